"""A Gaussian process of the values gives each setting's Sobol indices and main effect.

Their intervals hold 95 % of the process's posterior draws.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, optimize, stats
from scipy.spatial.distance import cdist

from ccmf.analysis.means import is_finished, varied_settings
from ccmf.analysis.table import lines_of
from ccmf.base.errors import InputError
from ccmf.study.samples import SAMPLING
from ccmf.study.study import Study

MAX_CASES = 400
PROBES, DRAWS, WAVES = 2048, 100, 256
CURVE_POINTS, CURVE_PROBES = 21, 128
ENDS = (0.025, 0.975)


class Effects(NamedTuple):
    shares: pd.DataFrame
    """This table has the Sobol indices, in a row for each setting."""
    curves: pd.DataFrame
    """For each setting's values `x`, the mean over all others is `y`, from `lower` to `upper`."""
    unseen_error: float
    """This is the root mean square error of predicting each case from all others."""


def effects_table(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    scenarios = effects_by_scenario(study, lines_of(study, table))
    parts = (own.shares.assign(scenario=name) for name, own in scenarios.items())
    found = pd.concat(parts, ignore_index=True)
    return found[[*(["scenario"] * (study.rows[0].scenario is not None)), *found.columns[:-1]]]


def effects_by_scenario(study: Study, lines: pd.DataFrame) -> dict[str, Effects]:
    groups = lines.groupby(lines["row"].map(lambda row: row.scenario or ""), sort=False)
    swept = [name for name in study.swept if name not in SAMPLING]
    return {str(name): effects_of(own, varied_settings(own, swept)) for name, own in groups}


def effects_of(cases: pd.DataFrame, settings: Sequence[str]) -> Effects:
    """Return the effects of settings that are taken to vary independently, as among the cases."""
    if not is_finished(cases).all():
        raise InputError("effects: some cases did not converge. Raise solver.max_iterations.")
    values = cases["gamma_eff"].to_numpy(float)
    levels = [_coded(cases[name]) for name in settings]
    random, count = np.random.default_rng(0), len(settings)
    used = np.sort(random.permutation(len(values))[:MAX_CASES])
    process = _Process([own.codes[used] for own in levels], values[used], random)
    picks = (stats.qmc.Sobol(2 * count, seed=0).random(PROBES) * len(values)).astype(int)
    first, second = (
        [own.codes[own.order[half[:, k]]] for k, own in enumerate(levels)]
        for half in np.split(picks, 2, axis=1)
    )
    mixed = [process.draws([*first[:k], second[k], *first[k + 1 :]]) for k in range(count)]
    outputs = {"f_A": process.draws(first), "f_B": process.draws(second), "f_AB": np.array(mixed)}
    with np.errstate(invalid="ignore", divide="ignore"):  # values that do not vary have no shares
        indices = stats.sobol_indices(func=outputs, n=PROBES)
    shares = pd.DataFrame({"setting": settings})
    for name, own in (("first_order", indices.first_order), ("total", indices.total_order)):
        own = np.reshape(own, (DRAWS + 1, count)).clip(0, 1) * process.varies
        shares[name] = own[0]
        low, high = np.quantile(own[1:], ENDS, axis=0)
        shares[f"{name}_low"], shares[f"{name}_high"] = low.clip(max=own[0]), high.clip(min=own[0])
    # What the process takes for noise may be the doing of any setting.
    shares["total_high"] = (shares["total_high"] + process.noise_share).clip(upper=1)
    shares = shares[["setting", "first_order", "total", *shares.filter(regex="_low|_high")]]
    curves = [
        _curve(process, first, k, own).assign(setting=settings[k]) for k, own in enumerate(levels)
    ]
    predicted = 1 - process.unseen_error**2 / values[used].var() if process.varies else np.nan
    shares = shares.assign(predicted=predicted).round(4)
    return Effects(shares, pd.concat(curves), process.unseen_error)


class _Levels(NamedTuple):
    values: np.ndarray
    codes: np.ndarray
    """They are indexed [case, feature]. A number is scaled to 0 to 1; each choice is a feature."""
    order: np.ndarray


def _coded(column: pd.Series) -> _Levels:
    if not pd.api.types.is_numeric_dtype(column) or column.isna().any():
        places, _ = pd.factorize(column, use_na_sentinel=False)
        codes = np.eye(places.max() + 1)[places] / np.sqrt(2)
        return _Levels(column.to_numpy(object), codes, np.argsort(places, kind="stable"))
    values = column.to_numpy(float)
    scales = [values, np.log(values)] if values.min() > 0 else [values]
    shares = ((scale - scale.min()) / np.ptp(scale) for scale in scales)
    evenest = min(shares, key=lambda own: abs(np.median(own) - 0.5))
    return _Levels(values, evenest[:, None], np.argsort(values))


def _curve(
    process: "_Process", probes: list[np.ndarray], setting: int, levels: _Levels
) -> pd.DataFrame:
    distinct = levels.order[~pd.Series(levels.values[levels.order]).duplicated().to_numpy()]
    shown = distinct[np.unique(np.linspace(0, len(distinct) - 1, CURVE_POINTS).round().astype(int))]
    points = [np.tile(own[:CURVE_PROBES], (len(shown), 1)) for own in probes]
    points[setting] = levels.codes[shown].repeat(CURVE_PROBES, axis=0)
    means = process.draws(points).reshape(DRAWS + 1, len(shown), -1).mean(axis=2)
    lower, upper = np.quantile(means[1:], ENDS, axis=0).clip(0)
    return pd.DataFrame({"x": levels.values[shown], "y": means[0], "lower": lower, "upper": upper})


class _Process:
    """This Gaussian process has Matérn's kernel of order 5/2, and noise.

    Each setting gets the correlation length of the greatest likelihood.
    """

    def __init__(
        self, settings: list[np.ndarray], values: np.ndarray, random: np.random.Generator
    ) -> None:
        self.varies = bool(np.ptp(values) > 1e-9 * abs(values).max())
        self._mean, self._spread = values.mean(), values.std() or 1
        scaled = (values - self._mean) / self._spread

        def covariance(logs: np.ndarray) -> np.ndarray:
            self._lengths, (self._variance, self._noise) = np.exp(logs[2:]), np.exp(logs[:2])
            self._points = self._scaled(settings)
            return self._kernel(self._points) + self._noise * np.eye(len(values))

        def negative_log_likelihood(logs: np.ndarray) -> float:
            factor = linalg.cholesky(covariance(logs), lower=True)
            whitened = linalg.solve_triangular(factor, scaled, lower=True)
            return whitened @ whitened / 2 + np.log(np.diag(factor)).sum()

        limits = [(-3, 6), (-12, 1), *[(-2.5, 5)] * len(settings)]
        starts = ([0, noise, *[0] * len(settings)] for noise in (-8, -2))
        fits = (
            optimize.minimize(negative_log_likelihood, start, bounds=limits) for start in starts
        )
        inverse = linalg.inv(covariance(min(fits, key=lambda fit: fit.fun).x))
        misses = inverse @ scaled / np.diag(inverse)
        self.unseen_error = float(self._spread * np.sqrt(np.mean(misses**2)))
        # A draw from the prior, as a sum of waves, is corrected at the data. The first is the mean.
        self._waves = random.standard_normal((self._points.shape[1], WAVES))
        self._waves /= np.sqrt(random.chisquare(5, WAVES) / 5)
        self._amplitudes = random.normal(0, np.sqrt(self._variance / WAVES), (2 * WAVES, DRAWS + 1))
        noise = random.normal(0, np.sqrt(self._noise), (len(values), DRAWS + 1))
        self._amplitudes[:, 0] = noise[:, 0] = 0
        self._weights = inverse @ (scaled[:, None] - self._prior(self._points) - noise)

    @property
    def noise_share(self) -> float:
        """The process takes this share of the values' variance for noise."""
        return float(self._noise) * self.varies

    def draws(self, settings: list[np.ndarray]) -> np.ndarray:
        """Return the posterior's mean and then its draws at these points, indexed [draw, point]."""
        points = self._scaled(settings)
        scaled = self._prior(points) + self._kernel(points) @ self._weights
        return self._mean + self._spread * scaled.T

    def _scaled(self, settings: list[np.ndarray]) -> np.ndarray:
        return np.hstack([*map(np.divide, settings, self._lengths)])

    def _kernel(self, points: np.ndarray) -> np.ndarray:
        distances = np.sqrt(5) * cdist(points, self._points)
        return self._variance * (1 + distances + distances**2 / 3) * np.exp(-distances)

    def _prior(self, points: np.ndarray) -> np.ndarray:
        phases = points @ self._waves
        return np.hstack([np.cos(phases), np.sin(phases)]) @ self._amplitudes
