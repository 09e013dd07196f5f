"""The laws of a figure of curves: their lines, their table and their words."""

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from ccmf.analysis.digits import with_error
from ccmf.analysis.laws import LAWS, Fit, fit_law
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.style import DASHES

MAX_DESCRIBED = 6
Fits = dict[tuple[str, str], Fit]


def fits_of(rows: pd.DataFrame, laws: list[str]) -> Fits:
    """By the `name` of the series and the law. A measured point's error is one deviation."""
    fits: Fits = {}
    for name, own in (
        rows[rows["role"] != "case"].dropna(subset=["x", "y"]).groupby("name", sort=False)
    ):
        parts = (
            own.reindex(columns=["ci95", "grid_error", "lower", "upper"]).astype(float).fillna(0)
        )
        errors = np.linalg.norm(
            [parts["ci95"] / 1.96, parts["grid_error"], (parts["upper"] - parts["lower"]) / 2],
            axis=0,
        )
        # A measured point without an error is not exact.
        errors[(own["role"] == "point").to_numpy() & (errors == 0)] = errors.max()
        x, y = own[["x", "y"]].to_numpy(float).T
        fits |= {(str(name), law): fit_law(law, x, y, errors) for law in laws}
    return fits


def draw_fits(chart: Chart, fits: Fits, laws: list[str]) -> None:
    for axes, series, own in chart.by_series():
        x = np.linspace(own["x"].min(), own["x"].max(), 200)
        for law, dashes in zip(laws, DASHES * len(laws), strict=False):
            if fit := fits.get((own["name"].iloc[0], law)):
                at = x[x >= own["x"][own["x"] > 0].min()] if law == "power" else x
                style: dict = {"ls": dashes, "lw": 0.8}
                axes.plot(
                    at,
                    fit.at(at),
                    color=chart.style(series)["color"],
                    gid=law,
                    zorder=1.9,
                    scaley=False,
                    **style,
                )
                chart.note(f"{law} fit", Line2D([], [], color="0.3", **style))


def fit_table(fits: Fits) -> pd.DataFrame:
    rows = [
        (name, law, parameter, value, value - half, value + half, fit.misfit, fit.misses)
        for (name, law), fit in fits.items()
        for parameter, value, half in zip(LAWS[law][2], fit.values, fit.half_widths, strict=True)
    ]
    columns = ["name", "law", "parameter", "value", "low", "high", "misfit", "misses"]
    return pd.DataFrame(rows, columns=columns)


def describe_fits(fits: Fits) -> str:
    text = " The lines are fits, with 95 % intervals of their parameters."
    if not all(np.isnan(fit.misfit) for fit in fits.values()):
        text += " Points are weighted by their errors."
    if any(law == "power" for _, law in fits):
        text += " A power leaves out the points at x = 0."
    for (name, law), fit in [*fits.items()][:MAX_DESCRIBED]:
        text += f" {f'For {name}, the' if name else 'The'} law {LAWS[law][1]}"
        if np.isnan(fit.values).any():
            text += " cannot follow the points."
            continue
        numbers = (
            " ± ".join(with_error(value, half)) if np.isfinite(half) else "unknown"
            for value, half in zip(fit.values, fit.half_widths, strict=True)
        )
        text += f" has {', '.join(map('{} = {}'.format, LAWS[law][2], numbers))}"
        text += (
            f", but misses the points by {fit.misfit:.2g} times their errors."
            if fit.misses
            else "."
        )
        if law == "percolation" and not fit.half_widths[1] < fit.values[1] / 2:
            text += " The points lie too far from Pc to fix it."
    if rest := [*fits.values()][MAX_DESCRIBED:]:
        missing = sum(fit.misses for fit in rest)
        text += f" Of {len(rest)} more fits, {missing} miss the points by more than their errors."
    return text
