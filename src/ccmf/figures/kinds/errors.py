"""The figure `errors` shows the parts of each value's error.

With `accuracy`, it also shows how each value converged.
"""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from ccmf.accuracy.estimate import Estimate
from ccmf.analysis.budget import error_budget
from ccmf.analysis.lettering import PLOT, TEXT
from ccmf.figures.canvas.canvas import LINE_INCHES, Canvas, Drawing, describe_omitted, wrapped
from ccmf.figures.canvas.style import series_style
from ccmf.figures.data.layout import names
from ccmf.figures.data.results import GAMMA_EFF, View
from ccmf.study.figure_specs.kinds import Errors
from ccmf.study.samples import SAMPLING

# The parts of an estimate's error get their colours in this order.
PARTS = ("grid", "size", "sampling", "solver", "threshold", "section")
# So many lines of text, or so many panels, fill a page.
MAX_LINES, MAX_POINTS = 56, 8
# Smaller errors are drawn at this percentage, since a logarithmic axis has no 0.
FLOOR = 1e-2
OF_CELLS = (
    "Errors of γ_eff on the finest grid. Solver: the proven distance to the exact value there."
)
OF_ESTIMATES = (
    "How each value was reached. The curve for the grid is the infinite-volume limit on ever finer "
    "grids. Where there are several cells, the curve for the size is the mean of ever larger ones, "
    "corrected for the grid, and bars are 95 % intervals from their scatter. The axis is linear in "
    "the inverse of the factor. The curves lead to the estimate at ∞, whose grey band is its "
    "estimated error. The last panel has the parts of that error, which add in squares, or "
    "plainly for a cell that repeats exactly."
)


def draw(settings: Errors, view: View) -> Drawing:
    if accuracy := view.study.accuracy:
        return _draw_estimates(view, accuracy.target)
    budget = error_budget(view.cases, view.varied, settings.precision)
    varied = [name for name in view.varied if budget[name].notna().any()]
    budget = budget.drop(columns=["lower", *(name for name in view.varied if name not in varied)])
    shown = budget[: int(MAX_LINES / max(len(varied) / 3 + 0.7, 1.5))]
    is_single = len(varied) == 1 and varied != ["scenario"]
    labels = names(shown, varied, labelled=not is_single).replace("", PLOT.escape(view.study.name))
    labels += np.where(shown["unconverged"] > 0, ", not converged", "")
    canvas = Canvas(settings, labels.str.len().max() > 14, OF_CELLS, view.describe())
    canvas.say(*_describe_budget(budget, view), describe_omitted(shown, budget, "rows"))
    labels = labels.map(lambda label: wrapped(label, 0.45 * canvas.width))
    lines = max(labels.str.count("\n").max() + 1, 1.5)
    canvas.figure.set_figheight(max(len(shown) * lines * LINE_INCHES * 1.15 + 0.6, 1.8))
    axes = canvas.figure.subplots()
    axes.set_ylabel(PLOT.axis_label(varied[0], view.study.unit) if is_single else "")
    shown = shown.fillna({"gamma_eff": shown["upper"]})
    _draw_parts(canvas, axes, shown, ["solver", "grid", "sampling"], list(labels))
    if shown["cells_needed"].notna().any():
        wanted = f"{100 * settings.precision:g} %"
        counts = ["" if pd.isna(count) else f"{count:.0f}" for count in shown["cells_needed"]]
        axes.secondary_yaxis("right", ylabel=f"cells for ±{wanted}").set_yticks(shown.index, counts)
        canvas.say(f"On the right are the cells that bring sampling to {wanted} at this scatter.")
    return canvas.drawing(budget.drop(columns="upper"))


def _draw_estimates(view: View, target: float) -> Drawing:
    points, estimates = view.cases, [view.store.read_estimate(row) for row in view.rows]
    shares = (points["error"] / points["gamma_eff"]).fillna(0)
    shown = shares.nlargest(MAX_POINTS).index.sort_values()
    titles = names(points, view.varied) + np.where(points["reached"], "", ", not reached")
    canvas = Canvas(view.settings, True, OF_ESTIMATES, view.describe())
    *panels, last = canvas.panels([*titles[shown].str.removeprefix(", "), "parts of the error"])
    ways = [*map(_way_to, names(points, view.varied, TEXT), estimates)]
    for axes, place in zip(panels, shown, strict=True):
        _draw_way(canvas, axes, ways[place])
        axes.set(xlabel="factor of grid refinement,\nor of cell enlargement", ylabel=view.label)
    budget = pd.DataFrame(vars(estimates[place]) for place in shown)
    if (budget["size_error"].isna() & budget["section_error"].isna()).any():
        canvas.say("A point with an unknown error of the cell's size counts as not reached.")
    percent, heights = _percent(budget, "error"), range(len(shown))
    canvas.note("all parts", last.plot(percent, heights, "k|", ms=11, mew=1.3, gid="error")[0])
    canvas.note("target", last.axvline(100 * target, color="0.4", lw=0.7, ls="--"))
    letters = [f"({ascii_lowercase[height]})" for height in heights]
    _draw_parts(canvas, last, budget.dropna(axis="columns", how="all"), PARTS, letters)
    canvas.say(describe_omitted(shown, points, "points, the least accurate"))
    return canvas.drawing(pd.concat(ways, ignore_index=True))


def _draw_parts(
    canvas: Canvas, axes: Axes, budget: pd.DataFrame, order: Sequence[str], labels: list[str]
) -> None:
    """Draw a row of marks for each line of the budget, which has columns such as `grid_error`."""
    parts = [part for part in order if f"{part}_error" in budget]
    for index, part in enumerate(parts):
        heights = np.arange(len(budget)) + 0.12 * (index - (len(parts) - 1) / 2)
        style: dict = series_style(order.index(part)) | {"ls": "", "ms": 4.5}
        [marks] = axes.plot(_percent(budget, f"{part}_error"), heights, gid=part, **style)
        is_measured = budget[f"{part}_error"].notna().any()
        canvas.note(part if is_measured else f"{part}: not measured", marks)
    drawn = np.concatenate([line.get_xdata() for line in axes.lines])
    least, most = np.nanmin([*drawn, 0.1]), np.nanmax([*drawn, 1])
    axes.set(xlim=(least / 1.5, most * 1.5), xscale="log", xlabel=f"error (% of {GAMMA_EFF})")
    axes.xaxis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.grid(True)
    canvas.say(f"Errors below {FLOOR:g} % are drawn at {FLOOR:g} %.")
    canvas.say("A γ_eff of 0 has no error in percent." if (budget["gamma_eff"] == 0).any() else "")


def _percent(budget: pd.DataFrame, name: str) -> pd.Series:
    return (100 * budget[name] / budget["gamma_eff"].where(budget["gamma_eff"] > 0)).clip(FLOOR)


def _way_to(name: str, estimate: Estimate) -> pd.DataFrame:
    """Return the estimate, and then the value on each grid and for each size."""
    rows: list[tuple] = [(name, "estimate", 0.0, estimate.gamma_eff, estimate.error, None)]
    rows += [(name, "grid", *value) for value in estimate.over_grids]
    rows += [(name, "size", 1 / edge, *rest) for edge, *rest in estimate.over_sizes]
    table = pd.DataFrame(rows, columns=["name", "role", "x", "y", "error", "cells"])
    return table.astype({"cells": "Int64"})


def _draw_way(canvas: Canvas, axes: Axes, way: pd.DataFrame) -> None:
    value, error = way[["y", "error"]].iloc[0]
    band = axes.axhspan(max(value - error, 0), value + error, color="0.88", lw=0)
    [star] = axes.plot(0, value, "k*", ms=7, mew=0, gid="estimate", zorder=3)
    canvas.note("estimate ± error", (band, star))
    for part, own in way[1:].groupby("role"):
        style: dict = series_style(PARTS.index(part)) | {"ls": "-"}
        x, y, spread = own[["x", "y", "error"]].to_numpy(float).T
        axes.vlines(x, (y - spread).clip(0), y + spread, style["color"], lw=0.7)
        axes.plot([x[-1], 0], [y[-1], value], color=style["color"], lw=0.6, ls=":")
        canvas.note(str(part), axes.plot(x, y, gid=part, **style)[0])
    axes.set(xlim=(1.06, -0.06), xticks=[1, 0.5, 0.25, 0], xticklabels=["1", "2", "4", "∞"])
    axes.use_sticky_edges = False


def _describe_budget(budget: pd.DataFrame, view: View) -> Iterator[str]:
    if budget["grid_error"].isna().all():
        yield "Grid: not measured; it needs solver.grid_error on cut cells, or a swept resolution."
    elif view.cases["grid_error"].notna().any():
        yield "Grid: an estimate, the distance to the same geometry on a grid half as fine, or"
        yield "what the study's own resolutions show if that is more."
    else:
        yield "Grid: an estimate, the distance to the extrapolated limit or, where the data show"
        yield "no order, the change over the finest grids, which can understate it."
    if budget["sampling_error"].isna().all():
        yield "Sampling: not measured; sweep microstructure.seed, or give an image tiles."
    else:
        yield "Sampling: half the 95 % Student-t interval of the mean."
        if not any(name in view.study.swept for name in SAMPLING):
            yield "Cells of different size or place count as independent."
