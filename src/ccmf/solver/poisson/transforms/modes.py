"""The modes of the second difference: Fourier modes, or cosine modes between walls."""

import functools
import itertools
from collections.abc import Iterable

import numpy as np


def axis_eigenvalues(modes: np.ndarray, length: int, spacing: float, mirror: bool) -> np.ndarray:
    period = 2 * length if mirror else length
    return (2 * np.sin(np.pi * modes / period) / spacing) ** 2


def plane_eigenvalues(per_axis: Iterable[np.ndarray]) -> np.ndarray:
    return functools.reduce(np.add.outer, per_axis).ravel()


def reordering(lengths: Iterable[int]) -> list[tuple]:
    """The slices, as target and source, that put the even voxels before the odd ones in reverse.

    Cosine modes of the given voxels are then made of Fourier modes of the reordered ones (Makhoul).
    """
    even, odd = slice(0, None, 2), slice(1, None, 2)
    halves = ((length + 1) // 2 for length in lengths)
    moves = [((slice(half), even), (slice(None, half - 1, -1), odd)) for half in halves]
    return [tuple(zip((..., ...), *own, strict=True)) for own in itertools.product(*moves)]
