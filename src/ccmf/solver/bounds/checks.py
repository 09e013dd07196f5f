"""Decide when to prove bounds. A full check costs as much as some 50 iterations."""

from dataclasses import dataclass
from typing import Generic

from ccmf.solver.bounds.bounds import Admm, Bounds
from ccmf.solver.iteration.iteration import Measures

# Rough checks let the bounds follow the iterate. These keep them to about a fifth of the time.
FIRST_ROUGH_CHECK, ROUGH_CHECK_GROWTH, ROUGH_CHECK_PAUSE = 60, 1.5, 90
# The repair's effort grows with the solve's, or a hard cell would keep its gap for ever.
ROUGH_ROUNDS_PER_ITERATION, FULL_ROUNDS_PER_ITERATION = 0.1, 0.6
# The part of the wanted gap that the upper bound may take before the lower one is tried.
UPPER_PART = 0.8


@dataclass(slots=True)
class Schedule:
    """The next checks are due from these iterations on."""

    next_rough: float
    next_full: float = 0.0


class Checks(Generic[Admm]):
    __slots__ = ("_admm", "_certificate", "_tol", "schedule")

    def __init__(self, certificate: Bounds[Admm], admm: Admm, tol: float, quiet: int = 0) -> None:
        """The first `quiet` iterations get no rough check."""
        self._certificate, self._admm, self._tol = certificate, admm, tol
        self.schedule = Schedule(max(FIRST_ROUGH_CHECK, quiet))

    def run_if_due(self, iteration: int, measures: Measures, residual: float) -> None:
        certificate, schedule, tol = self._certificate, self.schedule, self._tol
        error, estimate = _likely_error(measures, residual), measures.flux * certificate.scale.unit
        may_close = iteration >= schedule.next_full and error <= tol
        if not may_close and iteration < schedule.next_rough:
            return
        self._admm.drop_anchor()
        certificate.improve_upper(self._admm, goal=estimate * (1 + max(error, tol / 3)))
        if certificate.meets(tol):
            return
        above = 1 - estimate / certificate.upper
        miss = above / (UPPER_PART * tol)
        if may_close and miss <= 1:
            self._lower(iteration, measures, tol, self._full_rounds(iteration))
            miss = certificate.gap / tol
        elif iteration >= schedule.next_rough:
            rounds = int(ROUGH_ROUNDS_PER_ITERATION * iteration)
            self._lower(iteration, measures, max(error, min(above, 1), tol), rounds)
        if may_close:
            # Near the end, gaps fall about as the fourth or fifth power of the iteration count.
            schedule.next_full = iteration * min(max(miss, 1) ** 0.2, 1.5)

    def run_at_start(self, measures: Measures) -> None:
        """Try whether the flow and the cut that proved another case prove this one too."""
        certificate, tol = self._certificate, self._tol
        estimate = measures.flux * certificate.scale.unit
        self._admm.drop_anchor()
        certificate.improve_upper(self._admm, goal=estimate * (1 + tol / 3))
        if not certificate.meets(tol) and estimate >= certificate.upper * (1 - tol):
            certificate.improve_lower(self._admm, measures, tol, certificate.repair_rounds)

    def run_last(self, measures: Measures, residual: float, iteration: int = 0) -> None:
        """Prove the best bounds that the last iterate of a solve can give."""
        certificate, gap = self._certificate, max(_likely_error(measures, residual), self._tol)
        self._admm.drop_anchor()
        certificate.improve_upper(self._admm, goal=0)
        certificate.improve_lower(self._admm, measures, gap, self._full_rounds(iteration))

    def _full_rounds(self, iteration: int) -> int:
        return max(self._certificate.repair_rounds, int(FULL_ROUNDS_PER_ITERATION * iteration))

    def _lower(self, iteration: int, measures: Measures, gap: float, rounds: int) -> None:
        self._certificate.improve_lower(self._admm, measures, gap, rounds)
        later = max(ROUGH_CHECK_GROWTH * iteration, iteration + ROUGH_CHECK_PAUSE)
        self.schedule.next_rough = max(later, self.schedule.next_rough)


def _likely_error(measures: Measures, residual: float) -> float:
    """Return an optimistic guess, at most 1, of the relative gap that a check would find."""
    if not (measures.energy > 0 and measures.flux > 0):
        return 1.0
    # The iterate's own energy swings far more than the bounds do.
    mismatch = abs(1 - measures.flux / measures.energy)
    return min(max(mismatch / 10, 2 * residual / measures.flux), 1)
