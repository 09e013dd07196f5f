"""Laws that are fitted to the points of a curve, weighted by their errors."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

# Each with its formula, and the names of its parameters.
LAWS: dict[str, tuple[Callable[..., np.ndarray], str, tuple[str, ...]]] = {
    "exponential": (lambda x, a, b: a * np.exp(-b * x), "a exp(-b x)", ("a", "b")),
    "percolation": (
        lambda x, a, pc, n: a * (1 - x / pc).clip(0) ** n,
        "a (1 - x/Pc)^n",
        ("a", "Pc", "n"),
    ),
    "power": (lambda x, a, b: a * x**b, "a x^b", ("a", "b")),
    "linear": (lambda x, a, b: a + b * x, "a + b x", ("a", "b")),
}
# A law misses the points if they would lie this far from it less often than this.
UNLIKELY = 0.01
# No point weighs more than one with this error, over the largest value.
LEAST_ERROR = 1e-3


class Fit(NamedTuple):
    law: str
    values: np.ndarray
    """NaN if the law cannot follow the points."""
    half_widths: np.ndarray
    """Of the parameters' 95 % intervals."""
    misfit: float
    """The root mean square of the residuals over their errors; NaN where there are no errors."""
    misses: bool

    def at(self, x: np.ndarray) -> np.ndarray:
        return LAWS[self.law][0](x, *self.values)


def fit_law(law: str, x: np.ndarray, y: np.ndarray, errors: np.ndarray) -> Fit:
    """`errors` are standard deviations. If all are 0, the scatter about the law serves."""
    function, _, names = LAWS[law]
    x, y, errors = (own[x > 0] for own in (x, y, errors)) if law == "power" else (x, y, errors)
    has_errors, freedom = bool(errors.any()), len(x) - len(names)
    unknown = np.full(len(names), np.nan)
    failure = Fit(law, unknown, unknown, misfit=np.nan, misses=True)
    if freedom < 1 or not (y > 0).any():
        return failure
    errors = np.maximum(errors, LEAST_ERROR * abs(y).max())
    try:
        with warnings.catch_warnings(action="ignore"):  # a covariance that is infinite says as much
            start, limits = _start(law, x, y)
            values, covariance = optimize.curve_fit(
                function, x, y, start, errors, True, bounds=limits, method="trf", x_scale="jac"
            )
    except (RuntimeError, ValueError):
        return failure
    squares = float(np.sum(((function(x, *values) - y) / errors) ** 2))
    misfit, deviations = np.sqrt(squares / freedom), np.sqrt(np.diag(covariance))
    misses = has_errors and bool(special.chdtrc(freedom, squares) < UNLIKELY)
    if has_errors and not misses:
        return Fit(law, values, special.ndtri(0.975) * deviations, misfit, misses)
    # Where the errors do not explain the residuals, these give the intervals.
    half_widths = misfit * special.stdtrit(freedom, 0.975) * deviations
    return Fit(law, values, half_widths, misfit if has_errors else np.nan, misses)


def _start(law: str, x: np.ndarray, y: np.ndarray) -> tuple[list[float], tuple]:
    """Return a first guess of the law's parameters, and their limits."""
    free = (-np.inf, np.inf)
    if law == "linear":
        return [*np.polyfit(x, y, 1)[::-1]], free
    x, logarithms = x[y > 0], np.log(y[y > 0])
    if law == "percolation":
        slope, offset = np.polyfit(np.log(1 - x / (1.5 * x.max())), logarithms, 1)
        limits = [0, x.max() / 2, 0.01], [np.inf, 100 * x.max(), np.inf]
        return [np.exp(offset), 1.5 * x.max(), max(slope, 0.1)], limits
    slope, offset = np.polyfit(np.log(x) if law == "power" else -x, logarithms, 1)
    return [np.exp(offset), slope], free
