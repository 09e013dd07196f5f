"""Fitted laws are drawn into a figure of curves, listed in a table and told in the caption."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from ccmf.analysis.digits import with_error
from ccmf.analysis.laws import LAWS, Errors, Fit, fit_law
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.style import DASHES
from ccmf.study.figure_specs.kinds import LAW_PARAMETERS
from ccmf.study.row import PATH
from ccmf.study.samples import SEED, TILE

MAX_DESCRIBED = 6
COLUMNS = ["name", "law", "parameter", "value", "low", "high", "misfit", "misses", "determined"]


def draw_fits(
    chart: Chart, rows: pd.DataFrame, laws: Sequence[str], held: Mapping[str, float]
) -> pd.DataFrame:
    """Fit each law to each series of the rows, draw and describe it, and return the parameters."""
    series = rows[rows["role"] != "case"].dropna(subset=["x", "y"]).groupby("name", sort=False)
    cases = rows[rows["role"] == "case"]
    fits: dict[tuple[str, str], Fit] = {}
    for name, own in series:
        x, y = own[["x", "y"]].to_numpy(float).T
        errors = _errors(own, cases[cases["name"] == name])
        fits |= {(str(name), law): fit_law(law, x, y, errors, held) for law in laws}
    for axes, label, own in chart.by_series():
        x, colour = np.linspace(own["x"].min(), own["x"].max(), 200), chart.style(label)["color"]
        for law, dashes in zip(laws, cycle(DASHES)):
            if fit := fits.get((own["name"].iloc[0], law)):
                at = x[x >= own["x"][own["x"] > 0].min()] if law == "power" else x
                style: dict = {"ls": dashes, "lw": 0.8, "zorder": 1.9}
                axes.plot(at, fit.at(at), color=colour, gid=law, scaley=False, **style)
                chart.note(f"{law} fit", Line2D([], [], color="0.3", **style))
    chart.say("The lines are fits, with 95 % intervals of their parameters.")
    if not all(np.isnan(fit.misfit) for fit in fits.values()):
        chart.say("Points are weighted by their errors.")
    if "power" in laws:
        chart.say("A power leaves out the points at x = 0.")
    chart.say(*(_describe(name, fit, held) for (name, _), fit in [*fits.items()][:MAX_DESCRIBED]))
    if rest := [fit.misses for fit in fits.values()][MAX_DESCRIBED:]:
        chart.say(
            f"Of {len(rest)} more fits, {sum(rest)} miss the points by more than their errors."
        )
    lines = [
        (name, law, *numbers, fit.misfit, fit.misses, is_determined)
        for (name, law), fit in fits.items()
        for *numbers, is_determined in _parameters(fit)
    ]
    table = pd.DataFrame(lines, columns=COLUMNS)
    return table.assign(held=table["parameter"].isin(held))


def _parameters(fit: Fit) -> list[tuple]:
    columns = LAW_PARAMETERS[fit.law], fit.values, fit.low, fit.high, fit.determined
    return [*zip(*columns, strict=True)]


def _errors(points: pd.DataFrame, cases: pd.DataFrame) -> Errors:
    """Sort the errors of a series' points. The `cases` are those behind its means."""
    half = ((points["upper"] - points["lower"]) / 2).astype(float).fillna(0).to_numpy()
    samples = np.empty((0, len(points)))
    if (points["role"] == "point").all():  # a measured point without an error is not exact
        return Errors(np.where(half > 0, half, half.max()), 0 * half, samples)
    is_estimated = points["reached"].notna().any()
    shared = half + points["ci95" if is_estimated else "grid_error"].astype(float).fillna(0)
    if len(cases) and not is_estimated:
        files = cases["row"].map(lambda row: str(row.value(PATH)))
        cells = cases["row"].map(lambda row: f"{row.value(SEED)} {row.value(TILE)}")
        # The tiles of one scan are no independent samples of a series.
        cells = cells.mask(files.groupby(cases["mean_of"]).transform("nunique") > 1, files)
        values = cases.assign(cell=cells).pivot_table("y", "cell", "mean_of")
        samples = values.reindex(columns=points["mean_of"]).to_numpy(float)
    return Errors(0 * half, shared.to_numpy(), samples)


def _describe(series: str, fit: Fit, held: Mapping[str, float]) -> str:
    text = f"{f'For {series}, the' if series else 'The'} law {LAWS[fit.law][1]}"
    if np.isnan(fit.values).any():
        return f"{text} cannot follow the points."
    numbers = []
    for name, value, low, high, is_determined in _parameters(fit):
        if name in held:
            numbers.append(f"{name} held at {value:g}")
        elif is_determined:
            middle, *ends = (with_error(own, (high - low) / 2)[0] for own in (value, low, high))
            numbers.append(f"{name} = {middle} ({' to '.join(ends)})")
        else:
            numbers.append(f"{name} undetermined by the points")
    missed = f", but misses the points by {fit.misfit:.2g} times their errors" if fit.misses else ""
    return f"{text} has {', '.join(numbers)}{missed}."
