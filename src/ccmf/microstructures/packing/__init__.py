"""Placing particles so that they do not overlap."""
