"""What files state of their voxels' size and direction."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ccmf.images.formats.stack import UNSTATED

# In lower case, and without a plural s.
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


def in_one_unit(lengths: list[tuple[float, str]]) -> tuple[Sizes, tuple[str, ...]]:
    """The sizes in the first one's unit, and a warning if some cannot be converted."""
    first = lengths[0][1]
    sizes = tuple(
        size if unit == first else size * _micrometres(unit) / _micrometres(first)
        for size, unit in lengths
    )
    if np.isnan(sizes).sum() == np.isnan([size for size, _ in lengths]).sum():
        return sizes, ()
    listed = ", ".join(f"{size:g} {unit}" for size, unit in lengths)
    return sizes, (f"its voxel sizes {listed} are not in known units, and not used. Set spacing.",)


def are_equal(sizes: Iterable[float]) -> bool:
    low, *_, high = sorted([*sizes] * 2)
    return high <= (1 + EQUAL_WITHIN) * low


def sizes_from_bounding_box(ends: Iterable[str], shape: tuple[int, ...]) -> Sizes:
    """Amira's box runs from the centre of the first voxel to that of the last."""
    lengths = np.diff(np.array(list(ends), float).reshape(3, 2)).ravel().tolist()
    return tuple(
        length / (side - 1) if side > 1 else UNSTATED
        for length, side in zip(lengths, shape, strict=False)
    )


def rotation_warnings(entry: str, axes: ArrayLike) -> tuple[str, ...]:
    """`axes` is a square matrix, or its entries, which is diagonal and positive if not rotated."""
    side = round(np.size(axes) ** 0.5)
    matrix = np.reshape(axes, (side, side)).astype(float)
    if (np.abs(matrix - np.diag(np.diag(matrix))) < EQUAL_WITHIN * np.diag(matrix)).all():
        return ()
    return (rotated(entry),)


def rotated(entry: str) -> str:
    return f"is rotated or flipped by its {entry}, which is ignored: x, y and z are as stored."


def _micrometres(unit: str) -> float:
    return MICROMETRES.get(unit.strip().lower().removesuffix("s"), UNSTATED)
