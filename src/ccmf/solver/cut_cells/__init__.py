"""This package solves voxels that hold several pieces of material, as docs/method.md describes."""
