"""CCMF on voxels that hold several pieces of material. docs/method.md has the scheme."""
