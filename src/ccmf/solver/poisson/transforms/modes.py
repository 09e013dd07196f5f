"""Eigenvalues of the negative second difference: Fourier modes, or cosine modes between walls."""

import functools
from collections.abc import Iterable

import numpy as np


def axis_eigenvalues(modes: np.ndarray, length: int, spacing: float, mirror: bool) -> np.ndarray:
    period = 2 * length if mirror else length
    return (2 * np.sin(np.pi * modes / period) / spacing) ** 2


def plane_eigenvalues(per_axis: Iterable[np.ndarray]) -> np.ndarray:
    return functools.reduce(np.add.outer, per_axis).ravel()
