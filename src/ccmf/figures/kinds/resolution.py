"""gamma_eff against the voxel size, extrapolated to 0."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ccmf.analysis.budget import extrapolation_of, levels_of
from ccmf.analysis.digits import at_place, rounded_up
from ccmf.analysis.means import varied_settings
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.marks import DATA_COLUMNS, describe_grid_error, draw_series, flag_doubts
from ccmf.figures.canvas.scales import label_axes
from ccmf.figures.data.layout import arrange
from ccmf.figures.data.results import Drawing, Results, normalized
from ccmf.study.figure_specs.kinds import Resolution

FIT_COLUMNS = ["order", "limit", "uncertainty", "note"]
# What the voxel size is a share of, by the setting that refines the grid.
LENGTHS = {"downsample": r"h_\mathrm{image}", "upsample": r"h_\mathrm{shape}"}


def draw(settings: Resolution, results: Results) -> Drawing:
    cases = results.cases(settings)
    varied = varied_settings(cases, results.study.varying)
    materials = [_fitted(levels) for levels in levels_of(cases, varied) if len(levels) > 1]
    rows = pd.concat(materials, keys=range(len(materials)), names=["material", None]).reset_index(0)
    rows = arrange(rows.reset_index(drop=True), varied_settings(rows, varied), settings)
    chart = Chart(settings, rows, results.study.unit)
    for axes, name, series in chart.by_series():
        for _, levels in series.groupby("material"):
            chart.note(name, draw_series(axes, levels, chart.style(name) | {"ls": ""}))
            if settings.xscale != "log" and not levels["note"].iloc[0]:
                _draw_fit(axes, levels, chart.style(name)["color"])
    for axes in chart.axes:
        if any(line.get_gid() == "limit" for line in axes.lines):
            chart.note("extrapolated", axes.plot([], [], "k*-", ms=7, lw=0.7)[0])
    flag_doubts(chart, lambda own: own.assign(role="case", y=(own["lower"] + own["upper"]) / 2))
    for axes in chart.axes if settings.exact is not None else []:
        chart.note("exact", axes.axhline(settings.exact or 0, color="k", lw=0.7, gid="exact"))
    [refining, *_] = cases["row"].iloc[0].case.microstructure.resolution()[1] or ["shape"]
    xlabel = rf"voxel size $h\,/\,{LENGTHS.get(refining, 'L')}$"
    label_axes(chart.axes, settings, (xlabel, results.value_label(cases, settings)), False)
    caption = "γ_eff of one geometry on finer and finer grids. A limit is an estimate, not a bound."
    caption += describe_grid_error(rows)
    data = rows[["name", *DATA_COLUMNS, *FIT_COLUMNS]].drop(columns="ci95")
    caption += results.describe(settings) + _findings(materials) + chart.omitted
    return Drawing(chart.finish(), data, caption)


def _fitted(levels: pd.DataFrame) -> pd.DataFrame:
    """The same cells are on every grid, so their scatter says nothing here and is not drawn."""
    levels = normalized(levels).assign(x=levels["voxel_size"], role="mean", ci95=math.nan)
    fit = extrapolation_of(levels.assign(gamma_eff=levels["y"]))
    return levels.assign(**{name: getattr(fit, name) for name in FIT_COLUMNS})


def _draw_fit(axes: Axes, levels: pd.DataFrame, colour: str) -> None:
    size, value, order, limit, spread = levels[["x", "y", *FIT_COLUMNS[:3]]].iloc[-1]
    sizes = np.linspace(0, levels["x"].iloc[-3], 60)
    axes.plot(
        sizes, limit + (value - limit) * (sizes / size) ** order, color=colour, lw=0.7, gid="fit"
    )
    axes.errorbar(0, limit, spread, fmt="none", ecolor=colour, elinewidth=0.7, capsize=2)
    axes.plot(0, limit, "*", color=colour, ms=7, gid="limit")


def _findings(materials: list[pd.DataFrame]) -> str:
    if len(materials) == 1:
        return _finding(materials[0].iloc[0], len(materials[0]))
    fitted = [levels for levels in materials if not levels["note"].iloc[0]]
    if not fitted:
        return " The data show no order in any series; the CSV file says why."
    orders = sorted(levels["order"].iloc[0] for levels in fitted)
    span = " to ".join(dict.fromkeys(f"{order:.1f}" for order in (orders[0], orders[-1])))
    doubt = ", unconfirmed (three grids only)" if min(map(len, fitted)) == 3 else ""
    return (
        f" In {len(fitted)} of {len(materials)} series the data show an order, of {span}{doubt}; "
        "the CSV file has the limits."
    )


def _finding(level: pd.Series, grids: int) -> str:
    if level["note"]:
        return f" The data show no order: {level['note']}."
    spread = max(level["uncertainty"], 1e-6 * abs(level["limit"]))
    limit = at_place(level["limit"], math.floor(math.log10(spread)))
    order, start = level["order"], " The unconfirmed (three grids only)" if grids == 3 else " The"
    return f"{start} observed order is {order:.1f} and the limit {limit} ± {rounded_up(spread, 1)}."
