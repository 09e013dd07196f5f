"""This package makes a weighted graph from a geometry's samples, and has its linear operators."""
