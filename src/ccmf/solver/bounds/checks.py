"""When to spend time on proving bounds. A full check costs as much as some 50 iterations."""

import math
from dataclasses import dataclass

from ccmf.solver.bounds.bounds import Bounds
from ccmf.solver.iteration.iteration import Iteration
from ccmf.solver.iteration.measures import Measures

REPAIR_ROUNDS = 30
# Rough checks show the progress. They come ever more rarely, and repair little.
FIRST_ROUGH_CHECK, ROUGH_CHECK_GROWTH, ROUGH_REPAIR_ROUNDS = 60, 4, 4
# The part of the wanted gap that the upper bound may take before the lower one is tried.
UPPER_PART = 0.8


@dataclass(slots=True)
class Schedule:
    """The iterations from which the next checks are due."""

    next_rough: float = FIRST_ROUGH_CHECK
    next_full: float = 0.0


class Checks:
    __slots__ = ("_admm", "_certificate", "_tol", "schedule")

    def __init__(self, certificate: Bounds, admm: Iteration, tol: float) -> None:
        self._certificate, self._admm, self._tol = certificate, admm, tol
        self.schedule = Schedule()

    def run_if_due(self, iteration: int, measures: Measures, residual: float) -> None:
        error = _likely_error(measures, residual)
        if iteration >= self.schedule.next_full and error <= self._tol:
            miss = self._full(measures)
            # Gaps fall about as the inverse square of the iteration count.
            self.schedule.next_full = iteration * min(max(miss, 1) ** 0.4, 1.5)
        elif iteration >= self.schedule.next_rough:
            self._bound(measures, max(error, self._tol), math.inf, ROUGH_REPAIR_ROUNDS)
        else:
            return
        self.schedule.next_rough = ROUGH_CHECK_GROWTH * iteration

    def run_last(self, measures: Measures, residual: float) -> None:
        """Get the most out of an iterate that will not improve."""
        self._bound(measures, max(_likely_error(measures, residual), self._tol), 0, REPAIR_ROUNDS)

    def _full(self, measures: Measures) -> float:
        """Returns by what factor the check missed its aim."""
        certificate, estimate = self._certificate, measures.flux * self._certificate.scale.unit
        self._admm.drop_anchor()
        certificate.improve_upper(self._admm, goal=estimate * (1 + self._tol / 3))
        miss = (1 - estimate / certificate.upper) / (UPPER_PART * self._tol)
        if miss <= 1 and not certificate.meets(self._tol):
            certificate.improve_lower(self._admm, measures, self._tol, REPAIR_ROUNDS)
            miss = certificate.gap / self._tol
        return miss

    def _bound(self, measures: Measures, gap: float, upper_goal: float, rounds: int) -> None:
        self._admm.drop_anchor()
        self._certificate.improve_upper(self._admm, upper_goal)
        self._certificate.improve_lower(self._admm, measures, gap, rounds)


def _likely_error(measures: Measures, residual: float) -> float:
    """A guess at the relative gap that a check would find, at most 1."""
    if not (measures.energy > 0 and measures.flow_norm > 0):
        return 1.0
    mismatch = abs(1 - measures.flux / measures.energy)
    return min(max(mismatch / 2, 2 * residual / measures.flow_norm), 1)
