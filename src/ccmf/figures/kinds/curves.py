"""The figure `curves` shows gamma_eff, or the crack's areas, against a setting."""

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from ccmf.analysis.lettering import PLOT, interface_name
from ccmf.figures.canvas.canvas import Drawing
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.marks import draw_bounds, draw_series, finish_marks
from ccmf.figures.canvas.scales import label_axes
from ccmf.figures.data.curve_rows import called, curve_rows, with_overlay
from ccmf.figures.data.layout import DATA_COLUMNS, Axis
from ccmf.figures.data.results import View
from ccmf.store.paths import FIT, figure_file
from ccmf.study.figure_specs.base import AxesSettings
from ccmf.study.figure_specs.kinds import Curves

# The rule of mixtures can lie far above the curves, and may stretch the axis by this much.
MIXTURE_HEADROOM = 0.5
SUBJECTS = {
    "area": "crack area in ",
    "share": "share of the crack in ",
    "intergranular": "intergranular share of the crack",
    "transgranular": "transgranular share of the crack",
}


def draw(settings: Curves, view: View) -> Drawing:
    rows, axis = curve_rows(settings, view)
    # Series that have names of their own need not all start with that of the study.
    if settings.overlay and (settings.label or not rows["series"].all()):
        rows = called(rows, settings.label or view.study.name)
    overlays = []
    for overlay in settings.overlay:
        rows, text = with_overlay(rows, overlay, settings, view, axis)
        overlays.append(text)
    label, subject = view.label, "effective crack energy"
    if settings.shows_crack:
        quantity, _, where = str(settings.y).partition(".")
        place = interface_name(*where.split(".", 1)) if "." in where else where
        label = PLOT.escape(subject := SUBJECTS[quantity] + place)
    chart = Chart(view, rows, f"{subject[0].upper()}{subject[1:]}.")
    laws, files = [] if chart.categories else list(dict.fromkeys(settings.fit)), {}
    draw_curves(chart, settings, axis, label, joined=not laws)
    if rows.loc[rows["role"] != "point", "upper"].notna().any():
        chart.say("Each case has a bar between its proven bounds, often too short to see.")
    if settings.mixture:
        _draw_mixtures(chart)
        chart.say("The rule of mixtures, the volume average of γ, is an upper bound.")
    chart.say(*overlays)
    if laws:
        from ccmf.figures.canvas.fits import draw_fits  # SciPy's optimizers are slow to import

        files[figure_file(settings.stem, FIT)] = draw_fits(chart, rows, laws, settings.hold)
    return chart.drawing(rows.filter(["role", "name", *DATA_COLUMNS, "mixture"]), files)


def draw_curves(chart: Chart, settings: AxesSettings, axis: Axis, label: str, joined: bool) -> None:
    """Draw each series of the chart, whose rows are from `with_means`."""
    rows, series, categories = chart.rows, chart.series, chart.categories
    is_apart = categories or not joined
    if categories:
        shifts = (rows["series"].map(series.index) - (len(series) - 1) / 2) * 0.5 / len(series)
        chart.rows = rows = rows.assign(x=rows["x"].map(categories.index) + shifts)
    for axes, name, part in chart.by_series():
        is_measured = (part["role"] == "point").all()
        style: dict = chart.style(name) | ({"ls": ""} if is_measured or is_apart else {})
        if is_measured:
            draw_bounds(axes, part, style["color"])
            chart.note(name, axes.plot(part["x"], part["y"], gid="points", **style)[0])
        else:
            chart.note(name, draw_series(axes, part, style))
    label_axes(chart, settings, axis.label, label, axis.is_wide and rows["x"].min() > 0)
    finish_marks(chart, "Bars")
    if not categories and chart.axes[0].get_xscale() == "linear":
        chart.axes[0].locator_params(axis="x", integer=pd.api.types.is_integer_dtype(axis.position))
        if len(chart.axes) > 2:
            chart.axes[0].locator_params(axis="x", nbins=4)  # more labels would touch


def _draw_mixtures(chart: Chart) -> None:
    first = chart.axes[0]
    low, high = first.get_ylim()
    for axes, rows in chart.by_panel():
        averages = rows[rows["role"] == "mean"].sort_values("x")
        # Series that share their rule of mixtures share one grey line.
        are_alike = averages.groupby("x")["mixture"].nunique().max() == 1
        for name, part in averages.groupby("series"):
            colour = "0.5" if are_alike else chart.style(name)["color"]
            x, y = part[["x", "mixture"]].to_numpy(float).T
            style: dict = {"ls": "", "marker": "_", "ms": 8}
            if not chart.categories and len(x) > 1:
                # It is straight in a gamma or a fraction, and so curved on a logarithmic axis.
                between = np.unique(np.linspace(x[:-1], x[1:], 30))
                x, y, style = between, np.interp(between, x, y), {"lw": 0.5}
            axes.plot(x, y, color=colour, zorder=1, gid="mixture", **style)
            chart.note("rule of mixtures", Line2D([], [], color="0.5", **style))
    ceiling = high + MIXTURE_HEADROOM * (high - low)
    least = chart.rows["mixture"].min()
    if first.get_yscale() == "linear" and least < high < ceiling < first.get_ylim()[1]:
        first.set_ylim(low, ceiling)
