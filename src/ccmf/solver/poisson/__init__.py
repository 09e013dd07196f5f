"""The discrete Poisson equation."""
