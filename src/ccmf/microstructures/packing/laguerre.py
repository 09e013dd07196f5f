"""Seeds and weights of a periodic Laguerre tessellation whose grains have given sizes."""

from contextlib import suppress

import numpy as np
from scipy.spatial import KDTree

from ccmf.microstructures.packing import UNIT_BALL_VOLUME, Jam
from ccmf.microstructures.packing.contraction import contract

# At these fractions, spheres pack whatever their sizes.
PACKED_FRACTION = {2: 0.6, 3: 0.45}
PROBES_PER_GRAIN, MIN_PROBES = 150, 30_000
# An uneven start evens out by diffusion, across more grains in 2D than in 3D.
ROUNDS = {2: 48, 3: 12}


def laguerre_seeds(
    start: np.ndarray, sizes: np.ndarray, box: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return centres and weights, and the coefficient of variation of their grains' diameters.

    They start as the centres and squared radii of packed spheres. In each round, a seed moves to
    its grain's centroid, and its weight by what the grain's squared radius still lacks.
    """
    ndim, count = len(box), len(sizes)
    wanted = _radii(sizes**ndim, box)
    radii = np.minimum(wanted * PACKED_FRACTION[ndim] ** (1 / ndim), box.min() / 4)
    centres, weights, probes = start, radii**2, _probes(box, count)
    with suppress(Jam):
        centres = contract(start, radii, box)
    for _ in range(ROUNDS[ndim]):
        grains, offsets = _owners(centres, weights, box, probes)
        volumes = np.bincount(grains, minlength=count)
        weights += (wanted**2 - _radii(volumes, box) ** 2) * (ndim - 1) / 2
        moments = np.transpose([np.bincount(grains, offset, count) for offset in offsets.T])
        centres = (centres + moments / np.maximum(volumes, 1)[:, None]) % box % box
        # A small grain would vanish between large ones, so it gets its own seed back.
        grains, offsets = _owners(centres, weights, box, centres)
        regained = weights[grains] - np.sum(offsets**2, axis=1) + wanted**2
        weights = np.where(grains == np.arange(count), weights, regained)
    reached = _radii(np.bincount(_owners(centres, weights, box, probes)[0], minlength=count), box)
    return centres, weights, float(reached.std() / reached.mean())


def _radii(volumes: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Return the radii of spheres that have these relative volumes, and together the box's."""
    return (volumes / volumes.sum() * box.prod() / UNIT_BALL_VOLUME[len(box)]) ** (1 / len(box))


def _probes(box: np.ndarray, grains: int) -> np.ndarray:
    step = (box.prod() / max(PROBES_PER_GRAIN * grains, MIN_PROBES)) ** (1 / len(box))
    counts = np.ceil(box / step).astype(int)
    return (np.indices(counts).reshape(len(box), -1).T + 0.5) * box / counts


def _owners(
    centres: np.ndarray, weights: np.ndarray, box: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the grain of each point, and the vector from its seed to the point."""
    # A power distance is a plain one, with the seeds lifted into one more dimension.
    heights = np.sqrt(weights.max() - weights)
    tree = KDTree(np.column_stack([centres, heights]), boxsize=[*box, 4 * heights.max() + 1])
    grains = tree.query(np.pad(points, [(0, 0), (0, 1)]))[1]
    return grains, (points - centres[grains] + box / 2) % box - box / 2
