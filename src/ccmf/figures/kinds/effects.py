"""The figure `effects` shows each setting's share of the variance, and its main effect."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ccmf.analysis.effects import Effects, effects_by_scenario
from ccmf.analysis.lettering import PLOT
from ccmf.figures.canvas.canvas import LINE_INCHES, Canvas, Drawing, wrapped
from ccmf.figures.canvas.scales import plain_ticks
from ccmf.figures.canvas.style import series_style
from ccmf.figures.data.results import View
from ccmf.study.figure_specs.base import FigureSettings

MAX_CURVES = 8
SHARES = {"first_order": "alone", "total": "in total"}
# The least width of a main effect's panel, and the width of the label below it.
PANEL_INCHES, LABEL_INCHES = 1.65, 1.3
# A surrogate that predicts less of the variance than this tells little.
POOR = 0.8
CAPTION = (
    "Which settings matter. The first panel has each one's share of the variance of γ_eff: alone, "
    "and in total with its interactions. The others have its main effect, the mean of γ_eff over "
    "all other settings. Bars and bands are 95 % intervals of a Gaussian process."
)


def draw(settings: FigureSettings, view: View) -> Drawing:
    found, unit = effects_by_scenario(view.study, view.cases), view.study.unit
    totals = pd.concat(own.shares for own in found.values()).groupby("setting")["total"].max()
    names = list(totals.sort_values(ascending=False, kind="stable").index)
    canvas = Canvas(settings, True, CAPTION, view.describe())
    labels = [wrapped(PLOT.label(name), 0.45 * canvas.width) for name in names]
    first, *panels = _panels(canvas, labels, len(found))
    for index, (scenario, effects) in enumerate(found.items()):
        style = series_style(index)
        # Each setting's row has two places for each scenario.
        shifts = (2 * index + np.array([1, 2])) / (2 * len(found) + 1) - 0.5
        places = effects.shares["setting"].map(names.index).to_numpy() + shifts[:, None]
        _draw_shares(canvas, first, effects.shares, places, style)
        for axes, name in zip(panels, names, strict=False):
            own = effects.curves[effects.curves["setting"] == name]
            canvas.note(PLOT.escape(scenario), _draw_curve(axes, own, name, style))
        canvas.say(_describe_surrogate(scenario, effects))
    first.set_yticks(range(len(names)), labels)
    first.set(xlim=(-0.03, 1.03), ylim=(len(names) - 0.5, -0.5), xlabel="share of the variance")
    curves = pd.concat(own.curves.assign(name=scenario) for scenario, own in found.items())
    low, high = curves["lower"].min(), curves["upper"].max()
    for axes, name in zip(panels, names, strict=False):
        axes.set(xlabel=wrapped(PLOT.axis_label(name, unit), LABEL_INCHES), ylabel=view.label)
        axes.update_datalim([(axes.dataLim.x0, low), (axes.dataLim.x0, high)])
        axes.autoscale_view()
    for axes in canvas.axes:
        axes.grid(True)
    return canvas.drawing(curves[["name", "setting", "x", "y", "lower", "upper"]])


def _panels(canvas: Canvas, labels: list[str], scenarios: int) -> list[Axes]:
    """Add a wide panel for the shares, as high as their labels need, and the others below it."""
    count, lines = min(len(labels), MAX_CURVES), max(label.count("\n") for label in labels) + 1
    rows = math.ceil(count / max(int(canvas.width / PANEL_INCHES), 1))
    heights = [len(labels) * (max(lines, 1.5 * scenarios) + 0.5) * LINE_INCHES + 0.7, 1.8 * rows]
    canvas.figure.set_figheight(sum(heights))
    parts = canvas.figure.add_gridspec(2, 1, height_ratios=heights)
    grid = parts[1].subgridspec(rows, math.ceil(count / rows))
    places = [parts[0].subgridspec(1, 1)[0], *(grid[index] for index in range(count))]
    canvas.axes = [*map(canvas.figure.add_subplot, places)]
    for index, axes in enumerate(canvas.axes):
        canvas.entitle(axes, [""] * len(places), index, 1)
    return canvas.axes


def _draw_shares(
    canvas: Canvas, axes: Axes, shares: pd.DataFrame, places: np.ndarray, style: dict
) -> None:
    for (column, label), heights in zip(SHARES.items(), places, strict=True):
        ends = shares[f"{column}_low"], shares[f"{column}_high"]
        axes.hlines(heights, *ends, style["color"], lw=0.8)
        own: dict = style | {"ls": "", "mfc": style["color"] if column == "total" else "white"}
        canvas.note(label, axes.plot(shares[column], heights, gid=column, **own)[0])


def _draw_curve(axes: Axes, curve: pd.DataFrame, name: str, style: dict) -> Line2D:
    y, lower, upper = curve[["y", "lower", "upper"]].to_numpy(float).T
    if not all(isinstance(value, float) and np.isfinite(value) for value in curve["x"]):
        labels = [PLOT.value(name, value) for value in curve["x"]]
        axes.vlines(labels, lower, upper, style["color"], lw=0.8)
        axes.margins(x=0.25)
        axes.tick_params("x", labelrotation=90 * (len(labels) * max(map(len, labels)) > 16))
        return axes.plot(labels, y, **dict[str, Any](style, ls=""))[0]
    x = curve["x"].to_numpy(float)
    axes.fill_between(x, lower, upper, color=style["color"], alpha=0.25, lw=0)
    if len(x) > 2 and x[0] > 0 and np.median(x) - x[0] < 0.3 * np.ptp(x):
        axes.set_xscale("log")
        plain_ticks(axes.xaxis, x[0], x[-1])
    return axes.plot(x, y, gid="effect", **dict[str, Any](style, marker=""))[0]


def _describe_surrogate(scenario: str, effects: Effects) -> str:
    where = f"In {scenario}, the process" if scenario else "The process"
    share = effects.shares["predicted"].iloc[0]
    if np.isnan(share):
        return f"{where} finds that γ_eff does not vary."
    text = f"{where} predicts {100 * max(share, 0):.1f} % of the variance of cases that it has not"
    text += f" seen, with an error of {effects.unseen_error:.2g}."
    caution = " That is too little to rely on: give more samples, or larger cells."
    return text + (caution if share < POOR else "")
