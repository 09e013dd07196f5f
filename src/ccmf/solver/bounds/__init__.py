"""Proven bounds from an iterate."""
