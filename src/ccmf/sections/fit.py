"""The law that leads from a section to the 3D value, fitted to the stand-ins.

A window is described by its share of weak phase, f, and by its crack, e: its value on a scale from
0 for the weak phase to 1 for the tough one. The law is that log(3D value + offset) is linear in f
and log e. Those stand-ins count most whose e is as high for their f as the section's is.
"""

import math
from typing import NamedTuple

import numpy as np

# This is added to e, so that the logarithm does not magnify the solver's tolerance.
LEAST_CRACK = 0.01
# The width of the bell that weighs the stand-ins, in their standard deviations, and its floor.
BANDWIDTH, LEAST_WEIGHT = 0.7, 0.01


class Measured(NamedTuple):
    """A stand-in after its solves. The tough phase has a gamma of 1."""

    name: str
    fraction: float
    windows: np.ndarray
    """A row with f and e for each of its windows."""
    value: float
    grid_error: float

    @property
    def crack(self) -> float:
        """Return e at exactly its own fraction, from a straight line through its windows."""
        fractions, cracks = self.windows.T
        return max(float(np.polyval(np.polyfit(fractions, cracks, 1), self.fraction)), 0)


def terms_of(fraction: float, crack: float) -> np.ndarray:
    return np.array([1, fraction, math.log(crack + LEAST_CRACK)])


class Fit:
    """The law near one section's windows. Its errors are half widths of 95 % intervals."""

    def __init__(self, stand_ins: list[Measured], offset: float, windows: np.ndarray) -> None:
        self.stand_ins, self.offset, self.windows = stand_ins, offset, windows
        terms = np.array([terms_of(own.fraction, own.crack) for own in stand_ins])
        logs = np.log([own.value + offset for own in stand_ins])
        here = terms_of(*windows.mean(axis=0))
        trend = np.polyfit(terms[:, 1], terms[:, 2], 1)
        *ranks, rank = (
            crack - np.polyval(trend, fraction) for _, fraction, crack in (*terms, here)
        )
        distances = (np.array(ranks) - rank) / np.std(ranks)
        self.distance = float(abs(distances).min())
        """The distance from the section to the nearest stand-in, in their standard deviations."""
        self._weights = np.exp(-((distances / BANDWIDTH) ** 2) / 2) + LEAST_WEIGHT
        roots = np.sqrt(self._weights)
        inverse = np.linalg.pinv(roots[:, None] * terms) * roots
        self.law = inverse @ logs
        self._misses, self._leverage = terms @ self.law - logs, np.sum((here @ inverse) ** 2)

    def value(self, windows: np.ndarray) -> float:
        return math.exp(self.law @ terms_of(*windows.mean(axis=0))) - self.offset

    def section_error(self) -> float:
        """Return how far a material with such sections may lie from the law."""
        count = self._weights.sum() ** 2 / np.sum(self._weights**2)
        freedom = max(count - len(self.law), 2)
        variance = self._mean(self._misses**2) * count / freedom * (1 + self._leverage)
        grid = self._mean([own.grid_error for own in self.stand_ins])
        return math.hypot(self._interval(variance, freedom), grid)

    def sampling_error(self, area: float) -> float:
        """Return the error from the section's size. `area` is in windows, which may overlap."""

        def scatter(windows: np.ndarray) -> float:
            slopes = self.law[1:] / [1, windows[:, 1].mean() + LEAST_CRACK]
            return float(np.var(windows @ slopes, ddof=1))

        # A few windows tell little of their scatter, so that of like stand-ins counts too.
        like = self._mean([scatter(own.windows) for own in self.stand_ins])
        count, borrowed = min(len(self.windows), area), len(self.stand_ins[0].windows) - 1
        freedom = count - 1 + borrowed
        variance = ((count - 1) * scatter(self.windows) + borrowed * like) / freedom
        return self._interval(variance / count, freedom)

    def _mean(self, of_stand_ins: list[float] | np.ndarray) -> float:
        return float(np.average(of_stand_ins, weights=self._weights))

    def _interval(self, variance: float, freedom: float) -> float:
        """Return half the value's 95 % interval, from the variance of the law's logarithm."""
        from scipy.special import stdtrit  # slow to import

        share = float(stdtrit(freedom, 0.975)) * math.sqrt(variance)
        return share * (self.value(self.windows) + self.offset)
