"""The points of a map as its file gives them, and the grid on which they lie."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ccmf.base.errors import InputError
from ccmf.geometry.symmetry import Hexagonal, Symmetry

UNINDEXED = -1
GRAIN_ANGLE = 5.0
# A grain with fewer points is a speck.
MIN_POINTS = 5
BYTES_PER_POINT = 300
SHRINK = "The whole map is read, even to crop it. Export a part, or use a larger machine."
# These Bunge angles, in degrees, rotate the frame of a file's angles into that of its map,
# which has x along the rows, y from the first row to the last, and so z into the sample.
FRAMES = {
    "edax1": (90, 180, 0),
    "edax2": (270, 180, 0),
    "edax3": (0, 180, 0),
    "edax4": (180, 180, 0),
    "oxford": (180, 180, 0),
    "map": (0, 0, 0),
}


class Frame(NamedTuple):
    """The rotation from the frame of the angles into the map's, as in FRAMES."""

    angles: Sequence[float]
    question: str | None = None
    """If the file leaves the frame open, this says what to state, and `angles` are a guess."""


class Crystal(NamedTuple):
    """A phase of the file."""

    name: str
    symmetry: Symmetry | None
    """It is None for all but the full cubic and hexagonal groups."""

    @classmethod
    def of(cls, name: str, system: str | None, lengths: Sequence[float]) -> "Crystal":
        if system == "hexagonal":
            # Files round the lattice's lengths in different ways.
            return cls(name, Hexagonal(hexagonal=round(float(lengths[2] / lengths[0]), 4)))
        return cls(name, "cubic" if system == "cubic" else None)


class Grid(NamedTuple):
    """The square or hexagonal grid on which the points lie."""

    point: np.ndarray
    """Each place, indexed [x, y], has the number of its point or -1."""
    steps: tuple[float, float]
    is_hexagonal: bool
    """If true, the places lie half a step apart along x, and every other one is empty."""


class Points(NamedTuple):
    """The measured points of a map."""

    grid: Grid
    angles: np.ndarray
    """These are Bunge angles in radians, indexed [point, 3]."""
    phases: np.ndarray
    """Each point has the number of its phase, or UNINDEXED."""
    crystals: dict[int, Crystal]
    frame: Frame
    has_x_along_a: bool
    """If false, the x axis of a hexagonal crystal lies along a*, which is 30 degrees from a."""
    warnings: tuple[str, ...] = ()


def regular_grid(columns: int, rows: int, steps: tuple[float, float], count: int) -> Grid:
    """Return the grid of `count` points that run along x first."""
    require_count(count, columns * rows)
    return Grid(np.arange(count, dtype=np.int32).reshape(rows, columns).T, steps, False)


def grid_through(x: np.ndarray, y: np.ndarray, stated_rows: int | None = 0) -> Grid:
    """Return the grid of these positions. It must be full, unless `stated_rows` is None."""
    (column, across), (row, down) = _places(x), _places(y)
    point = np.full((column.max() + 1, row.max() + 1), -1, np.int32)
    point[column, row] = np.arange(len(x))
    if np.count_nonzero(point >= 0) < len(x):
        raise InputError("has several points at one position. Save one slice of it.")
    is_hexagonal = bool(np.ptp((column + row) % 2) == 0)
    if stated_rows is not None:
        places = len(point) * max(stated_rows, point.shape[1])
        require_count(len(x), max(places // (1 + is_hexagonal), len(x)))
    return Grid(point, (across, down), is_hexagonal)


def _places(positions: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the place of each position on an even scale, and the step of that scale."""
    gaps = np.diff(np.unique(positions))
    if not len(gaps):
        raise InputError("has no more than one line of points. Give a map.")
    step = float(np.ptp(positions)) / np.count_nonzero(gaps > gaps.max() / 4)
    places = (positions - positions.min()) / step
    if abs(places - places.round()).max() > 0.25:
        raise InputError("its points lie on no square or hexagonal grid. Export the whole map.")
    return places.round().astype(np.int32), float(f"{step:.5g}")


def require_count(found: int, expected: int) -> None:
    if found != expected:
        raise InputError(
            f"has {found:,} points, but its grid has {expected:,}. It may be truncated. Copy it "
            "again, or export it with its unindexed points."
        )
