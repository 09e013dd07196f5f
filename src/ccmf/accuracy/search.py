"""The search for one point's value: it asks for solves until it has the accuracy, or must stop."""

import math
import statistics
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ccmf.accuracy.estimate import NOT_REACHED, REACHED, Estimate, PartialValue, Solve
from ccmf.accuracy.levels import Levels
from ccmf.accuracy.samples import Level, Samples
from ccmf.accuracy.schedule import Results, Schedule
from ccmf.accuracy.work import work_of
from ccmf.base.errors import InputError
from ccmf.base.wording import describe_shape
from ccmf.solver.solution import FINISHED
from ccmf.study.accuracy import Accuracy
from ccmf.study.case import Case
from ccmf.study.row import Row

# Without a time limit, a point ends after this much work: very roughly 20 minutes of one core.
MAX_WORK = 2e8
# A solid whose smallest cells scatter by this share is about to fall apart, and gets less work.
FALLING_APART, FALLING_APART_WORK = 0.45, 0.05 * MAX_WORK
# Below this share of the least crack energy, the target is no longer relative to the value.
SMALL_VALUE = 0.1
FEWEST_SOLVES = 3
GO_ON = "The time ran out. Run the study again to go on, or raise accuracy.time_limit."
TOO_FEW = f"Too few cells were solved for more than a rough range. {GO_ON}"
COLUMNS = (
    *(f"microstructure.{name}" for name in ("shape", "upsample", "count", "seed")),
    *(f"microstructure.{name}" for name in ("downsample", "tile", "threshold_shift")),
    *("normal", "boundary", "solver.tol"),
)
ENERGIES = ("gamma_eff", "lower", "upper", "grid_error", "rounding_error")
PARTS = {
    "sampling": "the scatter of the cells",
    "grid": "the grid",
    "size": "the size of the cells",
    "solver": "the solver's bounds",
    "threshold": "the threshold and the blur",
}


class SingleCell:
    """A row without `accuracy` asks once, and its solve is its value."""

    estimate = None

    def __init__(self, case: Case) -> None:
        self.wanted = [case]

    def tell(self, results: Results) -> None:
        self.wanted = []


class Search:
    """Solve the cases that are `wanted`, and `tell` their results, until none is wanted.

    To be told only some of the wanted results means that the time is up, and ends the search.
    """

    def __init__(self, point: Case, accuracy: Accuracy, fits: Callable[[Case], bool]) -> None:
        self._accuracy, self._fits = accuracy, fits
        self._schedule = Schedule.first(Samples(point))
        self._cases: dict[str, Case] = {}
        self._results: dict[str, Any] = {}
        self._grading: str | None = None
        self.wanted = list(self._schedule.cases().values())
        self.estimate: Estimate | None = None
        for case in (case for case in self.wanted if not fits(case)):
            raise InputError(
                f"accuracy: its first solves, of {describe_shape(case.microstructure.grid())} "
                "voxels, do not fit the memory. Give the job more, or start from a smaller cell."
            )

    def tell(self, results: Results) -> None:
        self._results |= results
        self._cases |= {case.key: case for case in self.wanted if case.key in results}
        is_late, self.wanted = any(case.key not in results for case in self.wanted), []
        if is_late:
            self._end("time")
        while not (is_late or self.wanted):
            self._levels = levels = self._schedule.levels(self._results)
            self._solved = self._schedule
            self.estimate = estimate = self._possible(self._estimate(levels))
            limit: str | None
            family, values = (
                levels.samples.family,
                self._schedule.values(Level(0, 0), self._results),
            )
            self._grading = family.grading(values)
            if self._grading and not family.has_whole:  # more windows would not make it a material
                limit = "graded"
            elif estimate.error <= self._allowed(estimate.gamma_eff):
                limit = "unknown" if math.isnan(estimate.size_error) or family.is_noisy else ""
            else:
                limit = self._step(levels)
            if limit is not None:
                return self._end(limit)

    def _end(self, limit: str) -> None:
        if self.estimate is None:
            self.estimate, cause = self._possible(self._rough_estimate()), TOO_FEW
        else:
            cause = self._cause(self._levels, limit)
            self.estimate = replace(self.estimate, tortuosity_error=self._tortuosity_error())
        status = NOT_REACHED if limit else REACHED
        self.estimate = replace(self.estimate, status=status, limit=limit, cause=cause)

    def _tortuosity_error(self) -> float:
        """Estimate the tortuosity's error, as if each area had its value's relative errors."""
        assert self.estimate is not None
        areas = {}
        for key, own in self._results.items():
            if not (own["gamma_eff"] > 0 and own.get("area", 0) > 0):
                return math.nan
            scale = own["area"] / own["gamma_eff"]
            areas[key] = own | {name: scale * own[name] for name in ENERGIES if own.get(name)}
        levels = self._solved.levels(areas)
        # The table has the sum with the weights of gamma_eff, which may extrapolate differently.
        value = sum(weight * areas[key]["gamma_eff"] for key, weight, _ in self.estimate.solves)
        return levels.errors().total + abs(value - levels.value)

    def _possible(self, estimate: Estimate) -> Estimate:
        """Cut the interval off at the least and the most crack energy of the material."""
        extremes = self._schedule.samples.point.material.extremes
        return estimate.within(min(extremes), max(extremes))

    def _rough_estimate(self) -> Estimate:
        """Return the mean of the few solves that have ended, trusted to a factor of two."""
        values, count = [own["gamma_eff"] for own in self._results.values()], len(self._results)
        value, error = statistics.fmean(values or [0]), math.inf
        if count >= FEWEST_SOLVES:
            error = max(own["upper"] + (own["grid_error"] or 0) for own in self._results.values())
        solves = [Solve(key, 1 / count, _columns(case)) for key, case in self._cases.items()]
        unknown = math.nan
        return Estimate(value, error or math.inf, unknown, unknown, unknown, unknown, solves=solves)

    def _allowed(self, value: float) -> float:
        """Return the largest error with which this value meets the target."""
        energies = self._schedule.samples.point.material.energies.values()
        least = min((energy for energy in energies if energy > 0), default=0)
        small = SMALL_VALUE * least * self._schedule.samples.family.solid_share
        return self._accuracy.target * max(value, small)

    def _step(self, levels: Levels) -> str | None:
        """Go on to the next schedule, or return what prevents that."""
        steps = self._schedule.steps(self._results)
        schedule = next((own for own in steps if all(map(self._fits, own.cases().values()))), None)
        if schedule is None:
            return "memory" if steps else "samples"
        work = sum(map(work_of, self._cases.values())) + self._schedule.work_to(schedule)
        most_work = FALLING_APART_WORK if _falls_apart(levels) else MAX_WORK
        if work > most_work and not self._accuracy.time_limit:
            return "work"
        self._schedule = schedule
        self.wanted = [case for key, case in schedule.cases().items() if key not in self._results]
        return None

    def _estimate(self, levels: Levels) -> Estimate:
        errors, weights = levels.errors(), self._schedule.weights(levels, self._results)
        solves = [Solve(key, weights.get(key, 0.0), _columns(c)) for key, c in self._cases.items()]
        return Estimate(
            levels.value,
            errors.total,
            *errors,
            solves=solves,
            over_grids=_over_grids(levels),
            over_sizes=_over_sizes(levels),
        )

    def _cause(self, levels: Levels, limit: str) -> str:
        sentences = [self._grading] if self._grading else []
        if limit not in ("", "unknown", "graded"):
            errors = levels.errors()._asdict()
            part = max(errors, key=lambda name: 0 if math.isnan(errors[name]) else errors[name])
            sentences.append(f"The largest error is that of {PARTS[part]}.")
            statuses = {result["status"] for result in self._results.values()}
            has_converged = statuses <= set(FINISHED)
            if has_converged or part != "solver":
                sentences.append(self._cure(limit, part))
            if not has_converged:
                sentences.append(
                    "Solves did not converge. Raise solver.max_iterations or solver.time_limit."
                )
            if _falls_apart(levels):
                sentences.insert(0, "The solid is about to fall apart, so cells scatter widely.")
        return " ".join([*sentences, *self._schedule.samples.unknown_errors()])

    def _cure(self, limit: str, part: str) -> str:
        if part == "threshold":
            return "Only a sharper scan, or a threshold halfway between the phases, would help."
        if self._schedule.samples.family.is_askew and part == "size":
            return "Rotate the scan until its layers follow its axes."
        if limit == "time":
            return GO_ON
        if self._schedule.samples.family.has_whole and part in ("sampling", "size"):
            return "Only a larger scan would help."
        return {
            "memory": "The next solves do not fit the memory. Give the rule estimate more mem_mb.",
            "work": "The next solves would take long. Set accuracy.time_limit to allow for them.",
            "samples": "No further solve can lower it. Ask for less accuracy.",
        }[limit]


def _falls_apart(levels: Levels) -> bool:
    mean, variance, _ = levels.terms[Level(0, 0)]
    has_pores = 0 in levels.samples.point.material.energies.values()
    return has_pores and math.sqrt(variance) > FALLING_APART * mean


def _columns(case: Case) -> dict[str, Any]:
    row = Row(None, case)
    columns = {name: row.value(name) for name in COLUMNS}
    columns["added_blur"] = getattr(case.microstructure, "added_blur", None)
    return {name: value for name, value in columns.items() if value is not None}


def _over_grids(levels: Levels) -> list[PartialValue]:
    weights, values = levels.weights(), []
    for grid in range(levels.grid + 1):
        own = {level: 1 if level.grid else w for level, w in weights.items() if level.grid <= grid}
        cells = levels.terms[[levels.means[0], *levels.changes][grid]].cells
        value = levels.total(own) + levels.blur_correction
        values.append(PartialValue(2.0**-grid, value, levels.interval(own), cells))
    return values


def _over_sizes(levels: Levels) -> list[PartialValue]:
    correction = levels.total({level: w for level, w in levels.weights().items() if level.grid})
    correction += levels.blur_correction
    sizes = (Level(size, 0) for size in range(levels.size + 1) if levels.samples.count(0) > 1)
    return [
        PartialValue(
            2.0**level.size, term.mean + correction, levels.interval({level: 1}), term.cells
        )
        for level in sizes
        if (term := levels.terms.get(level))
    ]
