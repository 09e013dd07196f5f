"""From shapes to the voxels of a periodic cell. A voxel belongs where its midpoint lies."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ccmf.base.errors import InputError

FRACTION_TOLERANCE = 0.005

Window = tuple[slice, ...]


def around_segment(
    shape: tuple[int, ...], centre: np.ndarray, direction: np.ndarray, half: float, reach: float
) -> Iterator[tuple[Window, np.ndarray, np.ndarray]]:
    """Windows that cover all within `reach` of a segment, one for each periodic copy of it.

    With each come its voxels' places along the segment and squared distances from its line.
    """
    extents = half * np.abs(direction) + reach
    for pieces in itertools.product(*map(_wrapped, shape, centre, extents)):
        window, offsets = zip(*pieces, strict=True)
        x, y, z = np.ix_(*offsets)
        along = x * direction[0] + y * direction[1] + z * direction[2]
        yield window, along, np.maximum(x**2 + y**2 + z**2 - along**2, 0)


def require_fraction(share: float, asked: float, phase: str) -> None:
    if round(abs(share - asked), 12) > FRACTION_TOLERANCE:
        raise InputError(
            f"on this grid the {phase} phase fills {share:.4f} of the cell, not {asked:.4g}. "
            "Raise microstructure.shape."
        )


def _wrapped(size: int, middle: float, extent: float) -> Iterator[tuple[slice, np.ndarray]]:
    """An interval, cut at the cell's sides: the voxels of each piece, and their offsets."""
    start, stop = math.floor(middle - extent), math.ceil(middle + extent)
    for origin in range(start // size * size, stop, size):
        low, high = max(start, origin), min(stop, origin + size)
        yield slice(low - origin, high - origin), np.arange(low, high) + 0.5 - middle
