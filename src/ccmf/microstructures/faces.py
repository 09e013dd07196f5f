"""Whether the opposite faces of a cell fit together, as those of a periodic one must."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

# The faces differ plainly if they exceed the most different neighbouring slices by this factor,
# and the mean of those by this many standard deviations and voxels.
BEYOND_MOST, DEVIATIONS, LEAST_VOXELS = 1.25, 5, 3
# Overlaps gather at the faces by chance in fewer than this share of periodic lists.
CHANCE = 1e-5
# Particles overlap if they are nearer than this share of their distance at contact.
OVERLAP = 0.9
MAX_PARTICLES = 3000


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


def axes_with_overlaps(
    centres: np.ndarray,
    directions: np.ndarray,
    half_lengths: np.ndarray,
    radii: np.ndarray,
    box: np.ndarray,
) -> list[str]:
    """Return the axes across whose faces particles overlap far more often than elsewhere."""
    from scipy.stats import hypergeom  # slow to import

    from ccmf.microstructures.packing.rods import Rods, closest_approach, nearby_pairs

    space = np.append(box, 10 * (half_lengths + radii).max())[:3]
    rods = Rods(centres % space, directions, half_lengths, radii)
    # Of a long list, the particles round one corner of the box are enough.
    from_corner = np.abs((centres / space + 0.5) % 1 - 0.5).max(axis=1)
    rods = rods.take(np.argsort(from_corner)[:MAX_PARTICLES])
    pairs = nearby_pairs(rods, space, 2 * float(np.median(radii)))
    distances = np.linalg.norm(closest_approach(rods, pairs)[2], axis=1)
    overlap = distances < OVERLAP * (rods.radii[pairs.first] + rods.radii[pairs.second])
    is_across = pairs.shifts != 0
    across = is_across.any(axis=1)
    chance = hypergeom.sf((overlap & across).sum() - 1, len(across), across.sum(), overlap.sum())
    return [*compress("xyz", is_across[overlap].any(axis=0))] if chance < CHANCE else []
