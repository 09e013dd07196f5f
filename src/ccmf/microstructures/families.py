"""The third job of a kind of microstructure: to supply the samples of its material.

A cell of size k has 2^k times the edges of the smallest one, in voxels of the same width.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol, Self

import numpy as np

# The most cells of one size. It also keeps apart the seeds of searches with different ones.
MAX_CELLS = 1000
LONE = (
    "The errors of sampling and size are unknown, and not part of error: this is one small sample."
)


class Random(Protocol):
    """What a kind must do to have a `RandomFamily`."""

    def smallest_sample(self) -> Self:
        """Return the smallest cell, on the coarsest grid, that still tells of the material."""

    def enlarged(self, factor: int) -> Self | None:
        """Return a sample with `factor` times the edges, in the same voxels, if there is one."""

    def reseeded(self, seed: int) -> Self:
        """Return another sample of the same size."""

    def rotated(self, rotation: np.ndarray) -> Self | None:
        """Return the material after a rotation by this 3 x 3 matrix, in a cell that stays."""


class Scan(Protocol):
    """What a kind must do to have a `ScanFamily`."""

    def smallest_sample(self) -> Self:
        """Return the whole scan on the coarsest grid that still tells of the material."""

    def parts(self) -> Sequence[Self]:
        """Return the windows with half its edges. There are none if they would tell nothing."""

    def has_askew_layers(self) -> bool:
        """Tell whether it is made of layers that do not follow its axes."""

    def is_noisy(self) -> bool:
        """Tell whether it is a grey scan whose noise frays the edges between its phases."""

    def rethresholded(self) -> list[Self]:
        """Return a grey scan with the lowest and the highest thresholds that are plausible."""

    def grading(self) -> str | None:
        """Return some sentences if its fractions change along an axis."""


@dataclass(frozen=True)
class Family:
    """One cell. If it is periodic it is the whole material, and otherwise a lone sample."""

    is_random: ClassVar[bool] = False

    kind: Any
    is_periodic: bool = True
    size_setting: str | None = None
    """The setting with which a sweep chooses a larger or another sample of the material."""
    extruded_axis: int | None = None
    """The axis of a 3D cell along which nothing changes. It can be rotated only about that."""
    solid_share: float = 1.0
    """A foam's or lattice's solid fraction. It scales the least value with a relative target."""

    def count(self, size: int) -> int:
        """Return the number of different cells of this size."""
        return int(size == 0)

    def cell(self, size: int, index: int) -> Any:
        """Return the settings of one of them, which are a `Kind`."""
        return self.kind

    @property
    def has_windows(self) -> bool:
        """Whether the cells are cut from one specimen."""
        return False

    @property
    def is_own(self) -> bool:
        """Whether the user's own function makes the cells, so that it can be changed."""
        return self.kind.kind == "python"

    @property
    def is_askew(self) -> bool:
        """Whether a crack can follow a layer, and return along the seam of the glued sides."""
        return False

    @property
    def has_whole(self) -> bool:
        """Whether it has windows, and its largest cell is all of the specimen."""
        return False

    @property
    def is_noisy(self) -> bool:
        """Whether noise has reached a scan's labels, and biases its value by an unknown amount."""
        return False

    def grading(self, values: Sequence[float]) -> str | None:
        """Return some sentences if the specimen is no one material, given the smallest cells."""
        return None

    def rotated(self, rotation: np.ndarray) -> Self | None:
        """Return the family of the material after a rotation, if it can be rotated."""
        return None

    def rethresholded(self) -> list[Any]:
        """Return the whole, or else the first cell, as other plausible segmentations have it."""
        return []

    def unknown_errors(self) -> Iterator[str]:
        """Yield a sentence for each error that these cells cannot show."""
        if not self.is_periodic:
            yield f"{LONE} Give a larger one, a seed, or, if it repeats, a periodic boundary."


@dataclass(frozen=True)
class RandomFamily(Family):
    """Independent cells, of every size if the kind can be enlarged."""

    is_random = True

    kind: Random

    @cached_property
    def _smallest(self) -> Random:
        return self.kind.smallest_sample()

    def count(self, size: int) -> int:
        return MAX_CELLS if size == 0 or self._smallest.enlarged(2) else 0

    def cell(self, size: int, index: int) -> Any:
        kind = (self._smallest.enlarged(2**size) if size else None) or self._smallest
        return kind.reseeded((MAX_CELLS * (getattr(kind, "seed", None) or 0) + index) % 2**32)

    def rotated(self, rotation: np.ndarray) -> Self | None:
        kind = self.kind.rotated(rotation)
        return None if kind is None else replace(self, kind=kind)

    def unknown_errors(self) -> Iterator[str]:
        if not self.count(1):
            yield "The error of the cell's size is unknown, and not part of error."
            if self.is_own:
                yield (
                    "A geometry needs a parameter size for it, and a function that returns labels "
                    "must declare any_size."
                )


@dataclass(frozen=True)
class ScanFamily(Family):
    """The windows of a specimen as size 0, and the whole as size 1. A periodic one stays whole."""

    kind: Scan

    @cached_property
    def _whole(self) -> Any:
        return self.kind.smallest_sample()

    @cached_property
    def _sizes(self) -> list[Sequence[Scan]]:
        windows = [] if self.is_periodic else self._whole.parts()
        return [windows, [self._whole]] if windows else [[self._whole]]

    def count(self, size: int) -> int:
        return len(self._sizes[size]) if size < len(self._sizes) else 0

    def cell(self, size: int, index: int) -> Any:
        return self._sizes[size][index]

    @property
    def has_windows(self) -> bool:
        return self.count(1) > 0

    @property
    def has_whole(self) -> bool:
        return self.has_windows

    def grading(self, values: Sequence[float]) -> str | None:
        return self._whole.grading() if self.has_windows else None

    @cached_property
    def is_askew(self) -> bool:
        return not self.is_periodic and self.kind.has_askew_layers()

    @property
    def is_noisy(self) -> bool:
        return self._whole.is_noisy()

    def rethresholded(self) -> list[Any]:
        return self._whole.rethresholded()

    def unknown_errors(self) -> Iterator[str]:
        if self.is_noisy:
            yield (
                "The scan's noise frays its edges, and error holds only a part of that effect. "
                "microstructure.smooth removes its specks, but only a cleaner scan has true edges."
            )
        if not (self.is_periodic or self.has_windows):
            yield f"{LONE} Give a larger one, or, if it repeats, a periodic boundary."
        if not self.rethresholded():
            yield "The labels are taken as they are; the error of their segmentation is unknown."
