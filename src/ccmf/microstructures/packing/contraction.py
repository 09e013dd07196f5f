"""Mechanical contraction, the packing method of Williams and Philipse.

The cell shrinks in steps, which is the same as the spheres growing, and after each step the
spheres push each other apart: a descent, with momentum, on the sum of the squared overlaps.
"""

import numpy as np

from ccmf.microstructures.packing import Jam

GROWTH_STEPS = 8
PUSH = 0.3
MOMENTUM = 0.9
# Pushing to a little beyond contact ends the overlaps in finitely many moves.
CLEARANCE = 1e-3
# A packing has jammed when this many moves lower the squared overlaps by under a hundredth.
PATIENCE = 300


def contract(centres: np.ndarray, radii: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Return centres in the periodic box at which no two spheres overlap, or raise `Jam`."""
    for step in range(1, GROWTH_STEPS + 1):
        scale = (step / GROWTH_STEPS) ** (1 / len(box))
        separated = _separate(centres, scale * radii, box)
        if separated is None:
            raise Jam((step - 1) / GROWTH_STEPS)
        centres = separated
    # A tiny negative number wraps to the edge's length itself, and so is wrapped twice.
    return centres % box % box


def _separate(centres: np.ndarray, radii: np.ndarray, box: np.ndarray) -> np.ndarray | None:
    """Return the centres once they have pushed each other apart, or None if they jam."""
    velocity, searched_at, leeway = np.zeros_like(centres), centres + np.inf, 0.25 * radii.mean()
    energy_to_beat, moves_left = np.inf, PATIENCE
    while moves_left:
        # The pairs that may touch are searched again only when a sphere has moved far.
        if np.sum((centres - searched_at) ** 2, axis=1).max() > leeway**2:
            first, second = _pairs_in_reach(centres, radii * (1 + CLEARANCE) + leeway, box)
            searched_at, contact = centres, radii[first] + radii[second]
        offset = centres[first] - centres[second]
        offset -= box * np.round(offset / box)
        distance = np.sqrt(np.sum(offset**2, axis=1))
        if (distance >= contact).all():
            return centres
        overlap = np.maximum(contact * (1 + CLEARANCE) - distance, 0)
        force = _net_force(first, second, offset * (overlap / distance)[:, None], len(centres))
        # Momentum is dropped as soon as it leads uphill.
        velocity = PUSH * force + (MOMENTUM * velocity if np.sum(force * velocity) > 0 else 0)
        centres = centres + velocity
        moves_left -= 1
        if (energy := np.sum(overlap**2)) < energy_to_beat:
            energy_to_beat, moves_left = 0.99 * energy, PATIENCE
    return None


def _net_force(first: np.ndarray, second: np.ndarray, push: np.ndarray, count: int) -> np.ndarray:
    sums = [np.bincount(first, p, count) - np.bincount(second, p, count) for p in push.T]
    return np.stack(sums, axis=1)


def _pairs_in_reach(centres: np.ndarray, reach: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Return two rows with at least the pairs of spheres whose reaches meet."""
    from scipy.spatial import KDTree  # slow to import

    points = centres % box % box
    # A pair is found from its larger sphere, so that one giant does not widen every search.
    near = KDTree(points, boxsize=box).query_ball_point(points, 2 * reach, return_sorted=True)
    first = np.repeat(np.arange(len(points)), [len(others) for others in near])
    second = np.concatenate(near)
    larger = (reach[first] > reach[second]) | (reach[first] == reach[second]) & (first < second)
    return np.stack([first[larger], second[larger]])
