"""This package reads images and segments them. Its arrays are indexed [x, y, z]."""
