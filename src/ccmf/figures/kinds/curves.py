"""gamma_eff, or the crack's areas, against a setting."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ccmf.analysis.lettering import PLOT, interface_name
from ccmf.figures.canvas.canvas import wrapped
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.marks import DATA_COLUMNS, describe_marks, draw_series, flag_doubts
from ccmf.figures.canvas.scales import label_axes
from ccmf.figures.data.curve_rows import called, curve_rows, describe_overlay, with_overlay
from ccmf.figures.data.layout import Axis
from ccmf.figures.data.results import Drawing, Results
from ccmf.store.paths import FIT, figure_file
from ccmf.study.figure_specs.base import AxesSettings
from ccmf.study.figure_specs.kinds import Curves

# The rule of mixtures can lie far above the curves, and may stretch the axis by this much.
MIXTURE_HEADROOM = 0.5
SLANTED: dict = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}


def draw(settings: Curves, results: Results) -> Drawing:
    rows, axis = curve_rows(settings, results)
    if settings.overlay:
        # Series that have names of their own need not all start with that of the study.
        if settings.label or not rows["series"].all():
            rows = called(rows, settings.label or results.study.name)
        for overlay in settings.overlay:
            rows = with_overlay(rows, overlay, settings, results, axis)
    label, subject = (
        results.value_label(results.cases(settings), settings),
        "Effective crack energy",
    )
    if settings.shows_crack:
        quantity, _, where = str(settings.y).partition(".")
        place = interface_name(*where.split(".", 1)) if "." in where else where
        subject = {"area": f"Crack area in {place}", "share": f"Share of the crack in {place}"}.get(
            quantity, "Intergranular share of the crack"
        )
        label = settings.ylabel or PLOT.escape(subject[0].lower() + subject[1:])
    drawing = draw_rows(rows, axis, settings, label, results.study.unit)
    caption = f"{subject}.{results.describe(settings)}{drawing.caption}"
    if rows.loc[rows["role"] != "point", "upper"].notna().any():
        caption += " Each case has a bar between its proven bounds, often too short to see."
    if settings.mixture:
        caption += " The rule of mixtures, the volume average of γ, is an upper bound."
    caption += "".join(describe_overlay(o, settings, results) for o in settings.overlay)
    return drawing._replace(caption=caption)


def draw_rows(
    rows: pd.DataFrame, axis: Axis, settings: AxesSettings, label: str, unit: str | None
) -> Drawing:
    """`rows` are from `with_means`."""
    data = rows[["role", "name", *DATA_COLUMNS, *(["mixture"] if "mixture" in rows else [])]]
    chart = Chart(settings, rows, unit)
    rows, series, categories = chart.rows, chart.series, chart.categories
    if categories:
        shifts = (rows["series"].map(series.index) - (len(series) - 1) / 2) * 0.5 / len(series)
        chart.rows = rows = rows.assign(x=rows["x"].map(categories.index) + shifts)
    laws = list(dict.fromkeys(getattr(settings, "fit", ()))) if not categories else []
    for axes, name, part in chart.by_series():
        is_apart = categories or laws or (part["role"] == "point").all()
        chart.note(name, _draw(axes, part, chart.style(name) | ({"ls": ""} if is_apart else {})))
    label_axes(chart.axes, settings, (axis.label, label), axis.is_wide and rows["x"].min() > 0)
    flag_doubts(chart)
    if "mixture" in rows:
        _draw_mixtures(chart)
    if categories:
        name_categories(chart.axes, categories, chart.width)
    elif pd.api.types.is_integer_dtype(axis.position) and chart.axes[0].get_xscale() == "linear":
        chart.axes[0].locator_params(axis="x", integer=True)
    if len(chart.axes) > 2 and not categories and chart.axes[0].get_xscale() == "linear":
        chart.axes[0].locator_params(axis="x", nbins=4)  # more would touch
    caption = describe_marks(rows) + chart.omitted
    if not laws:
        return Drawing(chart.finish(), data, caption)
    # SciPy's optimizers are slow to import.
    from ccmf.figures.canvas.fits import describe_fits, draw_fits, fit_table, fits_of

    draw_fits(chart, fits := fits_of(rows, laws), laws)
    files = {figure_file(settings.stem, FIT): fit_table(fits)}
    return Drawing(chart.finish(), data, caption + describe_fits(fits), files)


def _draw(axes: Axes, rows: pd.DataFrame, style: dict) -> Line2D:
    if (rows["role"] != "point").any():
        return draw_series(axes, rows, style)
    axes.vlines(rows["x"], rows["lower"], rows["upper"], style["color"], lw=0.8)
    return axes.plot(rows["x"], rows["y"], gid="points", **style)[0]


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


def name_categories(panels: list[Axes], categories: list[str], width: float) -> None:
    inches = (width - 0.7) / panels[0].get_gridspec().ncols / len(categories)  # type: ignore[union-attr]
    is_tight = max(map(len, " ".join(categories).split())) > 13 * inches or inches < 0.7
    is_tight &= max(map(len, categories)) > 13 * inches
    texts = [wrapped(name, 1.5 if is_tight else inches) for name in categories]
    for axes in panels:
        axes.set_xticks(range(len(texts)), texts, **(SLANTED if is_tight else {}))
        axes.set_xlim(-0.5, len(texts) - 0.5)
        axes.grid(False, axis="x")
