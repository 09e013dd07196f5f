"""The best proven bounds on the plain grid, and the ways to improve them from an iterate."""

import math

import numpy as np

from ccmf.solver.arguments import FieldChoice
from ccmf.solver.bounds.balance import balance
from ccmf.solver.bounds.bounds import BALANCE_ACCURACY, BALANCE_STEPS, Bounds, slack_for
from ccmf.solver.bounds.lower import proven_flux
from ccmf.solver.bounds.repair import repair
from ccmf.solver.bounds.straight import straight_cuts, straight_flows
from ccmf.solver.bounds.upper import cut_energy
from ccmf.solver.grid import faces
from ccmf.solver.grid.forest import grow_forest
from ccmf.solver.grid.layout import Grid
from ccmf.solver.grid.rigid import make_rigid, parting_potential
from ccmf.solver.iteration.admm import Admm
from ccmf.solver.iteration.measures import Measures
from ccmf.solver.problem import Problem


class Certificate(Bounds):
    def __init__(
        self, problem: Problem, grid: Grid, gamma: np.ndarray, keep_fields: FieldChoice
    ) -> None:
        self._problem, self._grid, self._gamma = problem, grid, gamma
        # Rounding gamma to the grid's precision moves gamma_eff by no more than it moves gamma.
        super().__init__(problem.scale, 2 * float(np.finfo(grid.dtype).eps), keep_fields)
        self._offer_straight_fields()
        if self.lower == 0 and self.upper > 0:
            self._try_parting()

    def improve_upper(self, admm: Admm, goal: float) -> None:
        # In the solver's unit, 1 is the geometric mean of the weakest and toughest solid.
        for rigid_above in (math.inf, 0, 1):
            phi, rigid = admm.potential(), (admm.fields.clip == 1) & (self._gamma > rigid_above)
            if rigid.any():
                make_rigid(self._grid, admm.normal, rigid, phi)
            elif rigid_above < math.inf:
                return
            self._offer_cut(phi, rigid, admm.cut_density())
            if self.upper <= goal:
                return

    def improve_lower(self, admm: Admm, measures: Measures, gap: float, rounds: int) -> None:
        grid, flow, scratch = self._grid, admm.flow(), admm.fields.divergence
        slack, poisson = float(grid.dtype(slack_for(measures, gap))), admm.poisson
        repair(grid, poisson, self._gamma, slack, rounds, flow, scratch)
        # float32 would round away a faint, smooth correction, and the loss adds up over a plane.
        flow = flow.astype(float, copy=False)
        is_open = self._gamma > slack
        balance(grid, poisson, is_open, BALANCE_ACCURACY * slack, BALANCE_STEPS, flow, scratch)
        forest = grow_forest(grid, is_open)
        flux, factor = proven_flux(grid, self._gamma, admm.normal, flow, forest, scratch)
        if self._offer_lower(flux) and self._keeps_flow:
            self.flow = faces.at_voxels(grid, flow)
            self.flow *= factor

    def _offer_straight_fields(self) -> None:
        grid, normal = self._grid, self._problem.normal
        for flux, components in straight_flows(grid.interior(self._gamma), normal):
            if self._offer_lower(flux) and self._keeps_flow:
                self.flow = np.stack([np.broadcast_to(part, grid.shape) for part in components])
        for energy, cuts in straight_cuts(grid.interior(self._gamma), normal):
            if self._offer_upper(energy) and self._keeps_cut:
                self.cut = np.broadcast_to(sum(cuts), grid.shape).astype(grid.dtype)

    def _try_parting(self) -> None:
        solid = self._gamma > 0
        phi = parting_potential(self._grid, self._problem.normal, solid)
        if phi is not None:
            self._offer_cut(phi, solid, self._grid.zeros())

    def _offer_cut(self, phi: np.ndarray, rigid: np.ndarray, density: np.ndarray) -> None:
        energy = cut_energy(self._grid, self._gamma, self._problem.normal, phi, rigid, density)
        if self._offer_upper(energy) and self._keeps_cut:
            self.cut = self._grid.interior(density)
