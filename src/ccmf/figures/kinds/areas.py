"""Where the crack runs: its area in each phase against a setting."""

import numpy as np
import pandas as pd

from ccmf.analysis.lettering import interface_name
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.marks import DATA_COLUMNS, with_means
from ccmf.figures.canvas.scales import label_axes
from ccmf.figures.data.layout import Axis, arrange, make_axis
from ccmf.figures.data.results import Drawing, Results
from ccmf.figures.kinds.curves import draw_rows, name_categories
from ccmf.study.figure_specs.base import AxesSettings
from ccmf.study.figure_specs.kinds import Areas
from ccmf.study.material import interface_names

LABEL = r"crack area $A\,/\,A_0$"
CAPTION = (
    "Where the crack runs: its area A in each solid phase or interface over the cross-section A₀. "
    "This is also the slope of γ_eff against that γ, unless it depends on the direction."
)


def draw(settings: Areas, results: Results) -> Drawing:
    cases = results.cases(settings)
    varied = results.varied(cases, settings)
    axis = make_axis(cases, varied, settings.x, results.study.unit)
    parts = _by_phase(cases.assign(x=axis.position))
    free = [*(name for name in varied if name not in axis.settings), "phase"]
    if not (settings.hue or settings.panels):
        settings = settings.model_copy(update={"hue": "phase"})
    averaged = ["x"] if axis.is_numeric else []
    rows = with_means(arrange(parts, free, settings), [*varied, "phase"], *averaged)
    is_stacked = axis.column == "scenario" and settings.hue == "phase"
    drawing = (_draw_stacked if is_stacked else draw_rows)(
        rows, axis, settings, LABEL, results.study.unit
    )
    caption = CAPTION + results.describe(settings) + drawing.caption
    if any(len(set(row.case.material.energies.values())) == 1 for row in cases["row"]):
        caption += " Where all phases have the same γ, the areas are not unique."
    if results.study.accuracy:
        caption += " The areas are extrapolated as γ_eff is; their error is not estimated."
    if lacking := parts.loc[parts["y"].isna(), "case"].nunique():
        caption += f" {lacking} stored solves have no areas; delete them to have them solved again."
    return drawing._replace(caption=caption)


def _draw_stacked(
    rows: pd.DataFrame, axis: Axis, settings: AxesSettings, label: str, unit: str | None
) -> Drawing:
    chart = Chart(settings, rows, unit)
    for axes, own in chart.by_panel():
        tops = np.zeros(len(chart.categories))
        for series, part in own[own["role"] == "mean"].groupby("series", sort=False):
            places, heights = part["x"].map(chart.categories.index).to_numpy(), part["y"].fillna(0)
            bars = axes.bar(
                places, heights, 0.6, tops[places], color=chart.style(series)["color"], lw=0.4
            )
            tops[places] += heights
            chart.note(str(series), bars[0])
    label_axes(chart.axes, settings, (axis.label, label), is_wide=False)
    name_categories(chart.axes, chart.categories, chart.width)
    data = rows[["role", "name", *DATA_COLUMNS]]
    return Drawing(chart.finish(), data, " The bars are stacked." + chart.omitted)


def _by_phase(cases: pd.DataFrame) -> pd.DataFrame:
    """In a pore or a debonded interface the cut costs nothing, so nothing fixes its area there."""
    materials = [row.case.material for row in cases["row"]]
    parts = [
        cases.assign(phase=phase, y=cases[f"area.{phase}"])[[phase in m.solids for m in materials]]
        for phase in dict.fromkeys(phase for material in materials for phase in material.phases)
    ]
    for pair, name in interface_names(materials).items():
        own = cases.assign(phase=interface_name(*name), y=cases[f"area.{'.'.join(name)}"])
        parts.append(
            own[
                [
                    pair in material.interface and material.interface[pair].most > 0
                    for material in materials
                ]
            ]
        )
    errors = dict.fromkeys(("lower", "upper", "grid_error", "ci95"), np.nan)
    return pd.concat(parts, ignore_index=True).assign(**errors)
