"""This package defines the geometries and energies that the solver takes. It loads no Numba."""
