"""Run the paper's recursion in NumPy, with flow and cut at the voxel centres, and prove bounds.

With `G` the projection onto gradients, `z = v + rho e` and `v = z` clipped to `|v| <= gamma`:

    u = rho n - (1 - G)(z - 2 v)        a divergence-free flow
    z += relaxation (u - v)
"""

import math

import numpy as np

from ccmf.solver.comparison.discretization import Changes
from ccmf.solver.comparison.gradients import Gradients, magnitude
from ccmf.solver.iteration.iteration import Measures
from ccmf.solver.plain.problem import Problem

# Far more than the error of a float64 FFT pair, as a share of the field's largest value.
ROUNDING = 1e-12
REPAIR_ROUNDS = 20


class Collocated:
    relaxation = 2.0

    def __init__(self, name: str, problem: Problem, gamma: np.ndarray, penalty: float) -> None:
        self.admm, self.gamma, self.penalty = self, gamma, penalty
        self._project = Gradients(name, problem.shape, problem.spacing).project
        self._normal, self._unit = problem.normal.reshape(-1, *[1] * gamma.ndim), problem.scale.unit
        self._z = self._v = self._anchor = np.zeros((gamma.ndim, *gamma.shape))
        self._last = self._v, self._cut()
        self._lower, self._upper = problem.scale.least, problem.scale.most

    def iterate(self, relaxation: float, pull: float) -> float:
        residual = self._flow() - self._v
        z = self._z + relaxation * residual
        self._z = z + pull * (self._anchor - z) if pull else z
        self._v = self._clip(self._z)
        return math.sqrt(_mean_product(residual, residual))

    def restart(self, penalty: float) -> None:
        self._z = self._anchor = self._v + penalty * self._cut()
        self.penalty = penalty

    def measure(self) -> Measures:
        flow, cut = self._v, self._cut()
        flow_norm, cut_norm = (math.sqrt(_mean_product(field, field)) for field in (flow, cut))
        density = magnitude(cut)
        energy, area = (float(np.mean(cost * density)) for cost in (self.gamma, self.gamma > 0))
        return Measures(flow_norm, cut_norm, energy, self._flux(flow), area)

    def drift(self) -> tuple[float, float]:
        flow = self._v - self._clip(self._anchor)
        return float(np.linalg.norm(flow)), float(np.linalg.norm(self._z - self._anchor - flow))

    def changes(self) -> Changes:
        (last_flow, last_cut), self._last = self._last, (self._v, self._cut())
        dv, de = self._last[0] - last_flow, self._last[1] - last_cut
        return Changes(_mean_product(dv, dv), _mean_product(dv, de), _mean_product(de, de))

    def load(self, flow: np.ndarray, cut: np.ndarray) -> None:
        self._z = flow + self.penalty * cut
        self._v = self._clip(self._z)

    def improve_bounds(self, residual: float) -> None:
        self._upper = min(self._upper, self._unit * self._proven_energy())
        if self.gamma.min() > 0:  # no projected flow is exactly 0 in a pore
            self._lower = max(self._lower, self._unit * self._proven_flux())

    def bounds(self) -> tuple[float, float]:
        return self._lower, self._upper

    def fields(self) -> tuple[np.ndarray, np.ndarray]:
        return self._flow(), magnitude(self._cut())

    def _proven_energy(self) -> float:
        cut = self._cut()
        density = magnitude(self._normal + self._project(cut))
        return float(np.mean(self.gamma * (density + ROUNDING * (1 + np.abs(cut).max()))))

    def _proven_flux(self) -> float:
        """Clip and project the flow in turn, with momentum, then scale it to fit every voxel."""
        flow = ahead = self._v
        for done in range(REPAIR_ROUNDS):
            clipped = self._clip(ahead)
            previous, flow = flow, clipped - self._project(clipped)
            ahead = flow + done / (done + 3) * (flow - previous)
        error = ROUNDING * magnitude(clipped).max()
        overload = float(np.max((magnitude(flow) + error) / self.gamma))
        return float(self._flux(flow) - error) / overload if overload else 0.0

    def _flow(self) -> np.ndarray:
        reflected = self._z - 2 * self._v
        return self.penalty * self._normal + self._project(reflected) - reflected

    def _cut(self) -> np.ndarray:
        return (self._z - self._v) / self.penalty

    def _clip(self, field: np.ndarray) -> np.ndarray:
        return field * (self.gamma / np.maximum(magnitude(field), self.gamma + 1e-300))

    def _flux(self, flow: np.ndarray) -> float:
        return float(self._normal.ravel() @ flow.reshape(len(flow), -1).mean(axis=1))


def _mean_product(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.vdot(first, second)) / first[0].size
