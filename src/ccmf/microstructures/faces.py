"""Tests of whether a cell repeats as it is said to: its opposite faces must fit together."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from ccmf.microstructures.packing import in_3d
from ccmf.microstructures.packing.rods import Pairs, Rods, closest_approach, nearby_pairs

# The faces differ plainly if they exceed the most different neighbouring slices by this factor,
# and the mean of those by this many standard deviations and voxels.
BEYOND_MOST, DEVIATIONS, LEAST_VOXELS = 1.25, 5, 3
# Overlaps gather at the faces by chance in fewer than this share of periodic lists.
CHANCE = 1e-5
# Particles overlap if they are nearer than this share of their distance at contact.
OVERLAP = 0.9
MAX_PARTICLES = 3000
# Particles that are nearer than this share of their distance at contact are copies of each other.
COPY = 0.05
# All pairs among this many particles show whether a box is too small.
MAX_PAIRED = 200


def axes_with_seam(*samples: np.ndarray) -> list[str]:
    """Return the axes whose last slice is far less like the first than any is like its next."""
    return [
        name
        for name, seam, inner in _changes(samples)
        if seam > BEYOND_MOST * inner.max()
        and seam > inner.mean() + DEVIATIONS * inner.std() + LEAST_VOXELS
    ]


def may_have_seam(labels: np.ndarray) -> bool:
    """Tell whether it is worth looking at more samples."""
    return any(seam > BEYOND_MOST * inner.mean() for _, seam, inner in _changes([labels]))


def _changes(samples: Sequence[np.ndarray]) -> Iterator[tuple[str, int, np.ndarray]]:
    """Yield each axis with the voxels that change across its faces, and from slice to slice."""
    for axis, length in enumerate(samples[0].shape):
        differ = ((own != np.roll(own, 1, axis)).swapaxes(0, axis) for own in samples)
        changes = np.sum([own.reshape(length, -1).sum(axis=1) for own in differ], axis=0)
        if length > 1:
            yield "xyz"[axis], changes[0], changes[1:]


def axes_with_overlaps(rods: Rods, box: np.ndarray) -> list[str]:
    """Return the axes across whose faces particles overlap far more often than elsewhere."""
    from scipy.stats import hypergeom  # slow to import

    space = rods.space(box)
    # Of a long list, the particles round one corner of the box are enough.
    from_corner = np.abs((rods.centres / space + 0.5) % 1 - 0.5).max(axis=1)
    rods = rods._replace(centres=rods.centres % space).take(np.argsort(from_corner)[:MAX_PARTICLES])
    pairs = nearby_pairs(rods, space, 2 * float(np.median(rods.radii)))
    overlap = _relative_distances(rods, pairs) < OVERLAP
    is_across = pairs.shifts != 0
    across = is_across.any(axis=1)
    chance = hypergeom.sf((overlap & across).sum() - 1, len(across), across.sum(), overlap.sum())
    return [*compress("xyz", is_across[overlap].any(axis=0))] if chance < CHANCE else []


def overlap_only_if_wrapped(rods: Rods, periods: np.ndarray) -> bool:
    """Tell whether particles that lie apart come to overlap when they are wrapped into a box.

    `periods` are the box's edges, with 0 along an axis that does not repeat.
    """
    periods = in_3d(periods)
    inverses = np.divide(1, periods, out=np.zeros(3), where=periods > 0)
    # The particles that stick out of the box are wrapped onto those at its lower corner.
    from_corner = ((rods.centres - rods.centres.min(axis=0)) * inverses % 1).max(axis=1)
    rods = rods.take(np.argsort(from_corner)[:MAX_PAIRED])
    first, second = np.triu_indices(len(rods.radii), 1)
    shifts = periods * np.rint((rods.centres[first] - rods.centres[second]) * inverses)
    distances = _relative_distances(rods, Pairs(first, second, shifts))
    is_across = shifts[(distances > COPY) & (distances < OVERLAP)].any(axis=1)
    return bool(is_across.size and is_across.all())


def _relative_distances(rods: Rods, pairs: Pairs) -> np.ndarray:
    """Return the distance between the axes of each pair, over that at which they would touch."""
    distances = np.linalg.norm(closest_approach(rods, pairs)[2], axis=1)
    return distances / (rods.radii[pairs.first] + rods.radii[pairs.second])
