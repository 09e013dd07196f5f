"""Sequential addition and migration, Schneider's packing method for rods.

Rods are added in batches at random places. After each batch they all shift and rotate until none
overlap: a descent, with momentum, on the sum of the squared overlaps. Long rods that
have caught on each other are shaken, less and less, until they slip past.
"""

from collections.abc import Callable
from typing import Self

import numpy as np

from ccmf.microstructures.packing import Jam
from ccmf.microstructures.packing.rods import Pairs, Rods, closest_approach, dot, nearby_pairs, unit

BATCHES = 6
# Fewer rods than this cannot follow an orientation tensor freely.
MIN_BATCH = 30
PUSH = 0.1
MOMENTUM = 0.97
# Pushing to a little beyond contact ends the overlaps in finitely many moves.
CLEARANCE = 5e-3
# A packing has jammed when this many moves lower the squared overlaps by under a tenth.
PATIENCE = 500

# A jam whose mean squared overlap is below this, in squared radii, is shaken loose.
LOOSE_JAM = 0.25
# The random push at the start of shaking, in radii, and the moves in which each try cools down.
SHAKE, SHAKING_MOVES = 0.01, (4000, 10_000)

Align = Callable[[np.ndarray], np.ndarray]
Approach = Callable[[Rods, Pairs], tuple[np.ndarray, np.ndarray, np.ndarray]]


def add_and_migrate(
    start: Rods,
    box: np.ndarray,
    random: np.random.RandomState,
    align: Align = unit,
    approach: Approach = closest_approach,
) -> Rods:
    """Return the rods, moved so that no two overlap in the periodic box, or raise `Jam`.

    After every move, `align` makes unit vectors of the directions, and may steer them. With another
    `approach`, the rods only enclose the bodies that are packed. Both see the first rods alone.
    """
    count, volumes = len(start.radii), start.radii**2 * (start.half_lengths + start.radii)
    batches = min(BATCHES, max(1, count // MIN_BATCH))
    rods = start.take(slice(0))
    for batch in np.array_split(np.arange(count), batches):
        rods = Rods(*map(np.concatenate, zip(rods, start.take(batch), strict=True)))
        for moves in (0, *SHAKING_MOVES):
            rods, energy = _migrate(rods, box, align, approach, moves, random)
            if not 0 < energy < LOOSE_JAM * np.sum(rods.radii**2) * (0.1 if moves else 1):
                break
        if energy:
            raise Jam(float(volumes[: batch[0]].sum() / volumes.sum()))
    return rods._replace(centres=rods.centres % box)


def _migrate(
    rods: Rods,
    box: np.ndarray,
    align: Align,
    approach: Approach,
    shaking_moves: int,
    random: np.random.RandomState,
) -> tuple[Rods, float]:
    """Move the rods apart, and return them with the energy of the overlaps that are left."""
    rods, leeway = rods._replace(directions=align(rods.directions)), float(rods.radii.mean())
    wider = _Neighbours(rods, box, 4 * leeway) if rods.half_lengths.mean() > 10 * leeway else None
    neighbours = _Neighbours(rods, box, leeway, wider)
    shakes = (SHAKE * (1 - move / shaking_moves) for move in range(shaking_moves))
    # Rotations are measured at the radius of gyration, which makes them as easy as shifts.
    arm = np.sqrt(rods.half_lengths**2 / 3 + rods.radii**2 / 2)[:, None]
    velocity = np.zeros((2, *rods.centres.shape))
    energy_to_beat, moves_left = np.inf, PATIENCE
    while moves_left:
        force, energy = _repulsion(rods, neighbours.pairs(rods), approach)
        if energy == 0:
            break
        force[1] /= arm
        if shake := next(shakes, 0):
            # A flat packing stays in its plane, from which no force leads.
            noise = random.standard_normal(velocity.shape) * force[0].any(axis=0)
            velocity = PUSH * force + MOMENTUM * velocity + shake * rods.radii[:, None] * noise
        else:
            # Momentum is dropped as soon as it leads uphill.
            velocity = PUSH * force + (MOMENTUM * velocity if np.sum(force * velocity) > 0 else 0)
        directions = align(rods.directions + velocity[1] / arm)
        velocity[1] = arm * (directions - rods.directions)  # without what `align` took back
        rods = rods._replace(centres=rods.centres + velocity[0], directions=directions)
        moves_left -= 1
        if shake or energy < energy_to_beat:
            energy_to_beat, moves_left = 0.9 * energy, PATIENCE
    return rods, energy


def _repulsion(rods: Rods, pairs: Pairs, approach: Approach) -> tuple[np.ndarray, float]:
    """Return the pushes on centres and on directions, and the energy of the overlaps."""
    s, t, apart = approach(rods, pairs)
    distance = np.sqrt(dot(apart, apart))
    contact = rods.radii[pairs.first] + rods.radii[pairs.second]
    force = np.zeros((2, *rods.centres.shape))
    if (distance >= contact).all():
        return force, 0.0
    overlap = contact * (1 + CLEARANCE) - distance
    near = overlap > 0
    push = apart[near] * (overlap[near] / np.maximum(distance[near], 1e-300))[:, None]
    for rod, place, sign in ((pairs.first, s, 1), (pairs.second, t, -1)):
        np.add.at(force[0], rod[near], sign * push)
        np.add.at(force[1], rod[near], sign * push * place[near, None])
    force[1] -= rods.directions * dot(force[1], rods.directions)[:, None]
    return force, float(np.sum(overlap[near] ** 2))


class _Neighbours:
    """The pairs that may touch, searched again only when a rod has moved far.

    Searching among long rods is slow, so their pairs are picked from those of a `wider` search.
    """

    def __init__(self, rods: Rods, box: np.ndarray, leeway: float, wider: Self | None = None):
        self.box, self.leeway, self.wider = box, leeway, wider
        self._search(rods)

    def pairs(self, rods: Rods, spare: float = 0) -> Pairs:
        """Return pairs that include all that touch, even if each rod moves on by `spare`."""
        shift = np.linalg.norm(rods.centres - self.searched_at.centres, axis=1)
        angle = np.linalg.norm(rods.directions - self.searched_at.directions, axis=1)
        if np.max(shift + rods.half_lengths * angle) + spare > self.leeway:
            self._search(rods)
        return self.found

    def _search(self, rods: Rods) -> None:
        among = self.wider.pairs(rods, self.leeway) if self.wider else None
        self.found, self.searched_at = nearby_pairs(rods, self.box, 2 * self.leeway, among), rods
