"""The one reader behind study files, the command line and `ccmf.read_image`."""

import hashlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from ccmf.base.errors import InputError, naming
from ccmf.base.files import locate
from ccmf.base.keys import digest_of, key_of
from ccmf.base.wording import did_you_mean
from ccmf.images.formats import open_stack
from ccmf.images.formats.volumes import is_zarr, zarr_files
from ccmf.images.image import Image
from ccmf.images.settings import SEGMENTING, ImageSettings
from ccmf.images.source import Header, read_header, read_voxels

Note = dict[str, Any]
READING = [name for name in ImageSettings.model_fields if name not in SEGMENTING]


def checked_settings(given: dict[str, Any]) -> ImageSettings:
    for name in given.keys() - ImageSettings.model_fields.keys():
        guess = did_you_mean(name, ImageSettings.model_fields)
        raise InputError(f"{name}: unknown setting. {guess}".strip())
    try:
        return ImageSettings(**given)
    except ValidationError as error:
        parts = [(*map(str, e["loc"][:1]), e["msg"].split("error, ")[-1]) for e in error.errors()]
        raise InputError("\n".join(map(": ".join, parts))) from None


def load_image(path: Path, settings: ImageSettings, named: Collection[int | str] = ()) -> Image:
    from ccmf.images.interpret import interpret  # SciPy is slow to import

    header, voxels = read_voxels(path, settings)
    with naming(path):
        image = interpret(header, voxels, settings, named)
    if settings.orientations:
        ImageFile(path, settings).orientations()  # so that a wrong name never passes in silence
    return replace(image, warnings=(*header.warnings, *image.warnings))


@dataclass
class ImageFile:
    """The voxels that some settings pick from a file. Each fact of them is looked up only once."""

    path: Path
    settings: ImageSettings
    note: Note = field(default_factory=dict, compare=False)
    """The facts that are known so far, as JSON. The file is not opened for these."""

    surveys: dict[str, Any] = field(default_factory=dict, compare=False)
    """What has been found in its labels, by the settings that give them."""

    @cached_property
    def key(self) -> str:
        return key_of(self.settings.model_dump(mode="json") | {"path": str(self.path)})

    @cached_property
    def header(self) -> Header:
        return read_header(self.path, self.settings)

    @property
    def shape(self) -> list[int]:
        return self._fact("shape", lambda: [*map(int, self.header.shape)])

    @property
    def spacing(self) -> tuple[float, ...] | None:
        sizes = self._fact("spacing", lambda: [*map(float, self.header.spacing or ())])
        return tuple(sizes) if sizes else None

    @property
    def digest(self) -> str:
        """It covers the voxels that are read, so a crop of a huge file need not read the rest."""
        if "digest" not in self.note:
            self.voxels()
        return self.note["digest"]

    @property
    def oriented(self) -> dict[str, Any]:
        """The `labels` that have an orientation, and the `digest` of these orientations."""
        if "orientations" not in self.note:
            self.orientations()
        return self.note["orientations"]

    def files(self) -> list[Path]:
        """Return exactly the files that its voxels and orientations are read from."""
        with open_stack(self.path, self.settings) as stack:
            found = [
                self.path,
                *stack.files,
                *(zarr_files(self.path) if is_zarr(self.path) else ()),
            ]
        if self.settings.orientations:
            found.append(locate(self.settings.orientations, self.path.parent))
        return list({file.absolute(): file for file in found if file.is_file()}.values())

    def voxels(self) -> tuple[Header, np.ndarray]:
        header, voxels = read_voxels(self.path, self.settings)
        digest = hashlib.sha256(f"{voxels.dtype.name} {voxels.shape}".encode())
        digest.update(voxels.data)
        self._require_unchanged("digest", digest.hexdigest())
        return header, voxels

    def orientations(self) -> dict[int, np.ndarray]:
        from ccmf.images.orientations import read_orientations  # SciPy is slow to import

        found = read_orientations(self.path, self.settings) or {}
        # Their last digits depend on the processor.
        rounded = {str(label): matrix.round(6) + 0.0 for label, matrix in found.items()}
        digest = digest_of(rounded) if found else ""
        self._require_unchanged("orientations", {"labels": [*map(int, found)], "digest": digest})
        return found

    def _fact(self, name: str, look_up: Callable[[], Any]) -> Any:
        if name not in self.note:
            self.note[name] = look_up()
        return self.note[name]

    def _require_unchanged(self, name: str, fact: Any) -> None:
        if self.note.setdefault(name, fact) != fact:
            raise InputError(f"{self.path}: changed since the run began. Start the run again.")


@dataclass
class ImageFiles:
    """Gives all cases that read the same voxels one `ImageFile`."""

    note_of: Callable[[str], Note] = lambda key: {}
    """What an earlier look has found, by the key of the file."""
    by_key: dict[str, ImageFile] = field(default_factory=dict)

    def of(self, path: Path, settings: ImageSettings) -> ImageFile:
        reading = ImageSettings(**{name: getattr(settings, name) for name in READING})
        if (key := ImageFile(path, reading).key) not in self.by_key:
            self.by_key[key] = ImageFile(path, reading, self.note_of(key))
        return self.by_key[key]
