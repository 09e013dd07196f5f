"""How often the intervals of fitted laws cover the parameters of made-up curves."""

import numpy as np

from ccmf.analysis.laws import Errors, fit_law
from targets import Line

X = np.linspace(0.05, 0.55, 10)
ZEROS, NO_SAMPLES = np.zeros(len(X)), np.empty((0, len(X)))
CURVES = {
    "exponential": ((1, 3), np.exp(-3 * X)),
    "percolation": ((1, 0.7, 1.5), (1 - X / 0.7) ** 1.5),
    "power": ((2, 0.5), 2 * np.sqrt(X)),
    "linear": ((1, -1), 1 - X),
}


def measured(curve, random):
    return random.normal(curve, 0.005), Errors(ZEROS + 0.005, ZEROS, NO_SAMPLES)


def without_errors(curve, random):
    return random.normal(curve, 0.005), Errors(ZEROS, ZEROS, NO_SAMPLES)


def shared_seeds(curve, random):
    """Each of three seeds scales and tilts the whole curve, and adds a little noise."""
    scale, tilt = random.normal(0, 0.03, (2, 3, 1))
    samples = curve * (1 + scale + 3 * tilt * X + random.normal(0, 0.01, (3, len(X))))
    return samples.mean(axis=0), Errors(ZEROS, ZEROS, samples)


def independent_seeds(curve, random):
    samples = curve * random.normal(1, 0.03, (3, len(X)))
    return samples.mean(axis=0), Errors(ZEROS, ZEROS, samples)


def estimates(curve, random):
    """The values are good to 5 %, and most of their error is common to all."""
    noise = 0.95 * random.normal() + 0.31 * random.normal(size=len(X))
    return curve * (1 + 0.05 / 1.96 * noise), Errors(ZEROS, 0.05 * curve, NO_SAMPLES)


def coverage(law, noise, count):
    """Return the share of curves in which each parameter is covered, and in which it misses."""
    (true, curve), random = CURVES[law], np.random.default_rng(0)
    fits = [fit_law(law, X, *noise(curve, random), {}) for _ in range(count)]
    covered = np.mean([(fit.low <= true) & (true <= fit.high) for fit in fits], axis=0)
    return covered, np.mean([fit.misses for fit in fits])


def fitted_laws():
    for noise in (measured, without_errors, shared_seeds, independent_seeds, estimates):
        for law in CURVES:
            least = coverage(law, noise, 200)[0].min()
            what = f"{law}, {noise.__name__.replace('_', ' ')}: the least covered parameter"
            yield Line(what, f"{100 * least:.1f} % of 200 curves", "90 %", least >= 0.9)
    for error in (0, 0.001, 0.02):
        fit = fit_of_two_points_and_zeros(error)
        what = f"percolation through two points and three zeros, with errors of {error}"
        found = f"Pc from {fit.low[1]:.2f} to {fit.high[1]:.2f}"
        yield Line(what, found, "Pc and n are undetermined", not fit.determined[1:].any())


def fit_of_two_points_and_zeros(error, **held):
    x, y = np.array([0.1, 0.3, 0.7, 0.8, 0.9]), np.array([0.8, 0.45, 0, 0, 0])
    return fit_law("percolation", x, y, Errors(0 * x + error, 0 * x, np.empty((0, 5))), held)
