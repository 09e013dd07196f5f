"""EBSD maps: a reader for each vendor's files, and the grains that their points form."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from ccmf.images.ebsd import edax, oxford
from ccmf.images.ebsd.files import scans_in
from ccmf.images.ebsd.points import FRAMES, GRAIN_ANGLE, Frame, Points
from ccmf.images.settings import ImageSettings

if TYPE_CHECKING:
    from ccmf.images.ebsd.grains import GrainMap

READERS: dict[str, Callable[[Path, str | None], Points]] = {
    ".ang": edax.read_ang,
    ".oh5": edax.read_h5,
    ".ctf": oxford.read_ctf,
    ".crc": oxford.read_crc,
    ".cpr": oxford.read_crc,
    ".h5oina": oxford.read_h5oina,
}


def is_map(path: Path, settings: ImageSettings) -> bool:
    """Tell whether a file is an EBSD map.

    An HDF5 file is one if it holds EDAX's scans, unless `dataset` names something else in it.
    """
    if path.suffix.lower() in (".h5", ".hdf5") and path.is_file():
        scans = scans_in(path, edax.FIRST_ANGLE)
        return bool(scans) and (settings.dataset is None or "/" not in settings.dataset)
    return path.suffix.lower() in READERS


def files_of(path: Path) -> tuple[Path, ...]:
    return oxford.crc_and_cpr(path) if path.suffix.lower() in (".crc", ".cpr") else (path,)


def read_map(path: Path, settings: ImageSettings) -> "GrainMap":
    """Return the map with its grains. The caller must not change it."""
    changes = tuple((own.st_mtime_ns, own.st_size) for own in map(Path.stat, files_of(path)))
    found = _read(path.absolute(), settings.dataset, settings.grain_angle or GRAIN_ANGLE, changes)
    stated = settings.euler_frame
    angles = FRAMES[stated] if isinstance(stated, str) else stated
    return found._replace(frame=Frame(angles)) if angles else found


@lru_cache(maxsize=4)
def _read(path: Path, dataset: str | None, grain_angle: float, _changes: tuple) -> "GrainMap":
    from ccmf.images.ebsd.grains import find_grains  # SciPy is slow to import

    return find_grains(READERS.get(path.suffix.lower(), edax.read_h5)(path, dataset), grain_angle)
