"""gamma_eff, or the crack's areas, against a setting."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ccmf.analysis.lettering import PLOT
from ccmf.figures.parts.layout import Axis, arrange, make_axis, what_fits
from ccmf.figures.parts.marks import (
    DATA_COLUMNS,
    describe_marks,
    draw_series,
    flag_unconverged,
    label_axes,
    with_means,
)
from ccmf.figures.parts.results import Drawing, Results, normalized
from ccmf.figures.parts.sheet import Sheet, wrapped
from ccmf.figures.parts.style import series_style
from ccmf.study.figure_specs.base import AxesSettings, Overlay
from ccmf.study.figure_specs.kinds import Curves

# The rule of mixtures can lie far above the curves, and may stretch the axis by this much.
MIXTURE_HEADROOM = 0.5


def draw(settings: Curves, results: Results) -> Drawing:
    rows, axis = _rows(settings, results)
    if settings.overlay:
        parts = [_overlay(overlay, settings, results) for overlay in settings.overlay]
        rows = pd.concat(
            [_called(rows, settings.label or results.study.name), *parts], ignore_index=True
        )
    label = results.value_label(results.cases(settings), settings)
    drawing = draw_rows(rows, axis, settings, label)
    caption = f"Effective crack energy.{drawing.caption}"
    caption += " Each case has a bar between its proven bounds, often too short to see."
    if settings.mixture:
        caption += " The rule of mixtures, the volume average of γ, is an upper bound."
    caption += "".join(_describe(o, settings, results) for o in settings.overlay if o.csv)
    return drawing._replace(caption=caption)


def draw_rows(rows: pd.DataFrame, axis: Axis, settings: AxesSettings, label: str) -> Drawing:
    """`rows` are from `with_means`. Those without a `panel` appear in every one."""
    data = rows[["role", "name", *DATA_COLUMNS, *(["mixture"] if "mixture" in rows else [])]]
    rows, omitted = what_fits(rows)
    titles = [title for title in rows["panel"].unique() if title] or [""]
    series = list(rows["series"].unique())
    categories = [] if axis.is_numeric else list(rows["x"].unique())
    if categories:
        shifts = (rows["series"].map(series.index) - (len(series) - 1) / 2) * 0.5 / len(series)
        rows = rows.assign(x=rows["x"].map(categories.index) + shifts)
    sheet = Sheet(settings, wide=len(titles) > 1 or len(categories) > 8)
    panels = sheet.panels(titles, sharex=True, sharey=True)
    shown = [rows[rows["panel"].isin([title, ""])] for title in titles]
    for axes, own in zip(panels, shown, strict=True):
        for name, part in own.groupby("series", sort=False):
            style = series_style(series.index(name))
            if categories or (part["role"] == "point").all():
                style["ls"] = ""
            sheet.note(str(name), _draw(axes, part, style))
    label_axes(panels, settings, (axis.label, label), axis.is_wide and rows["x"].min() > 0)
    for axes, own in zip(panels, shown, strict=True):
        flag_unconverged(sheet, axes, own)
    if "mixture" in rows:
        _draw_mixtures(sheet, panels, shown, series, joined=not categories)
    if categories:
        _name_categories(panels, categories, sheet.width)
    elif pd.api.types.is_integer_dtype(axis.position) and panels[0].get_xscale() == "linear":
        panels[0].locator_params(axis="x", integer=True)
    return Drawing(sheet.finish(), data, describe_marks(rows) + omitted)


def _rows(settings: Curves, results: Results) -> tuple[pd.DataFrame, Axis]:
    cases = results.cases(settings)
    varied = results.varied(cases, settings)
    axis = make_axis(cases, varied, settings.x, results.study.unit)
    cases = arrange(cases, [name for name in varied if name not in axis.settings], settings)
    cases = normalized(cases).assign(x=axis.position)
    averaged = ["x"] if axis.is_numeric else []
    if axis.is_numeric and axis.column.startswith("gamma."):
        cases["weight"] = cases["divisor"]
    elif axis.column == "contrast":
        firsts = [row.case.gamma[row.case.material.phases[0]] for row in cases["row"]]
        cases["weight"] = cases["divisor"] / firsts
    if settings.mixture:
        cases["mixture"] = cases.apply(_mixture, axis="columns") / cases["divisor"]
        averaged.append("mixture")
    return with_means(cases, varied, *averaged), axis


def _mixture(case: pd.Series) -> float:
    material = case["row"].case.material
    return material.mixture({phase: case[f"fraction.{phase}"] for phase in material.phases})


def _overlay(overlay: Overlay, settings: Curves, results: Results) -> pd.DataFrame:
    label = overlay.label or Path(overlay.study or str(overlay.csv)).stem
    if overlay.study:
        other = results.overlaid[overlay.study]
        return _called(_rows(settings.applied_to(other.study.varying), other)[0], label)
    points = pd.DataFrame(results.study.points(settings, overlay).points)
    points = points.assign(lower=points["y"] - points["error"], upper=points["y"] + points["error"])
    return _called(points.assign(role="point", series="", panel="", name=""), label)


def _describe(overlay: Overlay, settings: Curves, results: Results) -> str:
    file = results.study.points(settings, overlay)
    x, y, *error = (f'"{title}"' for title in file.columns.values())
    name = Path(str(overlay.csv)).name
    text = f" The points{f' of {overlay.label}' if overlay.label else ''} are {y} against {x}"
    text += f" from {name}" + (f", with bars of ± {error[0]}" if error else "")
    return text + (f"; rows without a point: {file.left_out}." if file.left_out else ".")


def _called(rows: pd.DataFrame, label: str) -> pd.DataFrame:
    def prefixed(column: str, prefix: str) -> pd.Series:
        return rows[column].map(lambda name: f"{prefix}: {name}" if name else prefix)

    return rows.assign(series=prefixed("series", PLOT.escape(label)), name=prefixed("name", label))


def _draw(axes: Axes, rows: pd.DataFrame, style: dict) -> Line2D:
    if (rows["role"] != "point").any():
        return draw_series(axes, rows, style)
    axes.vlines(rows["x"], rows["lower"], rows["upper"], style["color"], lw=0.8)
    return axes.plot(rows["x"], rows["y"], gid="points", **style)[0]


def _draw_mixtures(
    sheet: Sheet, panels: list[Axes], shown: list[pd.DataFrame], series: list[str], joined: bool
) -> None:
    low, high = panels[0].get_ylim()
    for axes, rows in zip(panels, shown, strict=True):
        averages = rows[rows["role"] == "mean"].sort_values("x")
        # Series that share their rule of mixtures share one grey line.
        are_alike = averages.groupby("x")["mixture"].nunique().max() == 1
        for name, part in averages.groupby("series"):
            colour = "0.5" if are_alike else series_style(series.index(name))["color"]
            x, y = part[["x", "mixture"]].to_numpy(float).T
            style: dict = {"ls": "", "marker": "_", "ms": 8}
            if joined and len(x) > 1:
                # It is straight in a gamma or a fraction, and so curved on a logarithmic axis.
                between = np.unique(np.linspace(x[:-1], x[1:], 30))
                x, y, style = between, np.interp(between, x, y), {"lw": 0.5}
            axes.plot(x, y, color=colour, zorder=1, gid="mixture", **style)
            sheet.note("rule of mixtures", Line2D([], [], color="0.5", **style))
    ceiling = high + MIXTURE_HEADROOM * (high - low)
    least = min(rows["mixture"].min() for rows in shown)
    if panels[0].get_yscale() == "linear" and least < high < ceiling < panels[0].get_ylim()[1]:
        panels[0].set_ylim(low, ceiling)


def _name_categories(panels: list[Axes], categories: list[str], width: float) -> None:
    inches = (width - 0.7) / panels[0].get_gridspec().ncols / len(categories)  # type: ignore[union-attr]
    is_tight = max(map(len, " ".join(categories).split())) > 13 * inches or inches < 0.7
    is_tight &= max(map(len, categories)) > 13 * inches
    texts = [wrapped(name, 1.5 if is_tight else inches) for name in categories]
    for axes in panels:
        axes.set_xticks(range(len(texts)), texts, rotation=90 if is_tight else 0)
        axes.set_xlim(-0.5, len(texts) - 0.5)
        axes.grid(False, axis="x")
