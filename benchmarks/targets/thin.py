"""Whether `grid_error` covers holes, necks, walls and layers down to a fifth of a voxel."""

import math
import warnings

import numpy as np
from references import closed_forms

import ccmf
from targets import Line, in_parallel


def random_thin_cell(seed):
    """Its settings, its gammas, its normal and its exact value."""
    random = np.random.default_rng(seed)
    edge, width = int(random.choice([16, 24, 32, 64])), 0.2 * 40 ** random.random()
    shape = {"shape": [edge] * 2, "subvoxels": 8}
    if seed % 2:  # a neck between holes, or a small hole
        diameter = edge - width if seed % 4 == 1 else 2 + width
        cell = {"kind": "single_sphere", "diameter": diameter} | shape
        return cell, {"matrix": 1, "sphere": 0}, "x", 1 - diameter / edge
    axis = [[1, 0], [1, 1], [2, 1]][random.integers(3)]
    fraction = min(width * math.hypot(*axis) / edge, 0.5)
    matrix, layer = [(0, 1), (1, 100), (1, 0.01), (1, 5)][random.integers(4)]
    normal = [-axis[1], axis[0]] if matrix == 0 or random.random() < 0.6 else [3, 1]
    exact = (
        fraction if matrix == 0 else closed_forms.laminate(axis, normal, fraction, matrix, layer)
    )
    cell = {"kind": "laminate", "axis": axis, "fraction": fraction} | shape
    return cell, {"matrix": matrix, "layer": layer}, normal, exact


def is_covered(seed):
    """A warning does not excuse a value that lies outside its error, and a refusal raises."""
    cell, gamma, normal, exact = random_thin_cell(seed)
    with warnings.catch_warnings(action="ignore"):
        found = ccmf.generate(**cell).solve(gamma, normal)
    return abs(found.gamma_eff - exact) <= 3 * found.grid_error + 0.005 * exact


def coverage(count=400):
    covered = sum(in_parallel(is_covered, [(seed,) for seed in range(count)]))
    what = f"{count} random holes, necks, walls and layers, from 0.2 voxels"
    yield Line(what, f"{covered} covered", "98 %", covered >= 0.98 * count)
