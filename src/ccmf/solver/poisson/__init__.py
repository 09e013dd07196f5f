"""This package solves the discrete Poisson equation."""
