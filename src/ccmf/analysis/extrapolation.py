"""Richardson extrapolation to zero voxel size, with the order observed on the finest grids."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

# Orders outside this range come from the luck of where voxels fall.
MIN_ORDER, MAX_ORDER = 0.5, 3.0
# By how much the order may change when the finest grid is left out.
ORDER_DRIFT = 0.5


class Extrapolation(NamedTuple):
    """An estimate, not a bound. Without an order, `note` says why, and there is no limit."""

    grid_error: float
    """Of the finest grid: its distance to the limit, or else to the next two grids' values."""
    order: float = math.nan
    limit: float = math.nan
    uncertainty: float = math.nan
    """How far the limit moves within the bounds, without the finest grid, or at first order."""
    note: str = ""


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
    """The order and the limit of the power law through three points."""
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
    return float(values[-1] + (values[-1] - values[-2]) / ((sizes[-2] / sizes[-1]) ** order - 1))
