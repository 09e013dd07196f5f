"""Which settings matter: their shares of the variance, and their main effects."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ccmf.analysis.effects import Effects, by_scenario
from ccmf.analysis.lettering import PLOT
from ccmf.figures.canvas.canvas import Canvas, wrapped
from ccmf.figures.canvas.style import series_style
from ccmf.figures.data.results import Drawing, Results
from ccmf.study.figure_specs.base import FigureSettings

MAX_CURVES = 8
# A surrogate that predicts less of the variance than this tells little.
POOR = 0.8
CAPTION = (
    "Which settings matter. The first panel has each one's share of the variance of γ_eff: alone, "
    "and in total with its interactions. The others have its main effect, the mean of γ_eff over "
    "all other settings. Bars and bands are 95 % intervals of a Gaussian process."
)


def draw(settings: FigureSettings, results: Results) -> Drawing:
    cases = results.cases(settings)
    found, unit = by_scenario(results.study, cases), results.study.unit
    totals = pd.concat(own.shares for own in found.values()).groupby("setting")["total"].max()
    names = list(totals.sort_values(ascending=False, kind="stable").index)
    canvas = Canvas(settings, wide=True)
    first, *panels = canvas.panels([""] * (1 + len(names[:MAX_CURVES])), aspect=0.78)
    caption = CAPTION
    for index, (scenario, effects) in enumerate(found.items()):
        style = series_style(index)
        _draw_shares(canvas, first, effects.shares, names, (index + 0.5) / len(found) - 0.5, style)
        for axes, name in zip(panels, names, strict=False):
            own = effects.curves[effects.curves["setting"] == name]
            canvas.note(PLOT.escape(scenario), _draw_curve(axes, own, name, style))
        caption += _describe_surrogate(scenario, effects)
    labels = [wrapped(PLOT.label(name), 0.8) for name in names]
    first.set_yticks(range(len(names)), labels)
    first.set(xlim=(-0.03, 1.03), ylim=(len(names) - 0.5, -0.5), xlabel="share of the variance")
    curves = pd.concat(own.curves.assign(name=scenario) for scenario, own in found.items())
    low, high = curves["lower"].min(), curves["upper"].max()
    for axes, name in zip(panels, names, strict=False):
        axes.set(xlabel=PLOT.axis_label(name, unit), ylabel=results.value_label(cases, settings))
        axes.update_datalim([(axes.dataLim.x0, low), (axes.dataLim.x0, high)])
        axes.autoscale_view()
    for axes in canvas.axes:
        axes.grid(True)
    data = curves[["name", "setting", "x", "y", "lower", "upper"]]
    return Drawing(canvas.finish(), data, caption + results.describe(settings))


def _draw_shares(
    canvas: Canvas, axes: Axes, shares: pd.DataFrame, names: list[str], shift: float, style: dict
) -> None:
    places = shares["setting"].map(names.index) + 0.5 * shift
    for column, label, face, offset in (
        ("first_order", "alone", "white", -0.1),
        ("total", "in total", None, 0.1),
    ):
        axes.hlines(
            places + offset,
            shares[f"{column}_low"],
            shares[f"{column}_high"],
            style["color"],
            lw=0.8,
        )
        [marks] = axes.plot(shares[column], places + offset, gid=column, **style)
        marks.set(ls="", mfc=face or style["color"])
        canvas.note(label, marks)


def _draw_curve(axes: Axes, curve: pd.DataFrame, name: str, style: dict) -> tuple:
    y, lower, upper = curve[["y", "lower", "upper"]].to_numpy(float).T
    if not all(isinstance(value, float) and np.isfinite(value) for value in curve["x"]):
        labels = [PLOT.value(name, value) for value in curve["x"]]
        axes.vlines(labels, lower, upper, style["color"], lw=0.8)
        axes.margins(x=0.25)
        [marks] = axes.plot(labels, y, **style)
        marks.set(ls="")
        return (marks,)
    x = curve["x"].to_numpy(float)
    axes.fill_between(x, lower, upper, color=style["color"], alpha=0.25, lw=0)
    if len(x) > 2 and x[0] > 0 and np.median(x) - x[0] < 0.3 * np.ptp(x):
        axes.set_xscale("log")
    [line] = axes.plot(x, y, gid="effect", **style)
    line.set(marker="")
    return (line,)


def _describe_surrogate(scenario: str, effects: Effects) -> str:
    where, share = f" In {scenario}, it" if scenario else " It", effects.shares["predicted"].iloc[0]
    if np.isnan(share):
        return f"{where} finds that γ_eff does not vary."
    return (
        f"{where} predicts {100 * max(share, 0):.1f} % of the variance of cases that it has not "
        f"seen, with an error of {effects.unseen_error:.2g}."
        + " That is too little to rely on: give more samples, or larger cells."
        * bool(share < POOR)
    )
