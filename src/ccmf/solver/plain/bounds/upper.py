"""The energy `mean(gamma |xi|)` of a compatible cut field is an upper bound.

Any potential `phi` gives one, once each face's opening `n + grad phi` is shared between its two
voxels. They share it in proportion to their `softness`, and the best is `|xi| / gamma`. The
iteration's cut field supplies it. The openings and sums are float64.

With the softness fixed, the energy is at most a sum of squares in `phi`. Steps that lower this sum
remove the iterate's noise from the crack, which is most of the bound's error.
"""

from typing import NamedTuple

import numpy as np

from ccmf.solver.bounds.softness import write_softness
from ccmf.solver.compiled import helper, kernel
from ccmf.solver.grid.layout import Grid, Rows

# A pore's softness leaves float64 room to multiply it.
PORE = float(np.finfo(np.float32).max) / 4
TINY = float(np.finfo(float).tiny)


class Openings(NamedTuple):
    """These give each face its opening, and each of its two voxels a share of it."""

    normal: tuple[float, ...]
    inverse_spacing: tuple[float, ...]
    phi: np.ndarray
    softness: np.ndarray


def cut_energy(
    grid: Grid,
    gamma: np.ndarray,
    normal: np.ndarray,
    phi: np.ndarray,
    rigid: np.ndarray,
    density: np.ndarray,
    sweeps: int,
) -> float:
    """Share the openings by the guess `density` for `|xi|`, and replace it by the result's.

    `phi` must leave no opening between two `rigid` voxels. Each sweep smooths it in the others.
    All fields are indexed by the grid's flat positions.
    """
    softness = grid.zeros()
    openings = Openings(tuple(normal), tuple(1 / grid.spacing), phi, softness)

    def update_softness() -> None:
        write_softness(density, gamma, rigid, (0, PORE), softness)
        grid.fill_halo(softness)

    def share() -> float:
        return float(grid.over_voxels(_share, openings, gamma, density).sum())

    update_softness()
    for _ in range(sweeps):
        # Even and odd planes take turns, so no thread reads what another writes.
        for parity in (0, 1):
            grid.over_voxels(_smooth, openings, parity)
        grid.fill_halo(phi, potential=True)
        share()
        update_softness()
    return share() / grid.voxels


@kernel
def _smooth(rows: Rows, openings: Openings, parity: int) -> None:
    """Take a Gauss-Seidel step on the sum of each opening's square over its face's softness."""
    normal, inverse_spacing, phi, softness = openings
    for start in rows.starts:
        if np.int64(start // rows.strides[0]) % 2 != parity:
            continue
        for p in range(start, start + rows.length):
            if not 0 < softness[p] < PORE:
                continue
            force = stiffness = 0.0
            for axis in range(len(normal)):
                below, above = p - rows.strides[axis], p + rows.strides[axis]
                step = inverse_spacing[axis]
                lower = step / (np.float64(softness[p]) + softness[below])
                upper = step / (np.float64(softness[p]) + softness[above])
                force += upper * (normal[axis] + (phi[above] - phi[p]) * step)
                force -= lower * (normal[axis] + (phi[p] - phi[below]) * step)
                stiffness += (lower + upper) * step
            phi[p] += force / stiffness


@helper
def _own_share(softness: np.ndarray, own: np.uint64, other: np.uint64) -> float:
    return softness[own] / max(np.float64(softness[own]) + softness[other], TINY)


@kernel
def _share(rows: Rows, openings: Openings, gamma: np.ndarray, density: np.ndarray) -> float:
    normal, inverse_spacing, phi, softness = openings
    energy = 0.0
    for start in rows.starts:
        row_energy = 0.0
        for p in range(start, start + rows.length):
            squares = 0.0
            for axis in range(len(normal)):
                below, above = p - rows.strides[axis], p + rows.strides[axis]
                lower = normal[axis] + (phi[p] - phi[below]) * inverse_spacing[axis]
                upper = normal[axis] + (phi[above] - phi[p]) * inverse_spacing[axis]
                squares += (lower * _own_share(softness, p, below)) ** 2
                squares += (upper * _own_share(softness, p, above)) ** 2
            magnitude = np.sqrt(2 * squares)
            density[p] = magnitude
            row_energy += gamma[p] * magnitude
        energy += row_energy
    return energy
