"""The units of length, and other helpers for the voxel sizes and directions that files state."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

UNSTATED = math.nan

# The length of each unit. Its name is in lower case, and has no plural s.
MICROMETRES = {
    **dict.fromkeys(("µm", "μm", "um", "\\u00b5m", "micron", "micrometer", "micrometre"), 1.0),
    **dict.fromkeys(("å", "\\u00c5", "\\u212b", "angstrom"), 1e-4),
    **dict.fromkeys(("nm", "nanometer", "nanometre"), 1e-3),
    **dict.fromkeys(("mm", "millimeter", "millimetre"), 1e3),
    **dict.fromkeys(("cm", "centimeter", "centimetre"), 1e4),
    **dict.fromkeys(("m", "meter", "metre"), 1e6),
    **dict.fromkeys(("in", "inch", "inche"), 25400.0),
    "pm": 1e-6,
}
# Voxel sizes and directions are often stated with rounding errors.
EQUAL_WITHIN = 1e-3

Sizes = tuple[float, ...]


def are_equal(sizes: Iterable[float]) -> bool:
    low, *_, high = sorted([*sizes] * 2)
    return high <= (1 + EQUAL_WITHIN) * low


def sizes_from_bounding_box(ends: Iterable[str], shape: tuple[int, ...]) -> Sizes:
    """Return the voxel size from Amira's box, which joins the centres of the corner voxels."""
    lengths = np.diff(np.array(list(ends), float).reshape(3, 2)).ravel().tolist()
    pairs = zip(lengths, shape, strict=False)
    return tuple(length / (side - 1) if side > 1 else UNSTATED for length, side in pairs)


def is_rotated(axes: ArrayLike) -> bool:
    """Tell whether a square matrix, which may be flattened, is other than diagonal and positive."""
    matrix = np.array(axes, float).reshape(math.isqrt(np.size(axes)), -1)
    return not (np.abs(matrix - np.diag(np.diag(matrix))) < EQUAL_WITHIN * np.diag(matrix)).all()


def rotated(entry: str) -> str:
    """Return the warning that this entry of a header rotates the image."""
    return f"is rotated or flipped by its {entry}, which is ignored: x, y and z are as stored."


def micrometres(unit: str) -> float:
    """Return the length of a unit, or UNSTATED if it is unknown."""
    return MICROMETRES.get(unit.strip().lower().removesuffix("s"), UNSTATED)
