"""The error budget gives each material's errors from the solver, the grid and the sampling."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ccmf.accuracy.extrapolation import limit_weights
from ccmf.analysis.means import cells_needed, means
from ccmf.study.samples import samples_of

# Orders outside this range come from the luck of where voxels fall.
MIN_ORDER, MAX_ORDER = 0.5, 3.0
# The order may change by this much when the finest grid is left out.
ORDER_DRIFT = 0.5


class Extrapolation(NamedTuple):
    """The limit on ever finer grids is an estimate, and not a bound.

    If the values show no order of convergence, there is no limit, and `note` says why.
    """

    grid_error: float
    """This is the finest grid's distance to the limit, or else to the next two grids' values."""
    order: float = math.nan
    limit: float = math.nan
    uncertainty: float = math.nan
    """The limit moves this far within the bounds, without the finest grid, or at first order."""
    note: str = ""


def levels_of(cases: pd.DataFrame, settings: Sequence[str]) -> Iterator[pd.DataFrame]:
    """Yield for each material the means at each `voxel_size`, from coarse to fine.

    `cases` has each case's `row`. Of the `settings`, those that vary in a material are blanked.
    """
    by_row = cases.set_axis(cases["row"].map(id).to_numpy())
    for sample in samples_of(list(cases["row"])):
        sizes, rows = zip(*((size, row) for size, level in sample for row in level), strict=True)
        own = by_row.loc[[*map(id, rows)]].reset_index(drop=True).assign(voxel_size=sizes)
        varying = [name for name in settings if own[name].nunique(dropna=False) > 1]
        yield means(own, ["voxel_size"], "gamma_eff").assign(**dict.fromkeys(varying, math.nan))


def extrapolation_of(levels: pd.DataFrame) -> Extrapolation:
    if len(levels) == 1:
        return Extrapolation(math.nan, note="one resolution only")
    if levels["unconverged"].any():
        return Extrapolation(math.nan, note="a solve did not converge")
    return extrapolate(*levels[["voxel_size", "gamma_eff", "lower", "upper"]].to_numpy(float).T)


def extrapolate(
    sizes: np.ndarray, values: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> Extrapolation:
    """Fit `value = limit + c * size**order`. The arrays go from coarse to fine."""
    spread = float(np.abs(values[-3:] - values[-1]).max())
    if len(sizes) < 3:
        return Extrapolation(spread, note="an order needs three resolutions")
    if lower[-3:].max() <= upper[-3:].min():
        return Extrapolation(spread, note="the finest three grids agree within their bounds")
    best = _fit(sizes[-3:], values[-3:])
    if best is None:
        return Extrapolation(spread, note="the values do not settle steadily")
    zigzags = ([lower[-3], upper[-2], lower[-1]], [upper[-3], lower[-2], upper[-1]])
    rivals = [_fit(sizes[-3:], np.array(zigzag)) for zigzag in zigzags]
    if None in rivals:
        return Extrapolation(spread, note="the bounds are too wide; lower solver.tol")
    if len(sizes) > 3:
        rivals.append(coarser := _fit(sizes[-4:-1], values[-4:-1]))
        if coarser is None or abs(coarser[0] - best[0]) > ORDER_DRIFT:
            return Extrapolation(spread, note="the coarser grids show another order")
    order, limit = best
    limits = [_limit(sizes, values, 1), *(rival[1] for rival in rivals if rival)]
    uncertainty = max(abs(other - limit) for other in limits)
    return Extrapolation(abs(values[-1] - limit), order, limit, uncertainty)


def _fit(sizes: np.ndarray, values: np.ndarray) -> tuple[float, float] | None:
    """Return the order and the limit of the power law through three points."""
    from scipy.optimize import brentq  # slow to import

    coarse, fine = np.diff(values)
    if coarse * fine <= 0:
        return None

    def mismatch(order: float) -> float:
        steps = np.diff(sizes**order)
        return steps[0] / steps[1] - coarse / fine

    if mismatch(MIN_ORDER) * mismatch(MAX_ORDER) > 0:
        return None
    order = brentq(mismatch, MIN_ORDER, MAX_ORDER)
    return order, _limit(sizes, values, order)


def _limit(sizes: np.ndarray, values: np.ndarray, order: float) -> float:
    return float(np.dot(limit_weights([sizes[-2] / sizes[-1], 1], order), values[-2:]))


def error_budget(cases: pd.DataFrame, settings: Sequence[str], precision: float) -> pd.DataFrame:
    """Return a row for each material at its finest resolution. Errors have the unit of gamma."""
    return pd.DataFrame(_line(own, settings, precision) for own in levels_of(cases, settings))


def _line(levels: pd.DataFrame, settings: Sequence[str], precision: float) -> dict[str, Any]:
    finest, grid = levels.iloc[-1], extrapolation_of(levels)
    value, lower, upper, std = finest[["gamma_eff", "lower", "upper", "std"]]
    can_count = value > 0 and not math.isnan(std)
    return {
        **finest[[*settings, "gamma_eff", "lower", "upper", "cells", "unconverged"]],
        "solver_error": upper - lower if math.isnan(value) else max(value - lower, upper - value),
        # Both are estimates: from the study's grids, and from a cut-cell solve's coarser one.
        "grid_error": np.fmax(grid.grid_error, finest["grid_error"]),
        "sampling_error": finest["ci95"],
        "order": grid.order,
        "extrapolated": grid.limit,
        "extrapolation_uncertainty": grid.uncertainty,
        "no_order_because": grid.note,
        "std": std,
        "cells_needed": cells_needed(std, precision * value) if can_count else math.nan,
    }
