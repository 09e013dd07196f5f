"""Particles of any form in a periodic box, and the choice of the method that packs them."""

from typing import NamedTuple

import numpy as np

from ccmf.microstructures.packing import SETTLING_SWEEPS, in_3d
from ccmf.microstructures.packing.contraction import contract
from ccmf.microstructures.packing.migration import Align, add_and_migrate
from ccmf.microstructures.packing.rods import Rods, closest_approach


class Placed(NamedTuple):
    """Particles in units of the cell's longest side. `labels` number their populations from 1."""

    centres: np.ndarray
    directions: np.ndarray
    half_lengths: np.ndarray  # infinite for a continuous fiber
    radii: np.ndarray
    stretches: np.ndarray
    labels: np.ndarray
    corners: np.ndarray  # of a polyhedron, in its radii; rows of zeros fill the array up
    facets: np.ndarray  # likewise, each face's normal over its distance

    @classmethod
    def joined(cls, groups: list["Placed"]) -> "Placed":
        vectors, numbers, hulls = np.empty((0, 3)), np.empty(0), np.empty((0, 0, 3))
        none = cls(vectors, vectors, numbers, numbers, numbers, np.empty(0, int), hulls, hulls)
        fields = [list(own) for own in zip(none, *groups, strict=True)]
        for k in (-2, -1):
            most = max(own.shape[1] for own in fields[k])
            fields[k] = [np.pad(a, [(0, 0), (0, most - a.shape[1]), (0, 0)]) for a in fields[k]]
        return cls(*map(np.concatenate, fields))

    def resized(self, factor: float) -> "Placed":
        return self._replace(half_lengths=factor * self.half_lengths, radii=factor * self.radii)

    def enclosed(self) -> "Placed":
        """Return the particles, with each polyhedron replaced by the sphere round it."""
        reach = np.linalg.norm(self.corners, axis=2).max(axis=1, initial=0)
        radii = self.radii * np.where(reach, reach, 1)
        return self._replace(radii=radii, stretches=np.where(reach, 1, self.stretches))

    def planes(self) -> np.ndarray:
        """Return each face's unit normal and its distance, which is infinite for a row of zeros."""
        lengths = np.linalg.norm(self.facets, axis=2, keepdims=True)
        with np.errstate(divide="ignore"):
            distances = self.radii[:, None, None] / lengths
        return np.concatenate([self.facets / np.where(lengths, lengths, 1), distances], axis=2)

    def separated(
        self, box: np.ndarray, random: np.random.RandomState, align: Align
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return centres and directions at which no two particles overlap, or raise `Jam`."""
        from ccmf.microstructures.packing import bodies, monte_carlo, shifting  # they load Numba

        centres, directions, halves, radii, stretches, *_ = self.enclosed()
        ndim, is_continuous, is_round = len(box), np.isinf(halves), ~self.corners.any(axis=(1, 2))
        are_rods = is_round.all() and (stretches == 1).all()
        if are_rods and not halves.any() and 2 * radii.max() < box.min():
            return in_3d(contract(centres[:, :ndim], radii, box)), directions
        across = np.flatnonzero(~directions[:, :ndim].any(axis=0))
        are_parallel = is_continuous.all() and (directions == directions[0]).all()
        if are_parallel and 2 * radii.max() < box[across].min():
            centres, room = centres.copy(), box[across]
            discs = contract(centres.take(across, axis=1), radii, room)
            discs = monte_carlo.equilibrate(discs, radii, room, SETTLING_SWEEPS, random)
            centres[:, across] = discs
            return centres, directions
        halves = np.where(is_continuous, directions[:, :ndim] @ box / 2, halves)
        around = Rods(centres, directions, halves + radii * (stretches - 1).clip(0), radii)
        round_parts = bodies.Bodies.of(halves, radii * is_round, stretches)
        if is_round.all() and not is_continuous.any():
            # In a plane, rods that cross have no direction in which they are closest.
            approach = closest_approach if are_rods and ndim == 3 else round_parts.approach
            return add_and_migrate(around, around.space(box), random, align, approach)[:2]
        corners = np.pad(self.radii[:, None, None] * self.corners, [(0, 0), (0, 1), (0, 0)])
        return shifting.shift_apart(around, round_parts, corners, is_continuous, box), directions
