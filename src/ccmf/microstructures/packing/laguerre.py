"""Seeds and weights of a periodic Laguerre tessellation whose grains have given sizes."""

import numpy as np
from scipy.spatial import KDTree

from ccmf.microstructures.packing import UNIT_BALL_VOLUME
from ccmf.microstructures.packing.contraction import contract

# Loose enough for spheres to pack whatever their sizes.
PACKED_FRACTION = {2: 0.6, 3: 0.45}
PROBES_PER_GRAIN, MIN_PROBES = 150, 30_000
ROUNDS = 12


def laguerre_seeds(
    start: np.ndarray, sizes: np.ndarray, box: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Centres, weights, and the standard deviation over mean of the diameters that they give.

    The seeds are the centres of packed spheres. The weights start from the squared radii, and
    each then moves by what its grain's squared radius still lacks.
    """
    ndim = len(box)
    wanted = sizes * (box.prod() / UNIT_BALL_VOLUME[ndim] / np.sum(sizes**ndim)) ** (1 / ndim)
    radii = np.minimum(wanted * PACKED_FRACTION[ndim] ** (1 / ndim), box.min() / 4)
    packed = contract(start, radii, box)
    centres, weights, probes = (
        start if packed is None else packed,
        radii**2,
        _probes(box, len(sizes)),
    )
    for done in range(ROUNDS + 1):
        reached = (
            _shares(centres, weights, box, probes) * box.prod() / UNIT_BALL_VOLUME[ndim]
        ) ** (1 / ndim)
        if done < ROUNDS:
            weights += (wanted**2 - reached**2) * (ndim - 1) / 2
    return centres, weights, float(reached.std() / reached.mean())


def _probes(box: np.ndarray, grains: int) -> np.ndarray:
    step = (box.prod() / max(PROBES_PER_GRAIN * grains, MIN_PROBES)) ** (1 / len(box))
    counts = np.ceil(box / step).astype(int)
    return (np.indices(counts).reshape(len(box), -1).T + 0.5) * box / counts


def _shares(
    centres: np.ndarray, weights: np.ndarray, box: np.ndarray, probes: np.ndarray
) -> np.ndarray:
    """A power distance is a plain one, with the seeds lifted into one more dimension."""
    heights = np.sqrt(weights.max() - weights)
    tree = KDTree(np.column_stack([centres, heights]), boxsize=[*box, 4 * heights.max() + 1])
    grains = tree.query(np.pad(probes, [(0, 0), (0, 1)]))[1]
    return np.bincount(grains, minlength=len(centres)) / len(probes)
