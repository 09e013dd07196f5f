"""Keep the best proven bounds on the plain grid, and improve them from an iterate."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager

import numpy as np

from ccmf.solver.arguments import FieldChoice
from ccmf.solver.bounds.bounds import Bounds, Cut
from ccmf.solver.grid.layout import Grid
from ccmf.solver.plain.admm import Admm
from ccmf.solver.plain.bounds.repair import PlainRepair
from ccmf.solver.plain.bounds.upper import cut_energy
from ccmf.solver.plain.problem import Problem
from ccmf.solver.plain.rigid import parting_potential, rigid_potential

SMOOTHING_SWEEPS = 2


class Certificate(Bounds[Admm]):
    """`cut[x, y, z]` is the density of crack area, and `flow` is indexed [axis, x, y, z]."""

    repair_rounds = 60

    def __init__(
        self, problem: Problem, grid: Grid, gamma: np.ndarray, keep_fields: FieldChoice
    ) -> None:
        self._problem, self._grid, self._gamma = problem, grid, gamma
        # Rounding gamma to the grid's precision moves gamma_eff by no more than it moves gamma.
        super().__init__(problem.scale, 2 * float(np.finfo(grid.dtype).eps), keep_fields)
        self._offer_straight_fields()
        if self.lower == 0 and self.upper > 0:
            self._try_parting()

    def _uncut(self, admm: Admm, tougher_than: float) -> np.ndarray:
        uncut = (admm.fields.clip == 1) & (self._gamma > tougher_than)
        self._grid.fill_halo(uncut)
        return uncut

    def _cuts(self, admm: Admm, rigid: np.ndarray) -> Generator[Cut]:
        phi = rigid_potential(self._grid, admm.normal, rigid, admm.potential(), admm.penalty)
        density = admm.cut_density()
        fields = self._gamma, admm.normal, phi, rigid, density
        yield Cut(cut_energy(self._grid, *fields, SMOOTHING_SWEEPS), density)

    def _keep_cut(self, areas: np.ndarray) -> None:
        if self._keeps_cut:
            self.cut = self._grid.interior(areas)

    @contextmanager
    def _repairing(self, admm: Admm, slack: float) -> Iterator[PlainRepair]:
        with admm.only_flow() as flow:
            yield PlainRepair(admm, slack, flow)
            del flow

    def _offer_straight_fields(self) -> None:
        grid, normal = self._grid, self._problem.normal
        for flux, components in _straight_flows(grid.interior(self._gamma), normal):
            mean = np.array([np.mean(part, dtype=float) for part in components])
            if self._offer_lower(flux, mean) and self._keeps_flow:
                self.flow = np.stack([np.broadcast_to(part, grid.shape) for part in components])
        for energy, cuts in _straight_cuts(grid.interior(self._gamma), normal, grid.has_ends):
            if self._offer_upper(energy) and self._keeps_cut:
                self.cut = np.broadcast_to(sum(cuts), grid.shape).astype(grid.dtype)

    def _try_parting(self) -> None:
        grid, normal, solid = self._grid, self._problem.normal, self._gamma > 0
        if (phi := parting_potential(grid, normal, solid)) is not None:
            density = grid.zeros()
            if self._offer_upper(cut_energy(grid, self._gamma, normal, phi, solid, density, 0)):
                self._keep_cut(density)


def _straight_flows(gamma: np.ndarray, normal: np.ndarray) -> Iterator[tuple[float, list]]:
    """Yield an even flow, and flows that fill each line of voxels to its weakest gamma.

    Each is its flux, and a component for each axis that broadcasts to `gamma[x, y, z]`.
    """
    least = float(gamma.min())
    yield least, list(least * normal)
    for axis in np.flatnonzero(normal):
        minima = gamma.min(axis, keepdims=True)
        flow = [np.sign(normal[axis]) * minima * (other == axis) for other in range(gamma.ndim)]
        yield abs(normal[axis]) * minima.mean(dtype=float), flow


def _straight_cuts(
    gamma: np.ndarray, normal: np.ndarray, has_ends: bool
) -> Iterator[tuple[float, list]]:
    """Yield an even cut, and the sum of the cuts along the weakest slice across each axis."""
    yield gamma.mean(dtype=float), [1.0]
    if has_ends and normal[1:].any():  # the ends hold the potential
        return
    energy, cuts = 0.0, []
    for axis in np.flatnonzero(normal):
        others = tuple(other for other in range(gamma.ndim) if other != axis)
        means = gamma.mean(others, dtype=float, keepdims=True)
        cuts.append(np.zeros_like(means))
        cuts[-1].flat[means.argmin()] = abs(normal[axis]) * means.size
        energy += abs(normal[axis]) * means.min()
    yield energy, cuts
