"""The figure `areas` shows the crack's area in each phase and interface against a setting."""

import pandas as pd

from ccmf.analysis.lettering import interface_name
from ccmf.analysis.means import with_means
from ccmf.figures.canvas.canvas import Drawing
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.data.curve_rows import NO_ERRORS
from ccmf.figures.data.layout import DATA_COLUMNS, arrange, make_axis
from ccmf.figures.data.results import View
from ccmf.figures.kinds.curves import draw_curves
from ccmf.study.figure_specs.kinds import Areas
from ccmf.study.material import interface_names

LABEL = r"crack area $A\,/\,A_0$"
CAPTION = (
    "Where the crack runs: its area A in each solid phase or interface over the cross-section A₀. "
    "This is also the slope of γ_eff against that γ, unless it varies with direction or place."
)


def draw(settings: Areas, view: View) -> Drawing:
    axis, varied = make_axis(view, settings.x), [*view.varied, "phase"]
    parts = _by_phase(view.cases.assign(x=axis.position))
    parts = arrange(parts, [name for name in varied if name not in axis.settings], view, "phase")
    rows = with_means(parts, varied, *["x"] * axis.is_numeric)
    chart = Chart(view, rows, CAPTION)
    draw_curves(chart, settings, axis, LABEL, joined=True)
    if any(len(row.case.material.extremes) == 1 for row in view.rows):
        chart.say("Where all phases have the same γ, the areas are not unique.")
    if view.study.accuracy:
        chart.say("The areas are extrapolated as γ_eff is; their error is not estimated.")
    if lacking := parts.loc[parts["y"].isna(), "case"].nunique():
        chart.say(f"{lacking} stored solves have no areas; delete them to have them solved again.")
    return chart.drawing(rows[["role", "name", *DATA_COLUMNS]])


def _by_phase(cases: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each case and each phase or interface, with its area as `y`.

    Pores and debonded interfaces are left out, since nothing fixes the area of a cut that costs
    nothing.
    """
    materials = [row.case.material for row in cases["row"]]
    shown = [
        [*(phase for phase in own.solids if not own.gamma[phase].parts), *own.parts]
        for own in materials
    ]
    names = dict.fromkeys(name for own in materials for name in (*own.phases, *own.parts))
    parts = [
        cases.assign(phase=name, y=cases[f"area.{name}"])[[name in own for own in shown]]
        for name in names
    ]
    for pair, name in interface_names(materials).items():
        own = cases.assign(phase=interface_name(*name), y=cases[f"area.{'.'.join(name)}"])
        parts.append(own[[pair in m.interface and m.interface[pair].most > 0 for m in materials]])
    return pd.concat(parts, ignore_index=True).assign(**NO_ERRORS)
