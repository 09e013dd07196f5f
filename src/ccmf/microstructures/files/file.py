"""What the kinds that read one file share."""

import hashlib
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from ccmf.base.errors import InputError, naming
from ccmf.base.files import locate
from ccmf.base.prose import Prose, prose
from ccmf.microstructures.generators.generated import Shaped

Content = TypeVar("Content")
MAX_BYTES = 500_000_000


class Pinned(NamedTuple):
    """A file with the digest that it had when the study was read, and that is in the keys."""

    path: Path
    digest: str

    @classmethod
    def of(cls, path: Path) -> Self:
        with reading(path):
            if (status := path.stat()).st_size > MAX_BYTES:
                raise InputError(f"{path}: has over {MAX_BYTES:,} bytes. Give a part of it.")
            stamps = status.st_mtime_ns, status.st_ctime_ns, status.st_size
            return cls(path := path.resolve(), _digest(path, *stamps))

    def require_unchanged(self) -> None:
        if Pinned.of(self.path) != self:
            raise InputError(f"{self.path}: has changed since the run began. Start the run again.")


class FromFile(Shaped):
    not_in_key = frozenset({"path"})

    path: Annotated[str, Field(min_length=1)]
    """The file, relative to the study file."""
    periodic: bool | None = None
    """Whether the geometry repeats with its box. If not given, it does, unless the file says no."""

    _file: Path = PrivateAttr()
    _pinned: Pinned = PrivateAttr()

    @model_validator(mode="after")
    def _look_at_file(self, info: ValidationInfo) -> Self:
        if not hasattr(self, "_file"):  # a copy on another grid has found it already
            self._file = locate(self.path, (info.context or {}).get("folder", Path()))
            self._pinned = Pinned.of(self._file)
        with naming(self._file):
            self.check()
        return self

    @abstractmethod
    def check(self) -> None:
        """Raise an InputError unless the file fits the settings."""

    @abstractmethod
    def edges(self) -> np.ndarray:
        """Return the edges of the box, in the file's unit."""

    @property
    def repeats(self) -> bool:
        return self.periodic is not False

    @property
    def default_boundary(self) -> str:  # type: ignore[override]
        return "periodic" if self.repeats else "glued_sides"

    def repetition(self) -> Prose:
        """Return the sentence that ends its description."""
        return prose(f". The geometry {'repeated' if self.repeats else 'ended'} with its box")

    def content(self, reader: Callable[..., Content], *settings: Hashable) -> Content:
        """Return what the reader makes of the file, as it was when the study was read."""
        self._pinned.require_unchanged()
        with naming(self._file):
            return _read(reader, self._file, self._pinned, *settings)

    def size(self) -> np.ndarray:
        """Return the edges of the box, in units of the voxels' shortest edge."""
        return self.edges() / np.min(self.edges() / self.shape)

    def voxel_spacing(self) -> tuple[float, ...] | None:
        # A geometry has its own size, but the plain grid sees only labels.
        return None if self.has_cut_cells else tuple(self.edges() / self.shape)

    def identity(self) -> dict[str, Any]:
        return super().identity() | {"sha256": self._pinned.digest}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "Give it relative to the study file."
        raise InputError(f"{path}: cannot be read ({error.strerror}). {cure}") from None


@lru_cache
def _digest(path: Path, *_stamps: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(8)
def _read(reader: Callable[..., Any], path: Path, pinned: Pinned, *settings: Hashable) -> Any:
    content = reader(path, *settings)
    pinned.require_unchanged()
    return content
