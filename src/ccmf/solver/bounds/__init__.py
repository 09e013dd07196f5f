"""This package holds the steps by which both schemes prove bounds from an iterate."""
