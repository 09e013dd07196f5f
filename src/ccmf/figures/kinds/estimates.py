"""The figure `errors` of a study with `accuracy`: how each value was reached, and its errors."""

from string import ascii_lowercase

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from ccmf.accuracy.estimate import Estimate
from ccmf.analysis.lettering import TEXT
from ccmf.analysis.table import ERROR_PARTS
from ccmf.figures.canvas.canvas import Canvas
from ccmf.figures.canvas.style import series_style
from ccmf.figures.data.layout import names
from ccmf.figures.data.results import GAMMA_EFF, Drawing, Results
from ccmf.study.figure_specs.kinds import Errors

MAX_POINTS = 8
# Errors below this share of the target are drawn there, since a logarithmic axis has no 0.
FLOOR = 0.02
CAPTION = (
    "How each value was reached. One curve is the endless material on each grid, against the voxel "
    "size h over the coarsest. Where there are several cells, another is the mean of those of each "
    "size, corrected for the grid, against the smallest edge over their edge L, and bars are 95 % "
    "intervals from their scatter. The curves lead to the estimate at 0, whose grey band is its "
    "estimated error. The last panel has the parts of that error, which add in squares."
)


def draw(settings: Errors, results: Results) -> Drawing:
    accuracy, points = results.study.accuracy, results.cases(settings)
    assert accuracy
    varied = results.varied(points, settings)
    points = points.assign(
        estimate=[results.store.read_estimate(row) for row in points["row"]],
        title=names(points, varied) + np.where(points["reached"], "", ", not reached"),
        name=names(points, varied, TEXT),
    )
    doubt = (points["error"] / points["gamma_eff"]).fillna(0)
    shown = points[doubt.rank(method="first", ascending=False) <= MAX_POINTS]
    canvas = Canvas(settings, wide=True)
    titles = [title.removeprefix(", ") for title in shown["title"]]
    *panels, last = canvas.panels([*titles, "parts of the error"], aspect=0.72)
    for axes, estimate in zip(panels, shown["estimate"], strict=True):
        _draw_way(canvas, axes, estimate)
        axes.set(xlabel=r"$h\,/\,h_0$,  $L_0\,/\,L$", ylabel=results.value_label(points, settings))
    _draw_parts(canvas, last, list(shown["estimate"]), 100 * accuracy.target)
    floor = f"{100 * FLOOR * accuracy.target:g} %"
    caption = f"{CAPTION} A part below {floor}, even one of 0, is drawn at {floor}."
    if shown["size_error"].isna().any():
        caption += " A point with an unknown error of the cell's size counts as not reached."
    if len(shown) < len(points):
        caption += f" Shown are the {len(shown)} least accurate of {len(points)} points."
    data = pd.concat(map(_data, points["name"], points["estimate"]), ignore_index=True)
    return Drawing(canvas.finish(), data, caption + results.describe(settings))


def _draw_way(canvas: Canvas, axes: Axes, estimate: Estimate) -> None:
    value, error = estimate.gamma_eff, estimate.error
    band = axes.axhspan(max(value - error, 0), value + error, color="0.88", lw=0)
    [star] = axes.plot(0, value, "k*", ms=7, mew=0, gid="estimate", zorder=3)
    canvas.note("estimate ± error", (band, star))
    for part, rungs in _data("", estimate)[1:].groupby("role"):
        style = _style(str(part))
        x, y, spread = rungs[["x", "y", "error"]].to_numpy(float).T
        axes.vlines(x, (y - spread).clip(0), y + spread, style["color"], lw=0.7)
        axes.plot([x[-1], 0], [y[-1], value], color=style["color"], lw=0.6, ls=":")
        canvas.note(str(part), axes.plot(x, y, gid=part, **style)[0])
    axes.set(xlim=(-0.06, 1.06), xticks=[0, 0.25, 0.5, 1])
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.use_sticky_edges = False


def _draw_parts(canvas: Canvas, axes: Axes, estimates: list[Estimate], target: float) -> None:
    values = np.array([estimate.gamma_eff or np.nan for estimate in estimates])
    places, least, most = np.arange(len(values)), FLOOR * target, target
    for index, part in enumerate((*ERROR_PARTS, "all")):
        name = "error" if part == "all" else f"{part}_error"
        percent = 100 * np.array([getattr(estimate, name) for estimate in estimates]) / values
        if (percent > 0).any():
            is_all, most = part == "all", max(most, np.nanmax(percent))
            style = {"color": "k", "marker": "_", "ms": 11, "mew": 1.3} if is_all else _style(part)
            x = places + (0 if is_all else 0.1 * (index - 1.5))
            [marks] = axes.plot(x, percent.clip(least), gid=name, **style | {"ls": ""})
            canvas.note("all parts" if is_all else part, marks)
    canvas.note("target", axes.axhline(target, color="0.4", lw=0.7, ls="--"))
    axes.set(yscale="log", ylim=(least / 1.4, 1.6 * most), ylabel=f"error (% of {GAMMA_EFF})")
    axes.yaxis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
    axes.set_xticks(places, [f"({ascii_lowercase[place]})" for place in places])
    axes.set_xlim(-0.6, len(places) - 0.4)


def _style(part: str) -> dict:
    order = ("grid", "size", "sampling", "solver", "threshold")
    return series_style(order.index(part)) | {"ls": "-", "mfc": "white", "mew": 0.9}


def _data(name: str, estimate: Estimate) -> pd.DataFrame:
    """The estimate, and then the value on each grid and for each size."""
    rows: list[tuple] = [("estimate", 0.0, estimate.gamma_eff, estimate.error, None)]
    rows += [("grid", *rung) for rung in estimate.over_grids]
    rows += [("size", 1 / edge, *rest) for edge, *rest in estimate.over_sizes]
    table = pd.DataFrame(rows, columns=["role", "x", "y", "error", "cells"])
    return table.astype({"cells": "Int64"}).assign(name=name)[["name", *table]]
