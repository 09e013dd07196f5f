"""Reading the text files and the HDF5 files in which the vendors store their maps."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.base.wording import first_few
from ccmf.images.ebsd.points import SHRINK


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
