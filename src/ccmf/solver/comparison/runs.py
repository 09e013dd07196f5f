"""Run ADMM or an interior-point solver on a discretization, and record how it went."""

import math

from ccmf.solver.arguments import Limits
from ccmf.solver.bounds.bounds import gap_is_closed
from ccmf.solver.comparison import penalties
from ccmf.solver.comparison.cone import solve_cone
from ccmf.solver.comparison.discretization import Discretization
from ccmf.solver.comparison.method import Method
from ccmf.solver.plain.problem import Problem
from ccmf.solver.solution import Journal, Sample, Status

# The iteration count grows by these factors between two records, and between two sets of bounds.
TRACE_GROWTH = 1.02
BOUNDS_GROWTH = 1.25
FIRST_BOUNDS = 50
MAX_CONE_ITERATIONS = 200


class Run:
    def __init__(
        self, problem: Problem, discretization: Discretization, limits: Limits, journal: Journal
    ) -> None:
        self._problem, self._discretization = problem, discretization
        self._limits, self._journal = limits, journal
        self.trace: list[Sample] = []
        self.estimate, self._weakest = 0.0, problem.scale.weakest

    def solve(self, method: Method) -> Status:
        self._report(0)
        if self._discretization.bounds()[1] == 0:  # no relative measure ever falls here
            return Status.CONVERGED
        return self._admm(method) if method.method == "admm" else self._interior_point(method)

    def _admm(self, method: Method) -> Status:
        discretization, on_gap = self._discretization, method.stop == "gap"
        steps = penalties.iterations(method, discretization, self._weakest)
        iteration, status = 0, None
        next_bounds = FIRST_BOUNDS if on_gap else math.inf
        while status is None:
            iteration, mismatch = iteration + 1, next(steps)
            status = self._limits.reached(iteration, self._journal.seconds)
            # Measuring the flux costs a pass over the cell, so an older one says when to do so.
            may_stop = not on_gap and self._residual(mismatch) <= self._limits.tol
            if status or may_stop or iteration >= min(self._next_sample(), next_bounds):
                self._sample(iteration, mismatch)
            if not on_gap and self._residual(mismatch) <= self._limits.tol:
                status = Status.RESIDUAL_REACHED
            if status or iteration >= next_bounds:
                discretization.improve_bounds(mismatch)
                self._report(iteration)
                next_bounds = iteration * BOUNDS_GROWTH
            if self._gap_is_closed() and on_gap:  # it also refuses crossed bounds
                status = Status.CONVERGED
            if status is None:
                self._journal.beat(iteration)
        return status

    def _residual(self, mismatch: float) -> float:
        """Return the paper's `|e - xi| / mean(v)`, with `v` in units of the least gamma above 0."""
        flux = abs(self.estimate) / self._problem.scale.unit / self._weakest
        return mismatch / self._discretization.admm.penalty / max(flux, 1e-30)

    def _next_sample(self) -> float:
        return self.trace[-1].iteration * TRACE_GROWTH if self.trace else 0

    def _sample(self, iteration: int, mismatch: float) -> None:
        admm, unit = self._discretization.admm, self._problem.scale.unit
        self.estimate = admm.measure().flux * unit
        sample = Sample(iteration, self.estimate, self._residual(mismatch), admm.penalty * unit)
        self.trace.append(sample)

    def _interior_point(self, method: Method) -> Status:
        problem, discretization = self._problem, self._discretization
        cell = discretization.gamma.astype(float), problem.normal, problem.spacing
        most = min(self._limits.max_iterations, MAX_CONE_ITERATIONS)
        answer = solve_cone(*cell, method.discretization, method.method, most)
        self.estimate = answer.value * problem.scale.unit
        # The solver's own objectives hold only up to its residuals, so they are no bounds.
        discretization.load(answer.flow, answer.cut)
        discretization.improve_bounds(residual=0)
        self._report(answer.iterations)
        if self._gap_is_closed():
            return Status.CONVERGED
        return Status.ITERATION_LIMIT if answer.iterations >= most else Status.STALLED

    def _gap_is_closed(self) -> bool:
        return gap_is_closed(*self._discretization.bounds(), self._limits.tol)

    def _report(self, iteration: int) -> None:
        self._journal.record(iteration, *self._discretization.bounds())
