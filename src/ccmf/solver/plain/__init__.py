"""This package solves the plain grid, with one material in each voxel, as in docs/method.md."""
