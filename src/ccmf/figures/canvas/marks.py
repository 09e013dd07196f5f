"""The figures with an x axis share these points, lines and error bars."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ccmf.analysis.digits import rounded_up
from ccmf.analysis.means import is_rough
from ccmf.figures.canvas.canvas import Canvas
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.style import NOT_REACHED, UNCONVERGED
from ccmf.study.samples import sample_noun

# A piece then strays from the line by less than 2e-5 of its height, on any scale.
PIECES_PER_DECADE = 200
# A marker hides at least this share of the y axis above its middle.
MARKER_SHARE = 0.01
SOURCES = "sampling, grid, cell size, solver, and any threshold and blur"
GRID_ERROR: dict[str, Any] = {"lw": 5, "alpha": 0.3, "zorder": 1.8}


def subdivided(ends: np.ndarray) -> np.ndarray:
    """Add enough values between these sorted ones to draw straight lines on a logarithmic axis."""
    parts = [ends]
    for a, b in pairwise(ends):
        start = a or b / 100
        parts.append(np.geomspace(start, b, 2 + int(PIECES_PER_DECADE * np.log10(b / start)))[1:-1])
    return np.unique(np.concatenate(parts))


def draw_series(axes: Axes, rows: pd.DataFrame, style: dict[str, Any]) -> Line2D:
    """Draw means with their intervals, and the cases behind them. Return the legend's line."""
    averages = rows[rows["role"] == "mean"].sort_values("x")
    cases = rows[(rows["role"] == "case") & (rows["unconverged"] == 0)]
    colour = style["color"]
    draw_bounds(axes, rows[rows["cells"] == 1], colour)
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
    """Return lines that are straight in gamma, and so stay in the proven band on any axis.

    Along them, `weight` and `y * weight` are linear in x.
    """
    x, y, weight = averages[["x", "y", "weight"]].to_numpy(float).T
    at = subdivided(x)
    return at, np.interp(at, x, y * weight) / np.interp(at, x, weight)


def draw_bounds(axes: Axes, rows: pd.DataFrame, colour: Any) -> None:
    rows = rows.dropna(subset="upper")
    axes.vlines(rows["x"], rows["lower"], rows["upper"], colour, lw=0.8, gid="bounds")


def draw_grid_error(axes: Axes, averages: pd.DataFrame, colour: Any) -> None:
    if len(known := averages.dropna(subset=["y", "grid_error"])):
        x, y, error = known[["x", "y", "grid_error"]].to_numpy(float).T
        axes.vlines(x, (y - error).clip(0), y + error, colour, gid="grid_error", **GRID_ERROR)


def finish_marks(
    chart: Chart, intervals: str = "", placed: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame
) -> None:
    """Flag the values that fall short, where they are `placed`, and explain all marks."""
    if _shows_grid_error(chart):
        bar = Line2D([], [], color="0.3", ls="", marker="|", ms=8, mew=5, alpha=GRID_ERROR["alpha"])
        chart.note("grid error (estimate)", bar)
    for axes, rows in chart.by_panel():
        rows = placed(rows)
        flag(chart, axes, rows[(rows["role"] == "case") | rows["reached"].notna()])
    chart.say(*describe_marks(chart.rows[chart.rows["role"] == "mean"], intervals, " (pale bars)"))


def _shows_grid_error(chart: Chart) -> bool:
    """Tell whether a pale bar may reach beyond its marker, and so needs an entry in the legend."""
    is_zoomed = chart.settings.axis_limits or getattr(chart.settings, "yscale", None) == "log"
    hidden = 0 if is_zoomed else MARKER_SHARE * np.ptp(chart.axes[0].get_ylim())
    return bool((chart.rows["grid_error"] > hidden).any())


def flag(canvas: Canvas, axes: Axes, rows: pd.DataFrame) -> None:
    """Put a cross on what did not converge, and a ring round what did not reach its accuracy."""
    for own, label, style in (
        (rows[rows["unconverged"] > 0], "not converged", UNCONVERGED),
        (rows[rows["reached"] == 0], "accuracy not reached", NOT_REACHED),
    ):
        if len(own):
            canvas.note(label, axes.plot(own["x"], own["y"], zorder=5, **style)[0])


def describe_marks(averages: pd.DataFrame, intervals: str = "", grid: str = "") -> Iterator[str]:
    """Give a caption's sentences on these `means`. The other two name the marks of their errors."""
    estimates, cells = averages[averages["reached"].notna()], averages[averages["reached"].isna()]
    sound = estimates[~is_rough(estimates)] if len(estimates) else estimates
    if len(sound):
        yield "The values are estimates of the infinite-volume limit, not bounds."
    if len(widths := sound["ci95"].dropna()) and intervals:
        yield f"{intervals} are their 95 % intervals, from {SOURCES}."
    elif len(widths):
        yield f"Their 95 % intervals reach up to ± {rounded_up(widths.max(), 2)}."
    if count := estimates["case"].nunique() - sound["case"].nunique():
        yield f"Points whose time ran out in the first step have only a rough range ({count})."
    if estimates["cells"].max() > 1:
        yield "Replicates are averaged, and the interval of their mean includes their scatter."
    if count := estimates.loc[estimates["reached"] == 0, "case"].nunique():
        yield f"Rings mark the points that did not reach the accuracy ({count})."
    if len(shares := (cells["grid_error"] / cells["y"].where(cells["y"] > 0)).dropna()):
        most, each = rounded_up(100 * shares.max(), 2), " in a mean" * int(cells["cells"].max() > 1)
        yield f"The grid error{grid} is estimated at up to {most} %{each}."
    if cells["cells"].max() > 1:
        counts = " to ".join(dict.fromkeys(f"{n:.0f}" for n in cells["cells"].agg(["min", "max"])))
        which = "The other values" if len(estimates) else "The values"
        spread = f" {intervals} are their 95 % Student-t intervals." if intervals else ""
        yield f"{which} are means over {counts} {sample_noun(cells['row'])}.{spread}"
    if count := int(cells.drop_duplicates("case")["unconverged"].sum()):
        yield f"Crosses mark cases that did not converge ({count}); their means are left out."
