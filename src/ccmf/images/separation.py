"""Telling apart the fibers or particles of one phase, where they touch.

Their *cores* are where the image curves down most strongly across a fiber, or in every direction of
a particle. A watershed grows the cores back, and pieces that together make one object are joined.
Lengths are in the voxel's shortest edge.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.cluster.hierarchy import DisjointSet

from ccmf.base.errors import InputError
from ccmf.images.formats.stack import Box
from ccmf.images.segment import WINDOW_VOXELS, centre_of

MIN_DIAMETER = 2.5
# The curvature is taken at this scale, in diameters. The cores are these shares of the phase, for
# fibers and discs, whose sections are alike, and for balls.
SCALE, DISC_CORES, BALL_CORES = 0.2, 0.4, 0.25
# In the middle of a fiber, the depth's least curvature is below this share of the next.
FLAT_ALONG = 0.28
# Two pieces are one object if they scatter at most this much more than one would.
FIBER_SCATTER, PARTICLE_SCATTER = 1.3, 1.15
# A core that scatters this much more than a fiber is thinned to these shares in turn.
JOINT_CORE, THINNINGS = 1.3, np.array([1, 0.75, 0.55, 0.4, 0.25])
BLOCK_VOXELS = 2**22
# Objects that are typically this many times as long as wide are fibers.
MIN_ASPECT_RATIO = 2.2
# These are the volumes for the radius 1, by dimension.
UNIT_BALL = {2: math.pi, 3: 4 / 3 * math.pi}


class Look(NamedTuple):
    """The typical width of a phase's objects, and whether they are fibers."""

    diameter: float
    is_fibrous: bool


@dataclass(frozen=True)
class Objects:
    """The fibers or particles of a phase. Arrays have an entry for each number, also for 0."""

    numbers: np.ndarray
    """Each voxel has the number of its object, from 1, or 0 outside the phase."""
    moments: np.ndarray
    """These are the sums of `outer([1, *place], [1, *place])` over each object's voxels."""
    steps: np.ndarray
    """These are the edges of a voxel."""

    @property
    def volumes(self) -> np.ndarray:
        return self.moments[:, 0, 0] * self.steps.prod()

    @cached_property
    def principal(self) -> tuple[np.ndarray, np.ndarray]:
        """These are the variances along each object's principal axes, rising, and those axes."""
        return np.linalg.eigh(_covariance(self.moments, self.steps))

    @property
    def lengths(self) -> np.ndarray:
        return np.sqrt(12 * self.principal[0][:, -1])

    @property
    def are_long(self) -> bool:
        variances, volumes = self.principal[0][1:], self.volumes[1:]
        return weighted_median(variances[:, -1] / variances[:, -2], volumes) > MIN_ASPECT_RATIO**2


def typical_window(is_phase: np.ndarray, most: int = WINDOW_VOXELS) -> np.ndarray:
    """Return the middle of the image, or all of it if the phase is rare there."""
    window = centre_of(is_phase, most)
    return is_phase if window.mean() < is_phase.mean() / 4 else window


def look_of(is_phase: np.ndarray, steps: np.ndarray) -> Look:
    """Judge the objects of a phase by their deepest points, in the middle of the image."""
    window = typical_window(is_phase)
    if window.all() or not window.any():
        raise InputError("separate: the phase fills all of the image or none of it. Remove it.")
    depth = ndimage.gaussian_filter(ndimage.distance_transform_edt(window, steps), 0.5)
    # A fiber's axis is a ridge, of which noise makes many peaks.
    is_peak = window & (depth == ndimage.maximum_filter(depth, 3))
    depths = depth[is_peak]
    diameter = 2 * weighted_median(depths, depths**2) + 0.3
    if diameter < MIN_DIAMETER * steps.max():
        raise InputError(
            f"separate: the objects are about {diameter / steps.max():.1f} voxels wide, and it "
            f"needs {MIN_DIAMETER:g}. Scan the sample finer, set smooth if it is noisy, or remove "
            "separate."
        )
    is_peak &= depth >= min(diameter / 4, depths.max())
    least, next_least = _curvatures(depth, is_peak, diameter / 4, steps)
    is_round = least > FLAT_ALONG * next_least
    return Look(diameter, bool(np.average(is_round, weights=depth[is_peak] ** 2) < 0.5))


def separate(is_phase: np.ndarray, field: np.ndarray, steps: np.ndarray) -> Objects:
    """Find the objects of a phase. `field` is its grey values or its mask, and is high in it."""
    from skimage.segmentation import watershed  # slow to import

    diameter, is_fibrous = look_of(is_phase, steps)
    # This is the variance across a round fiber, or across a strip in 2D.
    across = diameter**2 / (8 if is_phase.ndim == 3 else 12)
    blocks = [*_blocks(is_phase.shape, math.ceil(1.5 * diameter))]
    strength = np.zeros(is_phase.shape, np.float32)
    for outer, own, inner in blocks:
        part = np.zeros(is_phase[outer].shape, np.float32)
        curvatures = _curvatures(field[outer], is_phase[outer], SCALE * diameter, steps)
        part[is_phase[outer]] = curvatures[1 if is_fibrous else 0]
        strength[own] = part[inner]
    share = DISC_CORES if is_fibrous or is_phase.ndim == 2 else BALL_CORES
    sample = strength[is_phase]
    level, *higher = np.quantile(sample[:: 1 + len(sample) // 10**6], 1 - share * THINNINGS)
    cores = ndimage.label(is_phase & (strength >= level))[0]
    for level in higher if is_fibrous else ():
        is_joint = _scatter(measured(cores, steps).moments, steps, across) > JOINT_CORE
        ndimage.label((cores > 0) & ~(is_joint[cores] & (strength < level)), output=cores)
    cores[(np.bincount(cores.ravel()) < diameter)[cores]] = 0
    numbers = np.zeros_like(cores)
    for outer, own, inner in blocks:
        numbers[own] = watershed(-strength[outer], cores[outer], mask=is_phase[outer])[inner]
    del strength, sample
    # What no core has reached is an object of its own.
    ndimage.label(is_phase & (numbers == 0), output=cores)
    np.add(cores, numbers.max(), out=numbers, where=cores > 0)
    return measured(_joined(measured(numbers, steps), is_fibrous)[numbers], steps)


def measured(numbers: np.ndarray, steps: np.ndarray) -> Objects:
    """Return the objects that these numbers mark, with their moments."""
    count, ndim = int(numbers.max()) + 1, numbers.ndim
    moments = np.zeros((count, ndim + 1, ndim + 1))
    for _, own, _ in _blocks(numbers.shape, 0):
        places = np.nonzero(numbers[own])
        owners = numbers[own][places]
        coordinates = [(places[axis] + own[axis].start) * steps[axis] for axis in range(ndim)]
        terms = [np.ones(len(owners)), *coordinates]
        for i, j in itertools.combinations_with_replacement(range(ndim + 1), 2):
            moments[:, i, j] += np.bincount(owners, terms[i] * terms[j], count)
            moments[:, j, i] = moments[:, i, j]
    return Objects(numbers, moments, steps)


def weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def _blocks(shape: tuple[int, ...], halo: int) -> Iterator[tuple[Box, Box, Box]]:
    """Yield each block three ways: with its halo, alone, and as a part of the former."""
    edge = round(BLOCK_VOXELS ** (1 / len(shape)))
    for corner in itertools.product(*(range(0, length, edge) for length in shape)):
        yield (
            tuple(slice(max(start - halo, 0), start + edge + halo) for start in corner),
            tuple(slice(start, start + edge) for start in corner),
            tuple(slice(min(start, halo), min(start, halo) + edge) for start in corner),
        )


def _curvatures(
    field: np.ndarray, where: np.ndarray, scale: float, steps: np.ndarray
) -> np.ndarray:
    """Return the two least eigenvalues of minus the Hessian, in the voxels of a mask."""
    ndim = field.ndim
    field = field.astype(np.float32) - np.float32(field[where].mean() if where.any() else 0)
    hessian = np.empty((np.count_nonzero(where), ndim, ndim), np.float32)
    for i, j in itertools.combinations_with_replacement(range(ndim), 2):
        order = np.bincount([i, j], minlength=ndim).tolist()
        own = ndimage.gaussian_filter(field, np.maximum(scale / steps, 0.7), order, mode="nearest")
        hessian[:, i, j] = hessian[:, j, i] = own[where] / (steps[i] * steps[j])
    return np.linalg.eigvalsh(-hessian).T[:2]


def _covariance(moments: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Return the covariance of the places in each object, whose voxels are boxes and no points."""
    means = moments / np.maximum(moments[..., :1, :1], 1)
    return means[..., 1:, 1:] - means[..., 1:, :1] * means[..., :1, 1:] + np.diag(steps**2 / 12)


def _scatter(moments: np.ndarray, steps: np.ndarray, across: float | None) -> np.ndarray:
    """Return the variance across a fiber over `across`, or else all of it over that of a ball."""
    ndim, variances = len(steps), np.linalg.eigvalsh(_covariance(moments, steps))
    if across:
        return variances[..., :-1].sum(axis=-1) / across
    radius = (np.maximum(moments[..., 0, 0], 1) * steps.prod() / UNIT_BALL[ndim]) ** (1 / ndim)
    return variances.sum(axis=-1) / (ndim / (ndim + 2) * radius**2)


def contacts(numbers: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield, for each axis, the two objects at every voxel face where different ones meet."""
    for axis in range(numbers.ndim):
        below, above = (np.moveaxis(numbers, axis, 0)[part] for part in np.s_[:-1, 1:])
        meet = (below != above) & (below > 0) & (above > 0)
        yield below[meet], above[meet]


def _joined(objects: Objects, is_fibrous: bool) -> np.ndarray:
    """Return each object's new number, once the pieces of one fiber or particle are joined."""
    moments = objects.moments.copy()
    across = weighted_median(objects.principal[0][1:, :-1].sum(axis=1), objects.volumes[1:])

    def scatter(own: np.ndarray) -> np.ndarray:
        """Return the scatter of these moments, over the most that one object may have."""
        found = _scatter(own, objects.steps, across if is_fibrous else None)
        return found / (FIBER_SCATTER if is_fibrous else PARTICLE_SCATTER)

    touching = [np.unique(a.astype(int) * len(moments) + b) for a, b in contacts(objects.numbers)]
    pairs = np.column_stack(np.divmod(np.concatenate(touching), len(moments)))
    roots, scatters = DisjointSet(range(len(moments))), scatter(moments[pairs].sum(axis=1))
    for first, second in pairs[np.argsort(scatters)[: np.count_nonzero(scatters < 1)]].tolist():
        both = moments[roots[first]] + moments[roots[second]]
        if roots[first] != roots[second] and scatter(both) < 1:
            roots.merge(first, second)
            moments[roots[first]] = both
    kept = np.where(objects.volumes > 0, [roots[number] for number in range(len(moments))], 0)
    return np.unique(kept, return_inverse=True)[1].astype(np.int32)
