"""Cells whose effective crack energy has a formula."""

import math

import numpy as np
from scipy.optimize import minimize_scalar


def unit(vector):
    return np.divide(vector, np.linalg.norm(vector))


def laminate(axis, normal, fraction, matrix, layer, interface=math.inf):
    """The flow across the layers is the same in all, and each carries along it what it can."""
    across = min(abs(unit(axis) @ unit(normal)), 1)

    def flux(speed):
        along = np.sqrt(np.square([matrix, layer]) - speed**2) @ [1 - fraction, fraction]
        return speed * across + math.sqrt(1 - across**2) * along

    most = min(matrix, layer, interface)
    best = minimize_scalar(lambda s: -flux(s), bounds=(0, most), options={"xatol": 1e-12})
    return max(flux(0), flux(most), -best.fun)


def one_tensor(axial, transverse, axis, normal):
    """`|G n|`. A 2D normal lies in the plane xy."""
    axis = unit(axis)
    tensor = transverse * np.eye(3) + (axial - transverse) * np.outer(axis, axis)
    return float(np.linalg.norm(tensor[:, : len(normal)] @ unit(normal)))


def hexagons(normal, boundary):
    """For the grains of `hexagons.py`, with a gamma of 1. Their boundaries zigzag along y."""
    if normal == "x":
        return min(1, 2 * boundary / math.sqrt(3))
    return min((boundary + 2) / 3, 4 * boundary / 3)
