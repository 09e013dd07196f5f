"""A scan that is too large to hold, and is read window by window.

What concerns all of it comes from a bounded sample. That is an overview, of one voxel in a few
along each axis, and a block from the middle with all of its voxels.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ccmf.base.errors import InputError, naming
from ccmf.base.wording import describe_shape
from ccmf.images.formats.stack import Box
from ccmf.images.histogram import otsu
from ccmf.images.image import Image
from ccmf.images.reader import ImageFile, with_progress
from ccmf.images.scan import Scan
from ccmf.images.segment import require_named, shifted, smoothed
from ccmf.images.settings import OTSU_CLASSES
from ccmf.images.source import Header, ranges_of, shape_of, within

# A scan of up to this many voxels is read whole.
WHOLE_VOXELS = 2**26
OVERVIEW_VOXELS, MIDDLE_VOXELS = 2**22, 2**21
# The overview is read in this many slabs, so that little of the file is mapped at a time.
SLABS = 8
SMALL_SHIFT, MAX_COMPRESSION = 0.01, 10**4


def is_large(source: ImageFile) -> bool:
    """Tell whether the file is read by windows. One that is far too small for its header is not."""
    voxels = math.prod(source.header.shape)
    return source.header.in_parts and WHOLE_VOXELS < voxels < MAX_COMPRESSION * source.size


class Findings(NamedTuple):
    """What the windows need to know of the sample. It is small, so it can go to every job."""

    empty: Image
    """The overview without its voxels."""
    contrasts: np.ndarray
    """For each threshold, the difference between the mean grey values of its two classes."""
    lengths: np.ndarray
    """The correlation length along each axis, in voxels."""
    grading: str | None


class LargeScan(Scan):
    """A scan whose `read` gives only the overview. Voxels to solve come from `window`."""

    @property
    def shape(self) -> tuple[int, ...]:
        return shape_of(self.box)

    @property
    def middle(self) -> Box:
        """Return the box in the middle of the scan, of which the sample has every voxel."""
        return _middle_of(self.shape)

    @property
    def identity(self) -> dict[str, Any]:
        return {"files": self.source.digest_of_files}

    @cached_property
    def findings(self) -> Findings:
        return self.findings_of(self.read())

    def findings_of(self, image: Image) -> Findings:
        from ccmf.images.grading import correlation_lengths, grading_of

        nothing = image.values[(slice(0),) * image.values.ndim]
        empty = replace(image, values=nothing, _labels=None, _detail=None, _objects={})
        if image._obstacle or not image._detail:
            return Findings(empty, np.zeros(0), np.ones(nothing.ndim), None)
        moved = shifted(image.thresholds, image.values, image.labels, SMALL_SHIFT)
        contrasts = np.subtract(moved, image.thresholds) / SMALL_SHIFT
        # The grey values of a single phase have features too.
        lengths, coarse = (
            correlation_lengths(
                own.labels if np.ptp(image.labels) else own.values > own.values.mean()
            )
            for own in (image._detail, image)
        )
        # Features that the middle block cannot hold show in the overview.
        lengths = np.where(coarse > 4, coarse * self._step, lengths)
        return Findings(empty, contrasts, lengths, grading_of(image.labels, lengths / self._step))

    @property
    def grading(self) -> str | None:
        return self.findings.grading

    def load(self, threshold_shift: float | None = None) -> Image:
        """Read and segment the sample. The block from the middle is the image's `_detail`."""
        from ccmf.images.artefacts import local_artefacts
        from ccmf.images.interpret import interpret, with_findings
        from ccmf.images.objects import checked_for_separation

        header, voxels = self._overview()
        # These settings need neighbours, which the overview skips.
        plain: dict[str, Any] = {"smooth": None, "fill": [], "remove_film": False, "downsample": 1}
        with naming(self.source.path):
            image = interpret(header, voxels, self.settings.model_copy(update=plain), self.phases)
        image = replace(image, warnings=(*header.warnings, *image.warnings))
        if image._obstacle:
            return image
        image = replace(image, crop=ranges_of(box := self.box_of(image)))
        middle = self.source.part(within(box, _middle_of(shape_of(box))))
        with naming(self.source.path):
            detail = self._labelled(*middle, image)
            if self.settings.smooth and isinstance(method := self.settings.threshold, str):
                levels = otsu(smoothed(detail.values, self.settings.smooth), OTSU_CLASSES[method])
                detail = self._labelled(*middle, image := replace(image, thresholds=levels))
            groups = self.settings.separated(self.phases)
            detail = checked_for_separation(detail, groups, self.phases)
            require_named(image.fractions, self.phases or image.fractions, "phases", image.warnings)
        image = replace(image, warnings=detail.warnings, _detail=detail)
        return with_findings(image, [*local_artefacts(detail, detail.labels, self.settings)])

    def window(self, box: Box, threshold_shift: float | None = None) -> Image:
        """Read and segment a box of the scan's voxels, by the thresholds of the sample."""
        sample, contrasts, *_ = self.findings
        if sample._obstacle:
            raise InputError(f"{self.source.path}: {sample._obstacle}")
        levels = (sample.thresholds + (threshold_shift or 0) * contrasts).tolist()
        part = self.source.part(within(self.box, box))
        with naming(self.source.path):
            image = self._labelled(*part, replace(sample, thresholds=levels))
            require_named(image.fractions, self.phases, "phases")
        return image

    def plane(self, axis: int) -> np.ndarray:
        """Return the values of the slice through the middle, with all of its voxels."""
        box = [
            slice(n // 2, n // 2 + 1) if k == axis else slice(n) for k, n in enumerate(self.shape)
        ]
        return self.window(tuple(box)).values if axis < len(box) else self.read().values

    def _require_unchanged(self) -> None:
        self.source.require_same_files()

    def _labelled(self, header: Header, voxels: np.ndarray, sample: Image) -> Image:
        from ccmf.images.interpret import labelled_like

        return labelled_like(replace(sample, crop=ranges_of(header.box)), voxels, self.settings)

    @property
    def _step(self) -> int:
        """The overview has one voxel in this many."""
        sides = [length for length in self.source.header.shape if length > 1]
        return math.ceil((math.prod(sides) / OVERVIEW_VOXELS) ** (1 / len(sides)))

    def _overview(self) -> tuple[Header, np.ndarray]:
        header, step = self.source.header, self._step
        box = within(header.box, (slice(None, None, step),) * len(header.box))
        *sides, depth = shape_of(box)
        thickness = math.ceil(depth / SLABS)
        slabs = [
            within(box, (*map(slice, sides), slice(start, start + thickness)))
            for start in range(0, depth, thickness)
        ]
        task = f"{self.source.path}: sampling {describe_shape(header.shape)} voxels"
        headers, parts = zip(*map(self.source.part, with_progress(slabs, task)), strict=True)
        holds_labels = any(own.holds_labels for own in headers)
        return replace(header, box=box, holds_labels=holds_labels), np.concatenate(
            parts, len(sides)
        )


def _middle_of(shape: tuple[int, ...]) -> Box:
    side = round(MIDDLE_VOXELS ** (1 / sum(length > 1 for length in shape)))
    return tuple(slice(max(n - side, 0) // 2, min((n + side) // 2, n)) for n in shape)
