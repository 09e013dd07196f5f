"""The points of a map as its file gives them, and the grid on which they lie."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.base.wording import first_few
from ccmf.geometry.symmetry import Hexagonal, Symmetry

UNINDEXED = -1
GRAIN_ANGLE = 5.0
# A grain with fewer points is a speck.
MIN_POINTS = 5
BYTES_PER_POINT = 300
SHRINK = "The whole map is read, even to crop it. Export a part, or use a larger machine."
# Bunge angles, in degrees, of the rotation from the frame of a file's angles into that of its map,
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
    """If the file leaves it open: why, and what to state. The angles are then the usual ones."""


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
    point: np.ndarray
    """The number of the point at each place or -1, indexed [x, y]."""
    steps: tuple[float, float]
    is_hexagonal: bool
    """Its places then lie half a step apart along x, and every other one is empty."""


class Points(NamedTuple):
    grid: Grid
    angles: np.ndarray
    """Bunge angles in radians, indexed [point, 3]."""
    phases: np.ndarray
    """The phase number of each point, or UNINDEXED."""
    crystals: dict[int, Crystal]
    frame: Frame
    has_x_along_a: bool
    """Otherwise the x axis of a hexagonal crystal lies along a*, which is 30 degrees from a."""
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


def read_rows(
    path: Path, is_header: Callable[[str], bool], columns: int
) -> tuple[list[str], np.ndarray]:
    """Return the lines of a text file's header, and the first columns of the rows that follow."""
    require_memory(2 * path.stat().st_size, "reading it", SHRINK)
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        header = list(itertools.takewhile(is_header, file))
        file.seek(0)
        lines = (line.replace(",", ".") for line in itertools.islice(file, len(header), None))
        if not (first := next(lines, "")):
            raise InputError("has a header, but no points. It may be truncated. Copy it again.")
        return header, np.loadtxt(itertools.chain([first], lines), usecols=range(columns), ndmin=2)


def scans_in(path: Path, array: str) -> list[str]:
    """Return the groups at the top of an HDF5 file that hold this array."""
    import h5py  # slow to import

    if not h5py.is_hdf5(path):
        return []
    with h5py.File(path, "r", locking=False) as file:
        return [name for name in file if f"{name}/{array}" in file]


@contextmanager
def open_scan(path: Path, array: str, wanted: str | None) -> Iterator[Any]:
    """Yield the group EBSD of the scan that `dataset` names, or of the only one."""
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        scans = {name.strip(): name for name in scans_in(path, array)}
        if not scans:
            raise InputError("holds no EBSD map with orientations. Export it again.")
        if (name := wanted.strip() if wanted else "".join(scans)) not in scans:
            raise InputError(f"holds the maps {first_few([*scans])}. Set dataset to one of them.")
        yield file[scans[name]]["EBSD"]


def entries(group: Any) -> dict[str, Any]:
    """Return the members of an HDF5 group by their names, which EDAX may begin with a space."""
    return {name.strip(): group[name] for name in group}


def first_value(dataset: Any) -> Any:
    value = np.ravel(dataset[()])[0]
    return value.decode(errors="replace").strip() if isinstance(value, bytes) else value
