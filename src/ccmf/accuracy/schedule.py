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
from typing import Any, Self

from ccmf.accuracy.levels import Levels, Term
from ccmf.accuracy.samples import FIRST_TOL, Level, Samples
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
# Work is counted as in `Case.work`. These are what every solve costs, and placing one particle.
OVERHEAD, PLACING = 10_000, 120
# The share of the work that is left without the coarser grid.
ONE_GRID = 0.7


def work_of(case: Case) -> float:
    """Guess the cost of making and solving a cell, by a law that was fitted to measured times."""
    kind, energies = case.microstructure, [*filter(None, case.material.energies.values())] or [1]
    ndim, cut = len(kind.grid()), min(kind.cut_share(), 4)
    making = OVERHEAD + PLACING * (getattr(kind, "count", None) or 0) / (4 - ndim) ** 3
    one_iteration = case.voxels * (0.36 + cut) * (4.2 if ndim == 3 else 1.3)
    # The iterations grow with the features along an edge, and not with the voxels across each.
    iterations = ((1 + max(kind.grid()) * cut) / 24) ** 0.4 * (FIRST_TOL / case.solver.tol) ** 0.2
    iterations *= min(max(energies) / min(energies), 50) ** 0.13
    return (making + one_iteration * iterations) * (1 if case.solver.grid_error else ONE_GRID)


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
        return {case.key: case for case in found + self.samples.other_thresholds(self.tol)}

    @property
    def counting(self) -> list[Level]:
        """The levels on which the estimate rests."""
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
        if others := [results[c.key]["gamma_eff"] for c in self.samples.other_thresholds(self.tol)]:
            unmoved = self.values(Level(int(self.samples.family.has_whole), 0), results)[0]
            moved = max(abs(value - unmoved) for value in others)
            levels = replace(levels, threshold_error=moved)
        # The solves may all err the same way, or each its own.
        parts = [weight * _leeway(results[key]) for key, weight in self.weights(levels).items()]
        return replace(levels, solver_error=max(abs(sum(parts)), math.hypot(*parts)))

    def weights(self, levels: Levels) -> dict[str, float]:
        """Of each solve, by its key."""
        weights: dict[str, float] = defaultdict(float)
        for level, weight in levels.weights().items():
            for cell in self._cells(level):
                for case, sign in zip(cell, (1, -1), strict=False):
                    weights[case.key] += sign * weight / self.counts[level]
        return weights

    def steps(self, results: Results) -> list[Self]:
        """Return the schedules that could follow, first the one that gains most for its work."""
        now, family, ranked = self.levels(results), self.samples.family, []

        def gain(expected: Levels) -> float:
            return 1 - (expected.errors().total / now.errors().total) ** 2

        for start, tol in self._options(now, results):
            best: tuple[float, Self, float] | None = None
            # Larger cells often pay only once there are enough of them, and of the smaller ones.
            for expected in islice(self._with_more_cells(start, tol), LOOKAHEAD):
                if (own := gain(expected)) < (
                    LEAST_GAIN_OF_SCAN if family.has_whole else LEAST_GAIN
                ):
                    continue
                schedule = self._towards(expected, tol)
                worth = own / max(schedule.work_beyond(results), OVERHEAD)
                if best and worth < best[0]:
                    break
                best = worth, schedule, own
            if best:
                # Among windows, many small gains would only put off the larger ones.
                is_minor = family.has_windows and best[2] < LEAST_GAIN_OF_SCAN
                ranked.append(((is_minor, -best[0]), best[1]))
        return [schedule for _, schedule in sorted(ranked, key=lambda entry: entry[0])]

    def work_beyond(self, results: Results) -> float:
        """Return the work of the solves that have no result yet."""
        return sum(work_of(case) for key, case in self.cases().items() if key not in results)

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
            squared, options = expected.errors().total ** 2, []
            for level in (*expected.means, *expected.changes):
                cells = expected.terms[level].cells
                if more := min(math.ceil(GROWTH * cells), self.samples.count(level.size)) - cells:
                    grown = expected.with_cells(level, cells + more)
                    work = more * work_of(self.samples.case(level, 0, tol))
                    options.append(((squared - grown.errors().total ** 2) / work, grown))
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
        """In a cell that repeats, the roundings of its few widths do not average out."""
        return max(
            result["grid_error"] or 0, result.get("rounding_error", 0) * self.samples.is_endless
        )

    def _cells(self, level: Level) -> list[list[Case]]:
        """Each cell on the level's grid and then, if there is one, on the next coarser."""
        grids = [grid for grid in (level.grid, level.grid - 1) if grid >= 0]
        return [
            [self.samples.case(Level(level.size, grid), index, self.tol) for grid in grids]
            for index in range(self.counts[level])
        ]


def _leeway(result: Mapping[str, Any]) -> float:
    return max(result["gamma_eff"] - result["lower"], result["upper"] - result["gamma_eff"])
