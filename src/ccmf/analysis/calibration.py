"""Calibration finds the values of a swept crack energy that explain a measured gamma_eff."""

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ccmf.analysis.band import Band, ProvenBand, bands_of, mean_bounds, plateau
from ccmf.analysis.digits import significant
from ccmf.analysis.lettering import TEXT
from ccmf.analysis.means import are_estimates, varied_settings
from ccmf.analysis.table import lines_of
from ccmf.study.measurement import Measurement
from ccmf.study.study import Study

# Numbers have so many digits in the table, and so many in a sentence.
DIGITS, SPOKEN_DIGITS = 6, 4
# A solve is proposed where the band is this many times as wide as a solve would leave it.
WORTHWHILE = 2
# A sweep that ends too early is extended by this factor.
EXTENSION = 4


class Interval(NamedTuple):
    """No value outside this interval explains the measurement. Both ends are NaN if none does."""

    low: float = math.nan
    high: float = math.nan

    @property
    def is_empty(self) -> bool:
        return math.isnan(self.low)


class Calibration(NamedTuple):
    interval: Interval
    """It is proven for this grid or, with `accuracy`, estimated for the material."""
    with_grid_error: Interval
    """This wider interval is an estimate. It is empty on the plain grid."""
    next_solve: float
    outcome: str
    finding: str

    def columns(self) -> dict[str, Any]:
        widened = _outwards(self.with_grid_error, DIGITS)
        return {
            **_outwards(self.interval, DIGITS)._asdict(),
            **{f"{end}_with_grid_error": value for end, value in widened._asdict().items()},
            "next_solve": self.next_solve,
            "outcome": self.outcome,
            "finding": self.finding,
        }


def calibration_table(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each group of cases that differ only in the calibrated setting and seed."""
    measured = study.calibrate
    assert measured is not None
    cases = lines_of(study, table)
    others = [name for name in varied_settings(cases, study.varying) if name != measured.setting]
    curves = cases.groupby(others or ["study"], sort=False, dropna=False)
    return pd.DataFrame(
        {name: curve[name].iloc[0] for name in others}
        | measured.model_dump()
        | calibrate(curve, measured).columns()
        for _, curve in curves
    )


def calibrate(cases: pd.DataFrame, measured: Measurement) -> Calibration:
    """Calibrate one curve. `cases` are the lines of the table along it, each with its `row`."""
    bands, (least, most) = bands_of(cases, measured.setting), measured.limits
    found, widened = admitted(bands, least, most), Interval()
    outcome, finding = _finding(bands, measured, found)
    tol = max(row.case.solver.tol for row in cases["row"])
    if are_estimates(cases):
        widened, tol = found, 2 * (cases["error"] / (cases["gamma_eff"] + cases["error"])).max()
        finding += " This is an estimate, from the 95 % intervals of the material's values."
    proposed = math.nan if found.is_empty else next_solve(bands, least, most, tol)
    material = cases["row"].iloc[0].case.material
    if (
        proposed == 0 and material.slopes.get(measured.setting) in material.parts
    ):  # which are never 0
        proposed = float(f"{found.high / 2:.4g}") if math.isfinite(found.high) else math.nan
    if not math.isnan(error := _grid_error(cases, measured, found)):
        widened = admitted(bands, least - error, most + error)
        finding += f" With the grid error, an estimate, {_in_words(widened, measured.setting)}."
    if len(bands) > 1:
        finding += f" This holds for the mean of the {len(bands)} cells, without their scatter."
    if not math.isnan(proposed):
        noun = "point" if are_estimates(cases) else "solve"
        finding += f" A {noun} at {measured.setting} = {proposed:g} would narrow it."
    return Calibration(found, widened, proposed, outcome, finding)


def admitted(bands: list[Band], least: float, most: float) -> Interval:
    """Return the gammas at which the mean of these cells may lie between `least` and `most`.

    Below `low` the upper bound is too low, and above `high` the lower bound is too high.
    """
    if mean_bounds(bands, math.inf)[1] < least or mean_bounds(bands, 0)[0] > most:
        return Interval()
    low, _ = _switch(lambda at: mean_bounds(bands, at)[1] >= least)
    _, high = _switch(lambda at: mean_bounds(bands, at)[0] > most)
    return Interval(low, high)


def next_solve(bands: list[Band], least: float, most: float, tol: float) -> float:
    """Return the gamma near an end of the interval at which the band is widest.

    It is NaN if only the solver's tolerance `tol` keeps the band from narrowing.
    """
    last, candidates = max(band.gamma.max() for band in bands), []
    for level in {least, most}:
        low, high = admitted(bands, level, level)
        if math.isfinite(high):
            candidates.append((low + high) / 2 if low else 0)
        elif math.isfinite(low):
            candidates += [low, EXTENSION * last] if low < last else [max(2 * low, last)]
    at = np.array([float(f"{value:.4g}") for value in candidates])
    at = np.setdiff1d(at, np.concatenate([band.gamma for band in bands]))
    lower, upper = mean_bounds(bands, at)
    gains = upper - lower - WORTHWHILE * tol * upper
    return float(at[np.argmax(gains)]) if (gains > 0).any() else math.nan


def _switch(holds: Callable[[float], bool]) -> tuple[float, float]:
    """Return two close values between which a condition turns from false to true for good.

    A root finder would not say on which side it ends, nor cope with a level stretch.
    """
    if holds(0):
        return 0, 0
    if not holds(math.inf):
        return math.inf, math.inf
    below, above = 0.0, 1.0
    while not holds(above):
        below, above = above, 2 * above
    while above - below > 1e-9 * above > 1e-300:
        middle = (below + above) / 2
        below, above = (below, middle) if holds(middle) else (middle, above)
    return below, above


def _finding(bands: list[Band], measured: Measurement, found: Interval) -> tuple[str, str]:
    value = f"{measured.gamma_eff:g}"
    value += f" ± {measured.uncertainty:g}" if measured.uncertainty else ""
    value += " on this grid" if isinstance(bands[0], ProvenBand) else ""
    text = f"For γ_eff = {value}, {_in_words(found, measured.setting)}"
    floor, ceiling = mean_bounds(bands, 0)[0], mean_bounds(bands, math.inf)[1]
    if found.is_empty and ceiling < measured.gamma_eff:
        reach = significant(ceiling, SPOKEN_DIGITS, ROUND_CEILING)
        return "unexplained", f"{text}: γ_eff never exceeds {reach:g}."
    if found.is_empty:
        reach = significant(floor, SPOKEN_DIGITS, ROUND_FLOOR)
        return "unexplained", f"{text}: γ_eff is never below {reach:g}."
    if math.isfinite(found.high):
        return "interval", f"{text}."
    if found.low > max(band.gamma.max() for band in bands):
        caution = "where the curve may level off and never reach the measurement"
        return "beyond_sweep", f"{text}. That is beyond the sweep, {caution}."
    if flat := plateau(bands):
        start = significant(flat.start, 3, ROUND_CEILING)
        reason = f"the curve is flat within {100 * bands[0].flat_within:g} % from {start:g}"
        reason += " on" if math.isinf(flat.end) else f" to {flat.end:g}"
        return "flat", f"{text}. Only a lower limit follows, as {reason}."
    return "beyond_sweep", f"{text}. The sweep ends too early for an upper limit."


def _in_words(interval: Interval, setting: str) -> str:
    name, (low, high) = TEXT.label(setting), _outwards(interval, SPOKEN_DIGITS)
    if interval.is_empty:
        return f"no value of {name} explains the measurement"
    if math.isinf(high):
        return f"{name} is at least {low:g}" if low else f"{name} may have any value"
    return f"{name} lies between {low:g} and {high:g}" if low else f"{name} is at most {high:g}"


def _outwards(interval: Interval, digits: int) -> Interval:
    low, high = interval
    return Interval(significant(low, digits, ROUND_FLOOR), significant(high, digits, ROUND_CEILING))


def _grid_error(cases: pd.DataFrame, measured: Measurement, found: Interval) -> float:
    """Return the largest grid error of the solves in the interval and next to it.

    If the interval is empty, that of the nearest solve is returned.
    """
    solves = cases.groupby(measured.setting)[["gamma_eff", "grid_error"]].mean()
    if found.is_empty:
        is_too_high = measured.gamma_eff > solves["gamma_eff"].iloc[0]
        return solves["grid_error"].iloc[-1 if is_too_high else 0]
    first, last = solves.index.searchsorted(found)
    return solves["grid_error"].iloc[max(first - 1, 0) : last + 1].max()
