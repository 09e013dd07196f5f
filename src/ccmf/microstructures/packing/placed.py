"""Particles of any form in a periodic box, and the choice of the method that packs them."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ccmf.microstructures.packing import SETTLING_SWEEPS

if TYPE_CHECKING:
    from ccmf.microstructures.packing.migration import Align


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
        fields = [*zip(none, *groups, strict=True)]
        for k in (-2, -1):
            most = max(own.shape[1] for own in fields[k])
            fields[k] = tuple(
                np.pad(a, [(0, 0), (0, most - a.shape[1]), (0, 0)]) for a in fields[k]
            )
        return cls(*map(np.concatenate, fields))

    def enclosed(self) -> "Placed":
        """Return them with a sphere round each polyhedron in its place."""
        reach = np.linalg.norm(self.corners, axis=2).max(axis=1, initial=0)
        radii, stretches = (
            self.radii * np.where(reach, reach, 1),
            np.where(reach, 1, self.stretches),
        )
        return self._replace(radii=radii, stretches=stretches)

    def planes(self) -> np.ndarray:
        """Return each face's unit normal and its distance, which is infinite for a row of zeros."""
        lengths = np.linalg.norm(self.facets, axis=2, keepdims=True)
        with np.errstate(divide="ignore"):
            distances = self.radii[:, None, None] / lengths
        return np.concatenate([self.facets / np.where(lengths, lengths, 1), distances], axis=2)

    def separated(
        self, box: np.ndarray, random: np.random.RandomState, align: "Align"
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return centres and directions at which no two overlap. It may raise `Jam`."""
        # These load Numba and SciPy.
        from ccmf.microstructures.packing import bodies, contraction, monte_carlo, rods, shifting

        centres, directions, halves, radii, stretches, *_ = self.enclosed()
        is_endless, is_round = np.isinf(halves), ~self.corners.any(axis=(1, 2))
        if is_round.all() and not is_endless.any():
            return bodies.separate(
                centres, directions, halves, radii, stretches, box, random, align
            )
        across = np.flatnonzero(~directions[:, : len(box)].any(axis=0))
        are_parallel = is_endless.all() and (directions == directions[0]).all()
        if are_parallel and 2 * radii.max() < box[across].min():
            centres, room = centres.copy(), box[across]
            discs = contraction.contract(centres.take(across, axis=1), radii, room)
            centres[:, across] = monte_carlo.equilibrate(
                discs, radii, room, SETTLING_SWEEPS, random
            )
            return centres, directions
        halves = np.where(is_endless, directions[:, : len(box)] @ box / 2, halves)
        around = rods.Rods(centres, directions, halves + radii * (stretches - 1).clip(0), radii)
        round_parts = bodies.Bodies.of(halves, radii * is_round, stretches)
        corners = np.pad(self.radii[:, None, None] * self.corners, [(0, 0), (0, 1), (0, 0)])
        return shifting.shift_apart(around, round_parts, corners, is_endless, box), directions
