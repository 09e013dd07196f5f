"""An image file with the settings that read it, and the checksums that notice a change in it."""

import hashlib
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.base.keys import digest_of
from ccmf.base.memory import format_bytes
from ccmf.geometry.symmetry import Symmetry
from ccmf.images.ebsd import read_map
from ccmf.images.formats import open_stack, opener_of
from ccmf.images.formats.maps import open_map
from ccmf.images.formats.stack import Box, explaining_damage
from ccmf.images.formats.zarr import is_zarr, zarr_files
from ccmf.images.settings import ImageSettings
from ccmf.images.source import Header, read_header, read_voxels

if TYPE_CHECKING:
    from ccmf.images.ebsd.grains import GrainMap


BLOCK_BYTES = 2**24


def with_progress(steps: Sequence[Any], task: str) -> Iterable[Any]:
    """Name a long task on a line of its own and, in a terminal, show a bar."""
    from tqdm import tqdm

    print(task, file=sys.stderr)
    return tqdm(steps, leave=False, disable=None)


class MapFacts(NamedTuple):
    """What a job knows of an EBSD map without reading it again. For other files it is empty."""

    symmetries: dict[int, Symmetry]
    question: str | None
    """If the frame of its angles is unknown, this says why, and what to state."""
    points: int


@dataclass
class ImageFile:
    """A file and the settings that read it.

    It keeps the digests of its first reading, also when it is pickled, and so notices a change.
    """

    path: Path
    settings: ImageSettings

    @cached_property
    def header(self) -> Header:
        return read_header(self.path, self.settings)

    @cached_property
    def digest(self) -> str:
        """The checksum covers only the voxels that are read, so a crop of a huge file is quick."""
        self.voxels()
        return vars(self)["digest"]

    @cached_property
    def size(self) -> int:
        """This is the number of bytes in its files."""
        return sum(file.stat().st_size for file in self.files())

    @cached_property
    def digest_of_files(self) -> str:
        """A large scan's checksum covers every byte and how it is read, but decodes nothing."""
        self.require_same_files()
        return vars(self)["digest_of_files"]

    def require_same_files(self) -> None:
        """Digest the files anew, unless their sizes and times are those of the last digest."""
        files = sorted(self.files())
        stamps = [(s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in map(Path.stat, files)]
        if vars(self).get("_stamps") == stamps:
            return
        # A name may state a type, or the place of a chunk.
        names = [Path(os.path.relpath(file, self.path.parent)).as_posix() for file in files]
        sizes = [size for size, *_ in stamps]
        reading = self.settings.model_dump(include={"dataset", "shape", "dtype", "byte_order"})
        digest = hashlib.sha256(repr((names, sizes, reading, self.header.box)).encode())
        ends = zip(files, sizes, strict=True)
        blocks = [(file, start) for file, size in ends for start in range(0, size, BLOCK_BYTES)]
        task = f"{self.path}: taking the checksum of {format_bytes(sum(sizes))}"
        for file, start in with_progress(blocks, task):
            digest.update(np.fromfile(file, np.uint8, BLOCK_BYTES, offset=start).data)
        self._require_unchanged("digest_of_files", digest.hexdigest())
        vars(self)["_stamps"] = stamps

    def part(self, box: Box) -> tuple[Header, np.ndarray]:
        """Read a box of the file. If the files have a digest, they must still fit it."""
        found = read_voxels(self.path, self.settings, box)
        if "digest_of_files" in vars(self):
            self.require_same_files()
        return found

    @cached_property
    def oriented(self) -> tuple[list[int], str]:
        """These are the labels that have an orientation, and the digest of the orientations."""
        self.orientations()
        return vars(self)["oriented"]

    @cached_property
    def map_facts(self) -> MapFacts:
        if not (found := self.grain_map()):
            return MapFacts({}, None, 0)
        return MapFacts(found.symmetries, found.frame.question, found.grains.size)

    def grain_map(self) -> "GrainMap | None":
        """Return the grains of an EBSD map, or None for any other file."""
        with explaining_damage(self.path):
            is_map = opener_of(self.path, self.settings) is open_map
            return read_map(self.path, self.settings) if is_map else None

    def files(self) -> list[Path]:
        """Return exactly the files that its voxels and orientations are read from."""
        with open_stack(self.path, self.settings) as stack:
            found = [self.path, *stack.files]
        found += zarr_files(self.path) if is_zarr(self.path) else []
        if self.settings.orientations:
            found.append(locate(self.settings.orientations, self.path.parent))
        return list({file.absolute(): file for file in found if file.is_file()}.values())

    def voxels(self) -> tuple[Header, np.ndarray]:
        """Read the header and the voxels, and refuse them if they have changed."""
        header, voxels = read_voxels(self.path, self.settings)
        digest = hashlib.sha256(f"{voxels.dtype.name} {voxels.shape}".encode())
        digest.update(voxels.data)
        self._require_unchanged("digest", digest.hexdigest())
        return header, voxels

    def orientations(self) -> dict[int, np.ndarray]:
        """Read each label's rotation matrix, and refuse them if they have changed."""
        from ccmf.images.orientations import read_orientations  # SciPy is slow to import

        found = read_orientations(self.path, self.settings) or {}
        # Their last digits depend on the processor.
        rounded = {str(label): matrix.round(6) + 0.0 for label, matrix in found.items()}
        digest = digest_of(rounded) if found else ""
        self._require_unchanged("oriented", ([*map(int, found)], digest))
        return found

    def _require_unchanged(self, name: str, fact: Any) -> None:
        if vars(self).setdefault(name, fact) != fact:
            raise InputError(f"{self.path}: changed since the run began. Start the run again.")
