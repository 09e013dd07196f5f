"""The modes of the second difference are Fourier modes, or cosine modes between walls."""

import functools
import itertools
from collections.abc import Iterable

import numpy as np


def plane_eigenvalues(
    modes: Iterable[np.ndarray], lengths: Iterable[int], spacing: np.ndarray, mirror: bool
) -> np.ndarray:
    """Return the negative Laplacian's eigenvalue for each combination of the axes' modes."""
    per_axis = (
        (2 * np.sin(np.pi * own / (2 * length if mirror else length)) / step) ** 2
        for own, length, step in zip(modes, lengths, spacing, strict=True)
    )
    return functools.reduce(np.add.outer, per_axis).ravel()


def reordering(lengths: Iterable[int]) -> list[tuple]:
    """Return the target and source slices that put the even voxels before the odd ones, reversed.

    Cosine modes of the given voxels are then made of Fourier modes of the reordered ones (Makhoul).
    """
    even, odd = slice(0, None, 2), slice(1, None, 2)
    halves = ((length + 1) // 2 for length in lengths)
    moves = [((slice(half), even), (slice(None, half - 1, -1), odd)) for half in halves]
    return [tuple(zip((..., ...), *own, strict=True)) for own in itertools.product(*moves)]
