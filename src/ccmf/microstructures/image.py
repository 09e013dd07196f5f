"""A microstructure read from an image file."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    PrivateAttr,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from ccmf.base.errors import InputError, naming
from ccmf.base.files import locate
from ccmf.base.keys import key_of
from ccmf.base.labels import OTHERS
from ccmf.images import source
from ccmf.images.segment import in_order
from ccmf.images.settings import ImageSettings
from ccmf.images.thin_features import thin_feature_warnings
from ccmf.microstructures.kind import Cell, Kind, VoxelSize

Notes = Callable[[str], dict[str, Any]]
_NOTES: ContextVar[Notes] = ContextVar("notes", default=lambda _: {})


@contextmanager
def trusting(notes: Notes) -> Iterator[None]:
    """Studies that are read within it take an image's `note` by its `reading_key`, not its file."""
    token = _NOTES.set(notes)
    try:
        yield
    finally:
        _NOTES.reset(token)


class ImageKind(Kind, ImageSettings):
    """An image or a stack, labelled or grey."""

    revision = 1
    default_boundary = "mirror"
    bytes_per_voxel = source.BYTES_PER_VOXEL

    kind: Literal["image"]
    path: Annotated[str, Field(min_length=1)]
    """A file, a folder of slices or a pattern such as slice_*.tif, relative to the study file."""
    phases: Annotated[dict[int | Literal["others"], str], Field(min_length=1)]
    """The phase name of each label; others stands for all that are not listed."""

    _file: Path = PrivateAttr()
    _found: dict[str, Any] = PrivateAttr()

    @field_validator("phases", mode="wrap")
    @classmethod
    def _order_by_label(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        for key in value if isinstance(value, dict) else ():
            if isinstance(key, str) and key != OTHERS and not key.strip().lstrip("+-").isdigit():
                raise InputError(
                    f"{key} is no label. Write whole numbers, and {OTHERS} for all that remain."
                )
        phases = handler(value)
        if len(phases) < len(value):
            raise InputError("a label is listed twice. Give each label one phase.")
        return in_order(phases)

    @model_validator(mode="after")
    def _look_at_file(self, info: ValidationInfo) -> Self:
        if labels := set(range(self.classes() or 0)):
            listed = set(self.phases) - {OTHERS}
            if not (listed < labels if OTHERS in self.phases else listed == labels):
                names = ", ".join(map(str, sorted(labels)))
                raise InputError(f"with this threshold, phases must name the labels {names}.")
        context = info.context or {}
        self._file = locate(self.path, context.get("folder", Path()))
        # The cases of a study that read the same voxels look at the file only once.
        self._found = context.setdefault("images", {}).setdefault(self.reading_key, {})
        if not self._found:
            self._found.update(_NOTES.get()(self.reading_key))
        if not self._found.keys() >= {"shape", "spacing"}:
            self._found.update(shape=self.header.shape, spacing=self.header.spacing)
        return self

    @property
    def file(self) -> Path:
        return self._file

    @property
    def header(self) -> source.Header:
        if "header" not in self._found:
            self._found["header"] = source.read_header(self._file, self)
        return self._found["header"]

    @property
    def reading_key(self) -> str:
        """The same for all that read the same voxels of the same file."""
        reading = self.model_dump(mode="json", exclude={"threshold", "smooth", "phases"})
        return key_of(reading | {"path": str(self._file)})

    def note(self) -> dict[str, Any]:
        """All that the keys and the job graph need of the file."""
        spacing = self.voxel_spacing()
        sizes = {"shape": [*map(int, self.grid())], "spacing": spacing and [*map(float, spacing)]}
        return sizes | {"digest": self.digest}

    def grid(self) -> tuple[int, ...]:
        """With `crop: inside`, the labels turn out smaller than this."""
        return tuple(self._found["shape"])

    def resolution(self) -> VoxelSize:
        return VoxelSize(float(self.downsample or 1), {"downsample": None})

    def size_settings(self) -> list[str]:
        return ["crop"]

    def phase_names(self) -> dict[Any, str]:
        return self.phases

    def knows_its_size(self) -> bool:
        return self.crop != "inside"

    def voxel_spacing(self) -> tuple[float, ...] | None:
        return self._found["spacing"] and tuple(self._found["spacing"])

    @property
    def digest(self) -> str:
        """Of the voxels that are read, so that a crop of a huge file need not read the rest."""
        if "digest" not in self._found:
            self._found["digest"] = _digest(source.read_voxels(self._file, self)[1])
        return self._found["digest"]

    def identity(self) -> dict[str, Any]:
        no_effect_on_labels = ("path", "phases", "spacing")
        settings = {k: v for k, v in super().identity().items() if k not in no_effect_on_labels}
        return settings | {"sha256": self.digest}

    def optional_settings(self) -> dict[str, Any]:
        # These only say how to find the voxels, which the digest stands for.
        reading = self.model_dump(include={"dataset", "shape", "dtype"}, exclude_none=True)
        return super().optional_settings() | reading

    def build(self) -> Cell:
        from ccmf.images.interpret import interpret  # SciPy is slow to import

        header, voxels = source.read_voxels(self._file, self)
        with naming(self._file):
            if _digest(voxels) != self.digest:
                raise InputError("changed since the run began. Start the run again.")
            image = interpret(header, voxels, self, len(self.phases))
            warnings = (*image.warnings, *thin_feature_warnings(image.labels, self.downsample))
            found = {"crop": image.crop, "thresholds": image.thresholds, "warnings": warnings}
            return Cell(image.labels, {"file": self._file.name, **found})


def _digest(voxels: np.ndarray) -> str:
    digest = hashlib.sha256(f"{voxels.dtype.name} {voxels.shape}".encode())
    digest.update(voxels.data)
    return digest.hexdigest()
