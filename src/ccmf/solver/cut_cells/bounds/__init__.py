"""Proven bounds for the problem on the graph."""
