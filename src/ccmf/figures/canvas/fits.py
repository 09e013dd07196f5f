"""The laws of a figure of curves: their lines, their table and their words."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from ccmf.analysis.digits import with_error
from ccmf.analysis.laws import LAWS, Fit, fit_law
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.style import DASHES

MAX_DESCRIBED = 6
COLUMNS = ["name", "law", "parameter", "value", "low", "high", "misfit", "misses"]


def draw_fits(chart: Chart, rows: pd.DataFrame, laws: Sequence[str]) -> pd.DataFrame:
    """Fit each law to each series of the rows, draw and describe it, and return the parameters."""
    series = rows[rows["role"] != "case"].dropna(subset=["x", "y"]).groupby("name", sort=False)
    fits = {(str(name), law): _fitted(law, own) for name, own in series for law in laws}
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
    chart.say(*(_describe(name, fit) for (name, _), fit in [*fits.items()][:MAX_DESCRIBED]))
    if rest := [fit.misses for fit in fits.values()][MAX_DESCRIBED:]:
        chart.say(
            f"Of {len(rest)} more fits, {sum(rest)} miss the points by more than their errors."
        )
    lines = [
        (name, law, parameter, value, value - half, value + half, fit.misfit, fit.misses)
        for (name, law), fit in fits.items()
        for parameter, value, half in zip(LAWS[law][2], fit.values, fit.half_widths, strict=True)
    ]
    return pd.DataFrame(lines, columns=COLUMNS)


def _fitted(law: str, rows: pd.DataFrame) -> Fit:
    """A measured point's error is one standard deviation."""
    parts = [rows["ci95"] / 1.96, rows["grid_error"], (rows["upper"] - rows["lower"]) / 2]
    errors = np.linalg.norm(np.nan_to_num(np.array(parts, float)), axis=0)
    # A measured point without an error is not exact.
    errors[(rows["role"] == "point").to_numpy() & (errors == 0)] = errors.max()
    return fit_law(law, rows["x"].to_numpy(float), rows["y"].to_numpy(float), errors)


def _describe(name: str, fit: Fit) -> str:
    _, formula, parameters = LAWS[fit.law]
    text = f"{f'For {name}, the' if name else 'The'} law {formula}"
    if np.isnan(fit.values).any():
        return f"{text} cannot follow the points."
    numbers = (
        " ± ".join(with_error(value, half)) if np.isfinite(half) else "unknown"
        for value, half in zip(fit.values, fit.half_widths, strict=True)
    )
    text += f" has {', '.join(map('{} = {}'.format, parameters, numbers))}"
    text += (
        f", but misses the points by {fit.misfit:.2g} times their errors." if fit.misses else "."
    )
    if fit.law == "percolation" and not fit.half_widths[1] < fit.values[1] / 2:
        text += " The points lie too far from Pc to fix it."
    return text
