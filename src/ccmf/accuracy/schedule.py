"""Which solves come next. The steps depend on the results alone, not on the target or on time.

So a tighter target takes the same steps, and then more. Each step's counts are fixed before any of
its cells is solved.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple, Self

from ccmf.accuracy.levels import Levels, Term
from ccmf.accuracy.samples import Level, Samples
from ccmf.accuracy.segmentation import correction_of
from ccmf.accuracy.work import OVERHEAD
from ccmf.solver.solution import FINISHED
from ccmf.study.case import Case

Results = Mapping[str, Mapping[str, Any]]
"""The stored result of each solve, by its key."""

# The first cells: the largest, the next smaller ones, and those that are refined.
FIRST_CELLS = (4, 8, 3)
# The cells of a level grow by this factor, and a step adds cells at most so many times.
GROWTH, LOOKAHEAD = 1.3, 24
TIGHTENING, LEAST_TOL = 4, 1e-4
# A step must promise to remove this share of the squared error. Most of a scan's stays anyway.
LEAST_GAIN, LEAST_GAIN_OF_SCAN = 0.04, 0.15


@dataclass(frozen=True)
class Schedule:
    samples: Samples
    size: int
    grid: int
    tol: float
    counts: Mapping[Level, int]
    """The cells of each level, also of those that larger cells have replaced."""

    @classmethod
    def first(cls, samples: Samples) -> Self:
        # A scan's scatter often dwarfs the error of its grid, which its solves state themselves.
        size, grid = int(samples.has_sizes), int(samples.can_refine > samples.family.has_windows)
        largest, smaller, refined = FIRST_CELLS
        counts = {level: largest if level.size else smaller for level in samples.means(size)}
        counts |= dict.fromkeys(samples.changes(size, grid), refined)
        counts = {level: min(n, samples.count(level.size)) for level, n in counts.items()}
        return cls(samples, size, grid, samples.tol, counts)

    def cases(self) -> dict[str, Case]:
        found = [case for level in self.counts for cell in self._cells(level) for case in cell]
        found += [case for own in self.samples.segmentations(self.tol) for case in own]
        return {case.key: case for case in found}

    @property
    def counting(self) -> list[Level]:
        """Return the levels on which the estimate rests."""
        return [*self.samples.means(self.size), *self.samples.changes(self.size, self.grid)]

    def values(self, level: Level, results: Results) -> list[float]:
        """Return what each cell of a level gives: its value, or its change from the last grid."""
        values = [[results[c.key]["gamma_eff"] for c in cell] for cell in self._cells(level)]
        return [fine - sum(coarse) for fine, *coarse in values]

    def levels(self, results: Results) -> Levels:
        terms = {}
        for level in self.counts:
            own = self.values(level, results)
            variance = statistics.variance(own) if len(own) > 1 else 0.0
            terms[level] = Term(statistics.fmean(own), variance, len(own))
        finest = self._cells(self.counting[-1 if self.grid else 0])
        stated = statistics.fmean(self._own_error(results[cell[0].key]) for cell in finest)
        largest = self._cells(self.counting[0])
        tilt = statistics.fmean(results[cell[0].key].get("tilt") or 0 for cell in largest)
        levels = Levels(self.samples, self.size, self.grid, terms, stated, tilt=tilt)
        weights, error = correction_of(self.samples.segmentations(self.tol), results)
        correction = math.fsum(w * results[key]["gamma_eff"] for key, w in weights.items())
        levels = replace(levels, blur_correction=correction, threshold_error=error)
        # The solves may all err the same way, or each its own.
        parts = [
            weight * _leeway(results[key]) for key, weight in self.weights(levels, results).items()
        ]
        return replace(levels, solver_error=max(abs(sum(parts)), math.hypot(*parts)))

    def weights(self, levels: Levels, results: Results) -> dict[str, float]:
        """Return the weight of each solve in the estimate, by the solve's key."""
        weights = defaultdict(
            float, correction_of(self.samples.segmentations(self.tol), results).weights
        )
        for level, weight in levels.weights().items():
            for cell in self._cells(level):
                for case, sign in zip(cell, (1, -1), strict=False):
                    weights[case.key] += sign * weight / self.counts[level]
        return weights

    def steps(self, results: Results) -> list["Schedule"]:
        """Return the schedules that could follow, first the one that gains most for its work."""
        now = self.levels(results)
        error = now.errors().total
        found = (self._best_step(start, tol, error) for start, tol in self._options(now, results))
        return [step.schedule for step in sorted(filter(None, found), key=lambda own: -own.worth)]

    def work_to(self, later: "Schedule") -> float:
        """Return the work of the cells that a later schedule adds."""
        done = self.counts if later.tol == self.tol else {}
        return sum(
            (count - done.get(level, 0)) * self.samples.work(level, later.tol)
            for level, count in later.counts.items()
        )

    def _best_step(self, start: Levels, tol: float, error: float) -> "Step | None":
        """Add cells to these levels for as long as that raises the gain for the work.

        Larger cells often pay only once there are enough of them, and of the smaller ones.
        """
        least = LEAST_GAIN_OF_SCAN if self.samples.family.has_windows else LEAST_GAIN
        best = None
        for expected in islice(self._with_more_cells(start, tol), LOOKAHEAD):
            if (gain := 1 - (expected.errors().total / error) ** 2) >= least:
                schedule = self._towards(expected, tol)
                step = Step(schedule, gain / max(self.work_to(schedule), OVERHEAD))
                if best and step.worth < best.worth:
                    break
                best = step
        return best

    def _options(self, now: Levels, results: Results) -> Iterator[tuple[Levels, float]]:
        """Yield what to expect, with its tol, of no change and of a change of size, grid or tol."""
        yield now, self.tol
        if self.size and self.samples.count(self.size + 1):
            yield now.enlarged(), self.tol
        if self.samples.can_refine:
            yield now.refined(), self.tol
        has_converged = all(results[key]["status"] in FINISHED for key in self.cases())
        if has_converged and self.tol / TIGHTENING >= LEAST_TOL:
            yield replace(now, solver_error=now.solver_error / TIGHTENING), self.tol / TIGHTENING

    def _with_more_cells(self, expected: Levels, tol: float) -> Iterator[Levels]:
        """Yield these levels, and again after each addition of cells where they gain the most."""
        while True:
            yield expected
            weights, options = expected.weights(), []
            squared = expected.interval(weights) ** 2
            for level in weights:
                cells = expected.terms[level].cells
                if more := min(math.ceil(GROWTH * cells), self.samples.count(level.size)) - cells:
                    grown = expected.with_cells(level, cells + more)
                    work = more * self.samples.work(level, tol)
                    options.append(((squared - grown.interval(weights) ** 2) / work, grown))
            if not options:
                return
            expected = max(options, key=lambda option: option[0])[1]

    def _towards(self, expected: Levels, tol: float) -> Self:
        """Return the schedule that solves the cells of these levels."""
        counts = {level: term.cells for level, term in expected.terms.items()}
        if tol != self.tol:
            counts = {level: counts[level] for level in (*self.counting, Level(0, 0))}
        return replace(self, size=expected.size, grid=expected.grid, tol=tol, counts=counts)

    def _own_error(self, result: Mapping[str, Any]) -> float:
        """Return a solve's grid error. In a cell that repeats, rounded widths add to it."""
        return max(
            result["grid_error"] or 0,
            result.get("rounding_error", 0) * self.samples.repeats_exactly,
        )

    def _cells(self, level: Level) -> list[list[Case]]:
        """Return each cell on the level's grid and, if there is one, on the next coarser."""
        grids = [grid for grid in (level.grid, level.grid - 1) if grid >= 0]
        return [
            [self.samples.case(Level(level.size, grid), index, self.tol) for grid in grids]
            for index in range(self.counts[level])
        ]


class Step(NamedTuple):
    schedule: Schedule
    worth: float
    """The share of the squared error that it should remove, over its work."""


def _leeway(result: Mapping[str, Any]) -> float:
    return max(result["gamma_eff"] - result["lower"], result["upper"] - result["gamma_eff"])
