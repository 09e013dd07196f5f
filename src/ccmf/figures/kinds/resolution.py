"""The figure `resolution` shows gamma_eff against the voxel size, extrapolated to 0."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ccmf.analysis.budget import extrapolation_of, levels_of
from ccmf.analysis.digits import at_place, rounded_up
from ccmf.analysis.means import varied_settings
from ccmf.figures.canvas.canvas import Drawing
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.marks import draw_series, finish_marks
from ccmf.figures.canvas.scales import label_axes
from ccmf.figures.data.layout import DATA_COLUMNS, arrange
from ccmf.figures.data.results import View, normalized
from ccmf.study.figure_specs.kinds import Resolution

CAPTION = "γ_eff of one geometry on finer and finer grids. A limit is an estimate, not a bound."
FIT_COLUMNS = ["order", "limit", "uncertainty", "note"]
# The voxel size is divided by this length, which depends on the setting that refines the grid.
LENGTHS = {"downsample": r"h_\mathrm{image}", "upsample": r"h_\mathrm{shape}"}


def draw(settings: Resolution, view: View) -> Drawing:
    varied = varied_settings(view.cases, view.study.varying)
    materials = [_fitted(levels) for levels in levels_of(view.cases, varied) if len(levels) > 1]
    rows = pd.concat(materials, keys=range(len(materials)), names=["material", None]).reset_index(0)
    rows = arrange(rows.reset_index(drop=True), varied_settings(rows, varied), view)
    chart = Chart(view, rows, CAPTION)
    for axes, name, series in chart.by_series():
        for _, levels in series.groupby("material"):
            chart.note(name, draw_series(axes, levels, chart.style(name) | {"ls": ""}))
            if settings.xscale != "log" and not levels["note"].iloc[0]:
                _draw_fit(axes, levels, chart.style(name)["color"])
    if settings.xscale != "log" and (chart.rows["note"] == "").any():
        chart.note("extrapolated", chart.axes[0].plot([], [], "k*-", ms=7, lw=0.7)[0])
    finish_marks(chart, placed=lambda own: own.assign(role="case", y=(own.lower + own.upper) / 2))
    for axes in chart.axes if settings.exact is not None else []:
        chart.note("exact", axes.axhline(settings.exact or 0, color="k", lw=0.7, gid="exact"))
    [refining, *_] = view.rows[0].case.microstructure.resolution()[1] or ["shape"]
    label_axes(chart, settings, rf"voxel size $h\,/\,{LENGTHS.get(refining, 'L')}$", view.label)
    chart.say(_findings(materials))
    return chart.drawing(rows[["name", *DATA_COLUMNS, *FIT_COLUMNS]].drop(columns="ci95"))


def _fitted(levels: pd.DataFrame) -> pd.DataFrame:
    """Return the levels with their extrapolation.

    The same cells are on every grid, so their scatter says nothing here and is not drawn.
    """
    levels = normalized(levels).assign(x=levels["voxel_size"], role="mean", ci95=math.nan)
    fit = extrapolation_of(levels.assign(gamma_eff=levels["y"]))
    return levels.assign(**{name: getattr(fit, name) for name in FIT_COLUMNS})


def _draw_fit(axes: Axes, levels: pd.DataFrame, colour: str) -> None:
    size, value, order, limit, spread = levels[["x", "y", *FIT_COLUMNS[:3]]].iloc[-1]
    sizes = np.linspace(0, levels["x"].iloc[-3], 60)
    values = limit + (value - limit) * (sizes / size) ** order
    axes.plot(sizes, values, color=colour, lw=0.7, gid="fit")
    axes.errorbar(0, limit, spread, fmt="none", ecolor=colour, elinewidth=0.7, capsize=2)
    axes.plot(0, limit, "*", color=colour, ms=7, gid="limit")


def _findings(materials: list[pd.DataFrame]) -> str:
    fitted = [levels for levels in materials if not levels["note"].iloc[0]]
    if not fitted:
        reasons = dict.fromkeys(levels["note"].iloc[0] for levels in materials)
        return f"The data show no order: {'; '.join(reasons)}."
    orders = sorted(levels["order"].iloc[0] for levels in fitted)
    span = " to ".join(dict.fromkeys(f"{order:.1f}" for order in (orders[0], orders[-1])))
    caution = " unconfirmed (three grids only)" if min(map(len, fitted)) == 3 else ""
    text = f"The{caution} observed order is {span}"
    if len(materials) > 1:
        return f"{text} in {len(fitted)} of {len(materials)} series; the CSV file has the limits."
    limit, spread = fitted[0][["limit", "uncertainty"]].iloc[0]
    spread = max(spread, 1e-6 * abs(limit))
    rounded = at_place(limit, math.floor(math.log10(spread)))
    return f"{text} and the limit {rounded} ± {rounded_up(spread, 1)}."
