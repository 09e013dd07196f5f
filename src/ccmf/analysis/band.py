"""Solves at a few values of one crack energy bound gamma_eff at all its other values.

gamma_eff is the least of `sum(gamma * area)` over all cuts, so it is concave, never falls as a
gamma rises, and lies below the straight line of every cut. Between estimates the same shape gives
an estimated band.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ccmf.analysis.means import are_estimates
from ccmf.base.errors import InputError

# The areas are sums of a float32 field, for which the solver allows 16 roundings, or 1.9e-6.
AREA_MARGIN = 2e-6
# A curve counts as flat where it cannot rise by more than this share,
FLAT_WITHIN = 0.01
# over at least this factor in gamma. Every curve is flat over a short enough stretch.
FLAT_SPAN = 2


@dataclass(frozen=True)
class Band:
    """A band bounds a concave curve, given an interval round each of its points.

    The arrays have an entry for each point.
    """

    gamma: np.ndarray
    solved_lower: np.ndarray
    solved_upper: np.ndarray

    @property
    def flat_within(self) -> float:
        """The curve counts as flat within this share, which is wider than its last interval."""
        last = self.gamma.argmax()
        lower, upper = self.solved_lower[last], self.solved_upper[last]
        width = (upper - lower) / (upper or 1)
        return max(FLAT_WITHIN, math.ceil(150 * width) / 100)

    def lower(self, gamma: np.ndarray) -> np.ndarray:
        """Return the highest chord between the lower bounds. gamma_eff is never below 0."""
        order = np.argsort(self.gamma)
        heights = np.maximum.accumulate(self.solved_lower[order])
        hull = [] if self.gamma.min() == 0 else [(0.0, 0.0)]
        for point in zip(self.gamma[order], heights, strict=True):
            while len(hull) > 1 and _is_below_chord(hull[-2], hull[-1], point):
                hull.pop()
            hull.append(point)
        return np.interp(gamma, *np.transpose(hull))

    def upper(self, gamma: np.ndarray) -> np.ndarray:
        """Return the lowest of the chords, each extended beyond its two points.

        There a chord lies above a concave curve. `gamma` may be infinite.
        """
        run = self.gamma[:, None] - np.r_[0, self.gamma]
        step = np.asarray(gamma, float)[..., None] - self.gamma
        with np.errstate(divide="ignore", invalid="ignore"):
            slopes = (self.solved_upper[:, None] - np.r_[0, self.solved_lower]) / run
            onwards = slopes.min(axis=1, where=run > 0, initial=math.inf).clip(0)
            backwards = slopes.max(axis=1, where=run < 0, initial=0)
            rise = np.where(step > 0, onwards, backwards) * step
        lowest = (self.solved_upper + np.where(np.isnan(rise), 0, rise)).min(axis=-1)
        # An interval may miss its value, and so contradict the others.
        return np.maximum(lowest, self.lower(gamma))

    def kinks(self) -> np.ndarray:
        """Return the gammas between the points that a drawing of the band needs."""
        return np.linspace(self.gamma.min(), self.gamma.max(), 200)


@dataclass(frozen=True)
class ProvenBand(Band):
    """This band holds for one cell and one normal, and follows from the solves' bounds and cuts."""

    intercept: np.ndarray
    slope: np.ndarray
    """A cut's energy is `intercept + slope * gamma`. The slope is NaN if its areas are unknown."""

    @property
    def flat_within(self) -> float:
        return FLAT_WITHIN

    @classmethod
    def of(cls, cases: pd.DataFrame, setting: str) -> Self:
        """Return the band over the energy `setting`. `cases` are lines of the table, with `row`."""
        gamma, lower, upper = cases[[setting, "lower", "upper"]].to_numpy(float).T
        case, slope = cases["row"].iloc[0].case, np.full_like(gamma, np.nan)
        if area := case.material.slopes.get(setting):
            slope = cases[f"area.{area}"].to_numpy(float)
        if case.scheme.has_graph:
            # Where a crack costs nothing, a solve on cut cells does not trace all of it.
            slope = np.where(gamma == 0, np.nan, slope)
        # The cut's energy is `upper`, of which gamma * area changes with this gamma.
        rest = np.maximum(upper - gamma * slope * (1 - AREA_MARGIN), 0)
        band = cls(gamma, lower, upper, rest, slope * (1 + AREA_MARGIN))
        # Between two solves the bounds are nearest at an end, so no other gamma needs a check.
        lower, upper = band.lower(band.gamma), band.upper(band.gamma)
        if (inverted := lower > upper * (1 + AREA_MARGIN)).any():
            at = int(np.argmax(inverted))
            raise InputError(
                f"the solves contradict each other: at {setting} = {band.gamma[at]:g} they "
                f"give a lower bound of {lower[at]:.6g} and an upper bound of {upper[at]:.6g}, so "
                "they are not of one cell. Make the generator repeatable, and delete the stored "
                f"solves of the cases {', '.join(cases['case'])}."
            )
        return band

    def upper(self, gamma: np.ndarray) -> np.ndarray:
        """Return the least energy of the solves' cuts at `gamma`, which may be infinite."""
        at = np.asarray(gamma, float)[..., None]
        with np.errstate(divide="ignore", invalid="ignore"):
            rise = np.where(self.slope == 0, 0, self.slope * at)
            # Without areas, a cut's energy still grows no faster than one of its gammas.
            scaled = self.solved_upper * np.where(at <= self.gamma, 1, at / self.gamma)
        lines = np.fmin(self.intercept + rise, scaled)
        lowest = np.where(np.isnan(lines), math.inf, lines).min(axis=-1)
        # With no area for a slope, the chords still bound a concave curve.
        return np.minimum(lowest, super().upper(gamma)) if np.isnan(self.slope).all() else lowest

    def kinks(self) -> np.ndarray:
        """Return the gammas between the solves at which `upper` passes from one line to another."""
        if np.isnan(self.slope).all():
            return super().kinks()
        with np.errstate(divide="ignore", invalid="ignore"):
            zeros = np.zeros_like(self.gamma)
            intercept = np.r_[self.intercept, self.solved_upper, zeros]
            slope = np.r_[self.slope, zeros, self.solved_upper / self.gamma]
            crossings = (intercept - intercept[:, None]) / (slope[:, None] - slope)
        line, other = np.nonzero((self.gamma.min() < crossings) & (crossings < self.gamma.max()))
        at = crossings[line, other]
        heights = intercept[line] + slope[line] * at
        return np.unique(at[np.isclose(heights, self.upper(at), rtol=1e-9, atol=0)])


class Plateau(NamedTuple):
    start: float
    end: float
    """It is infinite if a cut was found that avoids the phase altogether."""


def bands_of(cases: pd.DataFrame, setting: str) -> list[Band]:
    """Return a band for each cell along a curve. `cases` are lines of the table, with `row`."""
    if are_estimates(cases):
        gamma, value, error = cases[[setting, "gamma_eff", "error"]].to_numpy(float).T
        return [Band(gamma, (value - error).clip(0), value + error)]
    cells = cases.groupby(cases["row"].map(lambda row: row.case.microstructure_key))
    return [ProvenBand.of(cell, setting) for _, cell in cells]


def mean_bounds(bands: list[Band], gamma: Any) -> tuple[Any, Any]:
    """Return bounds on the mean over these cells, at one gamma or at an array of them."""
    lower = np.mean([band.lower(gamma) for band in bands], axis=0)
    return lower, np.mean([band.upper(gamma) for band in bands], axis=0)


def plateau(bands: list[Band]) -> Plateau | None:
    """Return the range of gamma over which the bands show the mean of these cells to be flat."""
    solved = np.unique([0, *np.concatenate([band.gamma for band in bands])])
    lower = mean_bounds(bands, solved)[0]
    for end in (math.inf, solved[-1]):
        level = mean_bounds(bands, end)[1] / (1 + bands[0].flat_within)
        if lower[-1] >= level:
            # The lower bound is straight between two solves.
            pair = slice(max((first := int(np.argmax(lower >= level))) - 1, 0), first + 1)
            start = float(np.interp(level, lower[pair], solved[pair]))
            if FLAT_SPAN * start <= end:
                return Plateau(start, float(end))
    return None


def _is_below_chord(left: tuple, middle: tuple, right: tuple) -> bool:
    rise, run = right[1] - left[1], right[0] - left[0]
    return (middle[1] - left[1]) * run <= rise * (middle[0] - left[0])
