"""Laws are fitted to the points of a curve, with 95 % intervals of their parameters.

The errors are carried through the linearized fit. That says how far the sum of squares may rise,
and each interval ends where it has risen so far, with the other parameters fitted again.
"""

import warnings
from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ccmf.study.figure_specs.kinds import LAW_PARAMETERS

# Each law has a function and a formula.
LAWS: dict[str, tuple[Callable[..., np.ndarray], str]] = {
    "exponential": (lambda x, a, b: a * np.exp(-b * x), "a exp(-b x)"),
    "percolation": (
        lambda x, a, pc, n: a * np.exp(special.xlog1py(n, -np.minimum(x / pc, 1))),
        "a (1 - x/Pc)^n",
    ),
    "power": (lambda x, a, b: a * x**b, "a x^b"),
    "linear": (lambda x, a, b: a + b * x, "a + b x"),
}
# A law misses the points if they would lie this far from it less often than this.
UNLIKELY = 0.01
# No point has a smaller error than this share of the largest value.
LEAST_ERROR = 1e-3
# An interval that is this many times longer on one side only limits its parameter on the other.
MAX_ASYMMETRY = 5
NORMAL_QUANTILE = float(special.ndtri(0.975))


class Errors(NamedTuple):
    """The errors of a curve's points are sorted here by how they depend on each other."""

    independent: np.ndarray
    """These are standard deviations."""
    shared: np.ndarray
    """These are 95 % limits of errors whose correlation is unknown, such as those of a grid."""
    samples: np.ndarray
    """These are the values behind each mean, indexed [seed, point], with NaN for missing ones."""


class Fit(NamedTuple):
    law: str
    values: np.ndarray
    """They are NaN if the law cannot follow the points."""
    low: np.ndarray
    high: np.ndarray
    determined: np.ndarray
    misfit: float
    """This is the root of chi-squared per degree of freedom, or NaN without errors."""
    misses: bool

    def at(self, x: np.ndarray) -> np.ndarray:
        return LAWS[self.law][0](x, *self.values)


def fit_law(
    law: str, x: np.ndarray, y: np.ndarray, errors: Errors, held: Mapping[str, float]
) -> Fit:
    """Fit the parameters that are not `held`. Without errors, the scatter about the law serves."""
    used = x > (0 if law == "power" else -np.inf)
    x, y, errors = x[used], y[used], Errors(*(own[..., used] for own in errors))
    given = np.array([held.get(name, np.nan) for name in LAW_PARAMETERS[law]])
    if len(x) > np.isnan(given).sum() and (y > 0).any():
        # The search tries values that overflow, and moves on.
        with warnings.catch_warnings(action="ignore"):
            try:
                return _fit(law, x, y, errors, given)
            except ValueError:
                pass
    unknown = np.full(len(given), np.nan)
    return Fit(law, unknown, unknown, unknown, np.isfinite(unknown), np.nan, misses=True)


def _fit(law: str, x: np.ndarray, y: np.ndarray, errors: Errors, given: np.ndarray) -> Fit:
    counts = np.isfinite(errors.samples).sum(axis=0)
    deviations = errors.samples - np.nanmean(errors.samples, axis=0)
    deviations = np.nan_to_num(deviations / np.sqrt(counts * (counts - 1)))
    has_errors = any(own.any() for own in (errors.independent, errors.shared, deviations))
    independent = np.maximum(errors.independent, LEAST_ERROR * abs(y).max())
    # The seeds' scatter is pooled, or a point whose few seeds agree by chance would rule the fit.
    scatter = np.sum(deviations**2) / len(x)
    sigmas = np.sqrt(independent**2 + (errors.shared / NORMAL_QUANTILE) ** 2 + scatter)
    squares = _Squares(law, x, y, sigmas, given)
    jacobian = optimize.approx_fprime(squares.best, squares.residuals)[:, squares.free]
    freedom = max(jacobian.any(axis=1).sum() - jacobian.shape[1], 0)  # zeros past Pc add none
    influence = np.linalg.pinv(jacobian, 1e-12) / sigmas

    seeds = min(counts[counts > 1], default=2)
    parts = [
        NORMAL_QUANTILE * np.linalg.norm(influence * independent, axis=1),
        abs(influence) @ errors.shared,  # the worst that any correlation can do
        special.stdtrit(seeds - 1, 0.975) * np.linalg.norm(influence @ deviations.T, axis=1),
    ]
    halves, units = np.linalg.norm(parts, axis=0), np.linalg.norm(influence * sigmas, axis=1)
    misfit = np.sqrt(squares.least / max(freedom, 1))
    known = (counts - 1).clip(0).sum() or 1e6  # the degrees of freedom behind the errors
    misses = has_errors and bool(special.fdtrc(max(freedom, 1), known, misfit**2) < UNLIKELY)
    if misses or not has_errors:  # the errors do not explain the residuals
        halves = np.maximum(halves, misfit * special.stdtrit(freedom, 0.975) * units)

    ends = np.array([squares.best, squares.best])
    for k, half, unit in zip(np.flatnonzero(squares.free), halves, units, strict=True):
        ends[:, k] = [squares.end(int(k), sign, half, half / unit) for sign in (-1, 1)]
    values, low, high = (np.exp(own) if squares.in_logs else own for own in (squares.best, *ends))
    shorter, longer = np.sort([values - low, high - values], axis=0)
    is_even = np.isfinite(longer) & (longer <= MAX_ASYMMETRY * shorter)
    determined = high < 2 * low if squares.in_logs else is_even
    return Fit(law, values, low, high, determined, misfit if has_errors else np.nan, misses)


class _Squares:
    """This is a law's weighted sum of squares. Percolation's parameters are taken as logarithms."""

    def __init__(
        self, law: str, x: np.ndarray, y: np.ndarray, sigmas: np.ndarray, given: np.ndarray
    ) -> None:
        self._function, self._x, self._y, self._sigmas = LAWS[law][0], x, y, sigmas
        self.in_logs, self.free = law == "percolation", np.isnan(given)
        guess = np.where(self.free, _first_guess(law, x, y), given)
        self._guess = np.log(guess) if self.in_logs else guess
        self.least, self.best = self._minimum(self._guess, self.free)

    def residuals(self, values: np.ndarray) -> np.ndarray:
        found = self._function(self._x, *(np.exp(values) if self.in_logs else values))
        return np.fmin((found - self._y) / self._sigmas, 1e100)

    def end(self, k: int, sign: int, half: float, rise: float) -> float:
        """Return where parameter `k` has raised the sum by `rise` squared, about `half` away."""
        free, slope = self.free & (np.arange(len(self.free)) != k), 0 * self.best

        @cache
        def excess(step: float) -> float:
            nonlocal slope
            if not step:
                return -1
            # The first start goes on in the direction of the last fit.
            starts = np.array([self.best + step * slope, self._guess])
            starts[:, k] = self.best[k] + sign * step
            least, values = min((self._minimum(own, free) for own in starts), key=lambda m: m[0])
            share = np.sqrt(max(least - self.least, 0)) / rise
            slope = (values - self.best) / step if share < 1 else slope
            return min(share, 3) - 1

        inner, outer = 0.0, min(1.2 * half, 0.3 if self.in_logs else np.inf)
        while 0 < outer < (10 if self.in_logs else 1000 * half):
            if excess(outer) > 0:
                step = optimize.brentq(excess, inner, outer, xtol=1e-300, rtol=3e-3, disp=False)
                return self.best[k] + sign * step
            inner, outer = outer, 2 * outer
        return sign * np.inf

    def _minimum(self, start: np.ndarray, free: np.ndarray) -> tuple[float, np.ndarray]:
        values = start.copy()

        def residuals(own: np.ndarray) -> np.ndarray:
            values[free] = own
            return self.residuals(values)

        found = optimize.leastsq(residuals, start[free])[0] if free.any() else start[free]
        return float(np.sum(residuals(found) ** 2)), values


def _first_guess(law: str, x: np.ndarray, y: np.ndarray) -> list[float]:
    if law == "linear":
        return [*np.polyfit(x, y, 1)[::-1]]
    x, y = x[y > 0], y[y > 0]
    if law == "percolation":
        slope, offset = np.polyfit(np.log(1 - x / (1.5 * x.max())), np.log(y), 1, w=y)
        return [np.exp(offset), 1.5 * x.max(), max(slope, 0.1)]
    slope, offset = np.polyfit(np.log(x) if law == "power" else -x, np.log(y), 1, w=y)
    return [np.exp(offset), slope]
