"""The values of a setting at which the proven band admits a measured gamma_eff."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ccmf.analysis.band import ProvenBand, mean_bounds

# A solve is proposed where the band is this many times as wide as a solve would leave it.
WORTHWHILE = 2
# A sweep that ends too early is extended by this factor.
EXTENSION = 4


class Interval(NamedTuple):
    """No value outside it can explain the measurement. Both ends are NaN if none can."""

    low: float
    high: float

    @property
    def is_empty(self) -> bool:
        return math.isnan(self.low)


def admitted(bands: list[ProvenBand], least: float, most: float) -> Interval:
    """Where the mean of these cells may lie between `least` and `most`.

    Below `low` the upper bound is too low, and above `high` the lower bound is too high.
    """
    if bounds_at(bands, math.inf)[1] < least or bounds_at(bands, 0)[0] > most:
        return Interval(math.nan, math.nan)
    low, _ = _switch(lambda at: bounds_at(bands, at)[1] >= least)
    _, high = _switch(lambda at: bounds_at(bands, at)[0] > most)
    return Interval(low, high)


def next_solve(bands: list[ProvenBand], least: float, most: float, tol: float) -> float:
    """Near an end of the interval, where the band is widest. NaN if only `tol` limits it."""
    if admitted(bands, least, most).is_empty:
        return math.nan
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


def bounds_at(bands: list[ProvenBand], at: float) -> tuple[float, float]:
    lower, upper = mean_bounds(bands, np.array([at]))
    return float(lower[0]), float(upper[0])


def _switch(holds: Callable[[float], bool]) -> tuple[float, float]:
    """Two close values, between which a condition comes to hold for good.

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
