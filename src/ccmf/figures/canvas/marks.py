"""Points and lines that the figures with an x axis share."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ccmf.analysis.digits import rounded_up
from ccmf.analysis.means import are_estimates, is_finished, means
from ccmf.figures.canvas.canvas import Canvas
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.style import NOT_REACHED, UNCONVERGED
from ccmf.study.samples import sample_noun

DATA_COLUMNS = ["x", "y", "ci95", "lower", "upper", "cells", "unconverged", "grid_error", "reached"]
# A piece then strays from the line by less than 2e-5 of its height, on any scale.
PIECES_PER_DECADE = 200
GRID_ERROR: dict[str, Any] = {"lw": 5, "alpha": 0.3, "zorder": 1.8}


def subdivided(ends: np.ndarray) -> np.ndarray:
    """These sorted values and enough between them to draw straight lines on a logarithmic axis."""
    parts = [ends]
    for a, b in pairwise(ends):
        start = a or b / 100
        parts.append(np.geomspace(start, b, 2 + int(PIECES_PER_DECADE * np.log10(b / start)))[1:-1])
    return np.unique(np.concatenate(parts))


def with_means(cases: pd.DataFrame, settings: Sequence[str], *averaged: str) -> pd.DataFrame:
    """Rows with the `role` "mean", and with "case" where a mean does not show the case itself."""
    cases = cases.assign(unconverged=(~is_finished(cases)).astype(int))
    averages = means(cases, settings, "y", averaged).assign(role="mean")
    if len(averages) == len(cases):
        cases = cases[cases["unconverged"] > 0]
    return pd.concat([averages, cases.assign(role="case", cells=1)], ignore_index=True)


def draw_series(axes: Axes, rows: pd.DataFrame, style: dict[str, Any]) -> Line2D:
    """Means with their intervals, and the cases behind them. Returns the line of the means."""
    averages = rows[rows["role"] == "mean"].sort_values("x")
    cases = rows[(rows["role"] == "case") & (rows["unconverged"] == 0)]
    colour = style["color"]
    singles = rows[rows["cells"] == 1].dropna(subset="upper")
    axes.vlines(singles["x"], singles["lower"], singles["upper"], colour, lw=0.8, gid="bounds")
    axes.plot(cases["x"], cases["y"], ".", color=colour, ms=4, mew=0, alpha=0.45, gid="cases")
    if len(several := averages.dropna(subset="ci95")):
        bars = {"fmt": "none", "ecolor": colour, "elinewidth": 0.7, "capsize": 2, "capthick": 0.7}
        # Neither an energy nor an area is ever negative.
        spans = [np.minimum(several["ci95"], several["y"]), several["ci95"]]
        axes.errorbar(several["x"], several["y"], spans, **bars)
    draw_grid_error(axes, averages, colour)
    style = style | {"mfc": "white", "mew": 0.9}
    marks = dict(style)
    if "weight" in averages and averages["weight"].notna().all() and style["ls"]:
        axes.plot(*_chords(averages), color=colour, ls=style["ls"], gid="chords")
        marks["ls"] = ""
    axes.plot(averages["x"], averages["y"], gid="mean", **marks)
    return Line2D([], [], **style)


def _chords(averages: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Lines that are straight in gamma, and so stay in the proven band on any axis.

    Along them, `weight` and `y * weight` are linear in x.
    """
    x, y, weight = averages[["x", "y", "weight"]].to_numpy(float).T
    at = subdivided(x)
    return at, np.interp(at, x, y * weight) / np.interp(at, x, weight)


def draw_grid_error(axes: Axes, averages: pd.DataFrame, colour: Any) -> None:
    if len(known := averages.dropna(subset=["y", "grid_error"])):
        x, y, error = known[["x", "y", "grid_error"]].to_numpy(float).T
        axes.vlines(x, (y - error).clip(0), y + error, colour, gid="grid_error", **GRID_ERROR)


def describe_grid_error(rows: pd.DataFrame, value: str = "y", is_drawn: bool = True) -> str:
    known = rows[rows["grid_error"].notna() & (rows[value] > 0)]
    if known.empty:
        return ""
    percent = rounded_up(100 * (known["grid_error"] / known[value]).max(), 2)
    return f" The grid error{' (pale bars)' if is_drawn else ''} is estimated at up to {percent} %."


def flag_doubts(
    chart: Chart, placed: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame
) -> None:
    """Name the grid error, and mark the values that fall short, where they are `placed`."""
    if chart.rows["grid_error"].notna().any():
        bar = Line2D([], [], color="0.3", ls="", marker="|", ms=8, mew=5, alpha=GRID_ERROR["alpha"])
        chart.note("grid error (estimate)", bar)
    for axes, rows in chart.by_panel():
        rows = placed(rows)
        if len(cases := rows[(rows["role"] == "case") & (rows["unconverged"] > 0)]):
            [marks] = axes.plot(cases["x"], cases["y"], gid="flagged", zorder=5, **UNCONVERGED)
            chart.note("not converged", marks)
        flag_not_reached(chart, axes, rows)


def flag_not_reached(canvas: Canvas, axes: Axes, rows: pd.DataFrame) -> None:
    if len(points := rows[rows["reached"] == 0]):
        [marks] = axes.plot(points["x"], points["y"], gid="not_reached", zorder=5, **NOT_REACHED)
        canvas.note("accuracy not reached", marks)


def describe_estimates(rows: pd.DataFrame, shown_as: str = "") -> str:
    """`shown_as` names the marks of their errors, if they have any."""
    if not are_estimates(rows):
        return ""
    text = " The values are estimates for the endless material, not bounds."
    known = rows[(rows["reached"] >= 0) & rows["ci95"].notna()]
    if len(known) and shown_as:
        text += f" {shown_as} are their 95 % intervals, from sampling, grid, cell size and solver."
    elif len(known):
        text += f" Their 95 % intervals reach up to ± {rounded_up(known['ci95'].max(), 2)}."
    if count := len(rows[rows["reached"] == 0].drop_duplicates("case")):
        text += f" Rings mark the points that did not reach the accuracy ({count})."
    return text


def describe_marks(rows: pd.DataFrame, errors_as: str = "Bars") -> str:
    text = describe_estimates(rows, errors_as) + describe_grid_error(rows[rows["role"] == "mean"])
    if rows["cells"].max() > 1:
        averages = rows[(rows["role"] == "mean") & rows["reached"].isna()]
        least, most = averages["cells"].agg(["min", "max"]).astype(int)
        count = str(most) if least == most else f"{least} to {most}"
        which = "The other markers" if are_estimates(rows) else "Markers"
        cells = f"{count} {sample_noun(averages['row'])}"
        text += f" {which} are means over {cells}, with 95 % Student-t intervals."
    if failed := rows.loc[(rows["role"] == "case") & (rows["unconverged"] > 0), "case"].nunique():
        text += f" Crosses mark cases that did not converge ({failed}); their means are left out."
    return text
