"""The geometry of an image that has been read and segmented."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ccmf.base.labels import label_fractions
from ccmf.geometry.sampling import Regions
from ccmf.images.formats.stack import Box
from ccmf.images.image import Image
from ccmf.images.objects import Separated
from ccmf.images.segment import MAX_LABELS, smoothed, thinned, with_others
from ccmf.images.settings import ImageSettings
from ccmf.microstructures.geometry.grey import Grey
from ccmf.microstructures.geometry.mask import Mask
from ccmf.microstructures.geometry.particles import frames_along

# On average a boundary lies halfway between two voxels, or their labels' fractions are not kept.
MAX_OFFSET = 0.15


def geometry_of(
    image: Image,
    settings: ImageSettings,
    box: Box,
    orientations: Mapping[int, np.ndarray],
    separated: list[Separated],
    phases: Mapping[Any, str],
    needs_mask: bool = False,
) -> Regions:
    """Return the geometry of a box of the image."""
    if image._map:
        mask = Mask.of(image.values[box], orientations)
        return replace(mask, labels=image._map.phases[mask.labels].astype(int), numbers=mask.labels)
    grey, levels = telling_greys(image, settings), np.array(image.thresholds, float)
    if grey is not None and is_lopsided(grey, levels):
        grey = None
    if grey is not None and not (separated or needs_mask):
        return Grey(np.array(grey[box].shape), grey[box], levels)
    mask = Mask.of(image.labels[box], orientations)
    for phase in separated:
        mask = _with_objects(mask, phase, box)
    if separated:
        is_matrix = ~np.any([phase.objects.numbers for phase in separated], axis=0)
        matrix = _commonest(image.labels[is_matrix], phases)
        pairs = itertools.combinations_with_replacement(sorted(p.label for p in separated), 2)
        films = [(*pair, matrix) for pair in pairs if matrix is not None]
        mask = replace(mask, film_labels=np.array(films, int).reshape(-1, 3))
    return mask if grey is None else replace(mask, values=grey[box], levels=levels)


def _commonest(labels: np.ndarray, phases: Mapping[Any, str]) -> int | None:
    """Return a label of the phase that has the most of these voxels."""
    shares = label_fractions(labels) if labels.size else {}
    totals: dict[str | None, float] = defaultdict(float)
    phase_of = with_others(phases, shares)
    for label, share in shares.items():
        totals[phase_of.get(label)] += share
    return max(shares, key=lambda label: (totals[phase_of.get(label)], shares[label]), default=None)


def telling_greys(image: Image, settings: ImageSettings) -> np.ndarray | None:
    """Return the grey values if they tell where between voxels a boundary lies, unlike a mask."""
    if not image.thresholds or settings.fill or settings.remove_film:
        return None
    if settings.smooth:
        return smoothed(image.values, settings.smooth).astype(np.float32)
    return image.values if len(np.unique(image.values)) > MAX_LABELS else None


def is_lopsided(grey: np.ndarray, levels: np.ndarray) -> bool:
    """Tell whether interpolation would shift the boundaries, as at a threshold on a gap's edge."""
    for level in levels:
        places = []
        for axis in range(grey.ndim):
            lines = thinned(np.moveaxis(grey, axis, 0), kept_axes=1).astype(float)
            low, high = np.minimum(lines[:-1], lines[1:]), np.maximum(lines[:-1], lines[1:])
            crosses = (low <= level) & (level < high)
            places.append(((level - low[crosses]), high[crosses] - low[crosses]))
        # The mean is weighted by the steps, so that the noise within a phase hardly counts.
        rises, steps = map(np.concatenate, zip(*places, strict=True))
        if steps.size and abs(rises.sum() / steps.sum() - 0.5) > MAX_OFFSET:
            return True
    return False


def _with_objects(mask: Mask, phase: Separated, box: Box) -> Mask:
    numbers, count = phase.objects.numbers[box], len(mask.labels)
    regions = np.where(numbers > 0, numbers + (count - 1), mask.regions)
    frames = np.tile(np.eye(3), (count, 1, 1)) if mask.rotations is None else mask.rotations
    return replace(
        mask,
        regions=regions.astype(np.min_scalar_type(regions.max())),
        labels=np.append(mask.labels, np.full(len(phase.axes), phase.label)),
        rotations=np.concatenate([frames, frames_along(phase.axes).round(6) + 0.0]),
    )
