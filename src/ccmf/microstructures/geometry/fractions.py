"""The share of a geometry's samples that lies in each region, and fitting a size to it."""

import math
from collections.abc import Callable

import numpy as np

from ccmf.geometry.sampling import CUT, Lattice, Regions
from ccmf.solver.compiled import kernel

# The number of samples is odd, so that they do not share the symmetry of a lattice of particles.
PROBE_VOXELS, PROBE_SAMPLES, LEAST_PROBES = 2, 7, 6000
FIT_TOLERANCE, MAX_FITS = 2e-3, 30


def region_fractions(geometry: Regions, lattice: Lattice) -> np.ndarray:
    counts = np.zeros(len(geometry.region_labels), int)
    # A voxel shares its last samples with the next.
    is_own = (lattice.offsets < lattice.subvoxels).all(axis=0).astype(np.int32)
    for tile in lattice.tiles():
        regions, blocks = geometry.sample(lattice, tile)
        _count(regions.ravel(), blocks, is_own, int(is_own.sum()), counts)
    return counts / counts.sum()


@kernel
def _count(
    regions: np.ndarray, blocks: np.ndarray, is_own: np.ndarray, whole: int, counts: np.ndarray
) -> None:
    for region in regions:
        if region != CUT:
            counts[region] += whole
    for block in blocks:
        # A pass for each of its few regions vectorizes, which counting sample by sample does not.
        left, region = whole, np.int32(-1)
        while left:
            done, region, found = region, np.int32(2**31 - 1), np.int32(0)
            for p in range(len(block)):
                region = min(region, block[p] if block[p] > done else np.int32(2**31 - 1))
            for p in range(len(block)):
                found = np.int32(found + (is_own[p] if block[p] == region else np.int32(0)))
            counts[region] += found
            left -= int(found)


def probe(box: np.ndarray, width: float) -> Lattice:
    """Return a lattice that resolves features of this width, and is the same for every grid."""
    voxel = min(width / PROBE_VOXELS, (box.prod() / LEAST_PROBES) ** (1 / len(box)))
    shape = np.ceil((box / voxel).round(6)).astype(int)
    return Lattice(tuple(shape.tolist()), PROBE_SAMPLES, periodic=True)


def scale_for(
    scaled: Callable[[float], Regions], lattice: Lattice, label: int, wanted: float, power: float
) -> float:
    """Return the factor near 1 at which a label has the wanted share of the scaled geometry.

    That share must grow about as this power of the factor.
    """
    goal, low, high = math.log(-math.log1p(-wanted)), -math.inf, math.inf
    x, before = 0.0, None
    for _ in range(MAX_FITS):
        geometry = scaled(math.exp(x))
        share = float(region_fractions(geometry, lattice)[geometry.region_labels == label].sum())
        if abs(share - wanted) <= FIT_TOLERANCE * min(wanted, 1 - wanted):
            break
        low, high = (x, high) if share < wanted else (low, x)
        # For particles that lie independently, this is linear in the logarithm of their size.
        y = math.log(-math.log1p(-min(max(share, 1e-9), 1 - 1e-9)))
        slope = (y - before[1]) / (x - before[0]) if before and y != before[1] else power
        before, x = (x, y), x + min(max((goal - y) / slope, -0.3), 0.3)
        x = x if low < x < high else (low + high) / 2
    return round(math.exp(x), 8)
