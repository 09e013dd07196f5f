"""The search for the 3D value of a section. docs/sections.md describes the method."""

import math
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from ccmf.accuracy.estimate import NOT_REACHED, REACHED, Estimate, Solve
from ccmf.accuracy.extrapolation import limit_weights
from ccmf.accuracy.forecast import WORK_PER_SECOND, Forecast
from ccmf.accuracy.schedule import Results
from ccmf.accuracy.search import GO_ON, TOO_FEW
from ccmf.base.errors import InputError
from ccmf.sections.cells import GRIDS, WINDOWS, StandIn, StandInWindow, case_of, stand_ins_at
from ccmf.sections.fit import Fit, Measured
from ccmf.sections.section import INSTEAD, Section
from ccmf.study.accuracy import Accuracy
from ccmf.study.case import Case

# The stand-ins' shares of weak phase. They are fixed, so that all sections share the stored solves.
FRACTIONS, NEAREST_FRACTIONS = (0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97), 3
FIRST_WINDOWS, MOST_WINDOWS, THRESHOLD_WINDOWS = 16, 128, 8
# The weak phase's gamma in the windows. In a plane, empty pores soon join to a crack of no energy,
# and a crack avoids a very tough phase altogether. Either would tell nothing.
PORES_IN_WINDOWS, MATRIX_IN_WINDOWS = 0.1, 0.5
# The law's offset, as a multiple of the tough gamma or of that of a weak matrix. With it, low and
# high values scatter alike about the law.
OFFSET_OF_PORES, OFFSET_OF_MATRIX = 1.0, -0.7
# On such coarse grids the error falls with the order 1. The order 1.5 shows the uncertainty.
GRID_ORDERS = (1.0, 1.5)
# A stand-in below this share of the tough gamma is falling apart, and is left out.
LEAST_VALUE = 0.03
# A section may lie this many standard deviations of the stand-ins from the nearest of them.
MAX_DISTANCE = 1.5
# The section itself is solved with this many voxels across a feature, if it then has few enough.
WHOLE_WIDTH, WHOLE_VOXELS = 4, 400**2
TYPICAL_SOLVES, TYPICAL_SECONDS = 280, 80


class Solves(NamedTuple):
    """The solves of one stand-in: its cube on two grids, and the windows of its sections."""

    name: str
    fraction: float
    grids: list[Case]
    windows: list[Case]

    @classmethod
    def near(cls, fraction: float, weak: float, in_windows: float, widths: int) -> list[Self]:
        found = []
        for own in sorted(sorted(FRACTIONS, key=lambda f: abs(f - fraction))[:NEAREST_FRACTIONS]):
            for name, phase, settings in stand_ins_at(own):
                cube = StandIn.of(phase, settings)
                grids = [case_of(cube.model_copy(update={"edge": n}), weak) for n in GRIDS]
                seeds = range(WINDOWS[widths])
                planes = (StandInWindow(stand_in=cube, seed=k, widths=widths) for k in seeds)
                found.append(cls(name, own, grids, [case_of(p, in_windows) for p in planes]))
        return found


def section_forecast() -> Forecast:
    cube = case_of(StandIn.of(*next(stand_ins_at(0.3))[1:]), 0)
    return Forecast([cube], cube, TYPICAL_SOLVES, TYPICAL_SECONDS * WORK_PER_SECOND)


class SectionSearch:
    """The search solves the stand-ins, and more windows of the image while they lower the error."""

    def __init__(self, point: Case, accuracy: Accuracy) -> None:
        self._accuracy, self._section = accuracy, (section := Section(point))
        is_matrix = section.fraction > 0.45 and section.weak > LEAST_VALUE * section.tough
        weak = round(section.weak / section.tough, 9)
        self._in_windows = MATRIX_IN_WINDOWS if is_matrix else PORES_IN_WINDOWS
        self._offset = OFFSET_OF_MATRIX * weak if is_matrix else OFFSET_OF_PORES
        self._stand_ins = Solves.near(
            section.fraction, weak, self._in_windows, section.window_widths
        )
        self._windows, self._whole = self._cut(FIRST_WINDOWS), _whole(point, section)
        self._shifted = [self._cut(THRESHOLD_WINDOWS, own) for own in section.kind.rethresholded()]
        self._results: dict[str, Any] = {}
        self.estimate: Estimate | None = None
        self.wanted = [case for case, _ in self._cases()]

    def tell(self, results: Results) -> None:
        """Take the results of the wanted solves. If some lack, the time has run out."""
        self._results |= results
        is_late, self.wanted = any(case.key not in results for case in self.wanted), []
        if is_late:
            cause = GO_ON if self.estimate else TOO_FEW
            self.estimate = replace(self.estimate or self._whole_range(), limit="time", cause=cause)
            return
        found = self._estimate().within(self._section.weak, self._section.tough)
        if found.error <= self._accuracy.target * found.gamma_eff:
            self.estimate = replace(found, status=REACHED)
            return
        if found.sampling_error > found.section_error / 3:
            more = self._cut(min(2 * len(self._windows), MOST_WINDOWS))
            if len(more) > len(self._windows):
                self.wanted, self._windows = more[len(self._windows) :], more
        cause = "No section can lower section_error, the scatter of materials with like sections."
        if found.sampling_error > found.section_error:
            cause = "The largest error is that of the section's size. Give more or larger sections."
        self.estimate = replace(found, status=NOT_REACHED, limit="samples", cause=cause)

    def _cut(self, count: int, kind: Any = None) -> list[Case]:
        return [case_of(own, self._in_windows) for own in self._section.windows(count, kind)]

    def _cases(self) -> list[tuple[Case, dict[str, Any]]]:
        """Return each solve with what results.csv says of it."""
        found = [(self._whole, {"role": "section"})] if self._whole else []
        windows = (case for own in (self._windows, *self._shifted) for case in own)
        found += [(case, {"role": "window of the section"}) for case in windows]
        for name, fraction, grids, planes in self._stand_ins:
            told: dict[str, Any] = {"stand_in": name, "weak_fraction": fraction}
            found += [(case, {"role": "stand-in"} | told) for case in grids]
            found += [(case, {"role": "window of a stand-in"} | told) for case in planes]
        return [*{case.key: (case, told) for case, told in found}.values()]

    def _described(self, windows: list[Case]) -> np.ndarray:
        """Return each window's share of weak phase, and its value on a scale from 0 to 1."""
        results, weak = (self._results[case.key] for case in windows), self._in_windows
        pairs = [(r["weak_fraction"], (r["gamma_eff"] - weak) / (1 - weak)) for r in results]
        return np.array(pairs).clip(0)

    def _measured(self, solves: Solves) -> Measured:
        values = [self._results[case.key]["gamma_eff"] for case in solves.grids]
        value, other = (
            np.dot(limit_weights([1 / grid for grid in GRIDS], n), values) for n in GRID_ORDERS
        )
        return Measured(*solves[:2], self._described(solves.windows), value, abs(other - value))

    def _whole_range(self) -> Estimate:
        """Until the law can be fitted, all that is known is that it lies between the energies."""
        unknown = math.nan
        found = Estimate(0, math.inf, unknown, unknown, unknown, unknown, **self._facts())
        return found.within(self._section.weak, self._section.tough)

    def _facts(self, **of_fit: Any) -> dict[str, Any]:
        """Return the fields of an estimate that list what was solved and measured."""
        solved = [(case.key, told) for case, told in self._cases() if case.key in self._results]
        whole = self._results.get(self._whole.key, {}) if self._whole else {}
        return {
            "gamma_image": whole.get("gamma_eff", math.nan),
            "solves": [Solve(key, math.nan, told) for key, told in solved],
            "section": {"fractions": [*self._section.kind.read().fractions.items()], **of_fit},
        }

    def _estimate(self) -> Estimate:
        section, windows = self._section, self._described(self._windows)
        measured = map(self._measured, self._stand_ins)
        fit = Fit([own for own in measured if own.value > LEAST_VALUE], self._offset, windows)
        if fit.distance > MAX_DISTANCE or fit.value(windows) < LEAST_VALUE:
            raise InputError(
                f"{section.kind.file}: section: isotropic: its crack is unlike that of every "
                f"stand-in, as in a solid that is cracked or falling apart. {INSTEAD}"
            )
        tough = section.tough
        unshifted = fit.value(windows[:THRESHOLD_WINDOWS])
        moved = [abs(fit.value(self._described(own)) - unshifted) for own in self._shifted]
        parts = (fit.section_error(), fit.sampling_error(section.area))
        return Estimate(
            tough * fit.value(windows),
            tough * math.hypot(*parts, max(moved, default=0)),
            tough * parts[1],
            # These three are part of section_error.
            grid_error=math.nan,
            size_error=math.nan,
            solver_error=math.nan,
            threshold_error=tough * max(moved, default=math.nan),
            section_error=tough * parts[0],
            **self._facts(
                windows=windows.mean(axis=0).tolist(),
                law=[fit.law[0] + math.log(tough), *fit.law[1:]],
                offset=tough * fit.offset,
                stand_ins=[[s.name, s.fraction, s.crack, tough * s.value] for s in fit.stand_ins],
            ),
        )


def _whole(point: Case, section: Section) -> Case | None:
    """Return the solve of the image's own 2D value, unless it is a stack or would take long."""
    step = min(max(int(section.width / WHOLE_WIDTH), 1), 32)
    kind = section.kind.model_copy(update={"downsample": step, "upsample": None})
    if sum(n > 1 for n in kind.source.header.shape) > 2 or math.prod(kind.grid()) > WHOLE_VOXELS:
        return None
    settings = {name: getattr(point, name) for name in Case.model_fields}
    return Case.model_validate(settings | {"microstructure": kind})
