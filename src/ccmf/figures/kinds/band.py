"""The figure `band` bounds gamma_eff over one crack energy. With `accuracy` it is an estimate."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ccmf.analysis.band import bands_of, mean_bounds, plateau
from ccmf.analysis.calibration import calibrate
from ccmf.analysis.digits import rounded_up
from ccmf.analysis.lettering import TEXT
from ccmf.analysis.means import are_estimates, with_means
from ccmf.figures.canvas.canvas import Drawing
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.marks import draw_grid_error, finish_marks, subdivided
from ccmf.figures.canvas.scales import label_axes
from ccmf.figures.data.layout import arrange, contrast_or, make_axis
from ccmf.figures.data.results import View, normalized
from ccmf.study.figure_specs.kinds import Band
from ccmf.study.measurement import Measurement
from ccmf.study.row import swept_gammas

COLUMNS = ["role", "name", "x", "y", "lower", "upper", "unconverged", "flat_from", "flat_to"]
COLUMNS += ["grid_error", "reached", "measured", "uncertainty", "low", "high"]


def draw(settings: Band, view: View) -> Drawing:
    swept, measured = swept_gammas(view.rows, view.study.swept), view.study.calibrate
    name = settings.x or (measured.setting if measured and measured.setting in swept else swept[0])
    measured = measured if measured and measured.setting == name else None
    axis, varied = make_axis(view, contrast_or(view.cases, name)), view.varied
    cases = arrange(view.cases.assign(x=axis.position), [n for n in varied if n != name], view)
    per_gamma = axis.position.max() / cases[name].max()
    curves = cases.groupby(["panel", "series"], sort=False)
    bands = [_band_rows(curve, name, per_gamma, measured) for _, curve in curves]
    rows = pd.concat([with_means(normalized(cases), varied, "x"), *bands], ignore_index=True)
    chart = Chart(view, rows, _caption(bands, TEXT.label(axis.column), rows))
    title = "points, estimated band" if view.study.accuracy else "solves, proven band"
    for axes, label, curve in chart.by_series():
        chart.note(label or title, _draw(axes, curve, chart.style(label)))
    for axes, label, curve in chart.by_series():
        band = curve[curve["role"] == "band"]
        if measured:
            _draw_measured(chart, axes, band, label)
        if band["x"].min() <= (start := band["flat_from"].iloc[0]) <= band["x"].max():
            height = np.interp(start, band["x"], band["lower"])
            axes.plot(start, height, "k|", ms=11, mew=1.2, gid="flat", zorder=1.9)
            chart.note(f"flat within {100 * rows['within'].max():g} % from here", axes.lines[-1])
    finish_marks(chart)
    label_axes(chart, settings, axis.label, view.label, axis.is_wide)
    if measured and len(bands) == 1:
        chart.say(calibrate(cases, measured).finding)
    elif measured:
        chart.say("The bars at the bottom mark the values that may explain the measurement.")
    return chart.drawing(rows.filter(COLUMNS))


def _band_rows(
    cases: pd.DataFrame, name: str, per_gamma: float, measured: Measurement | None
) -> pd.DataFrame:
    """Return the band of one curve. The swept gamma times `per_gamma` is the place on the axis."""
    bands = bands_of(cases, name)
    solved = cases.drop_duplicates(name).sort_values(name)
    kinks = [band.kinks() for band in bands]
    gamma = np.unique(np.concatenate([subdivided(solved[name].to_numpy(float)), *kinks]))
    divisor = np.interp(gamma, solved[name], solved["divisor"])
    lower, upper = mean_bounds(bands, gamma)
    start, end = np.array(plateau(bands) or (math.nan, math.nan)) * per_gamma
    rows = cases[["series", "panel", "name"]].iloc[0].to_dict() | {"role": "band"}
    rows |= {"x": gamma * per_gamma, "lower": lower / divisor, "upper": upper / divisor}
    if measured:
        low, high = np.array(calibrate(cases, measured).interval) * per_gamma
        value, spread = measured.gamma_eff / divisor, (measured.uncertainty or 0) / divisor
        rows |= {"measured": value, "uncertainty": spread, "low": low, "high": high}
    return pd.DataFrame(rows).assign(flat_from=start, flat_to=end, within=bands[0].flat_within)


def _draw(axes: Axes, rows: pd.DataFrame, style: dict) -> tuple:
    band, solves = (rows[rows["role"] == role] for role in ("band", "mean"))
    colour = style["color"]
    area = axes.fill_between(band["x"], band["lower"], band["upper"], fc=colour, alpha=0.25, lw=0)
    for side in ("lower", "upper"):
        axes.plot(band["x"], band[side], color=colour, lw=0.6, gid=side)
    draw_grid_error(axes, solves, colour)
    style.update(ls="", mfc="white")
    [marks] = axes.plot(solves["x"], solves["y"], gid="mean", **style)
    return area, marks


def _caption(bands: list[pd.DataFrame], quantity: str, rows: pd.DataFrame) -> str:
    subject = "the mean γ_eff of the cells solved" if rows["cells"].max() > 1 else "γ_eff"
    text = f"On this grid, {subject} is proven to lie in the band, also between the solves."
    if are_estimates(rows):
        text = "γ_eff is concave, so it lies in the band if each point lies in its 95 % interval."
    flats = pd.concat([band[:1] for band in bands]).dropna(subset="flat_from")
    start, end = flats["flat_from"].max(), flats["flat_to"].min()
    if flats.empty:
        return text + ("" if are_estimates(rows) else " It is not proven flat in this range.")
    text += " It" if len(bands) == 1 else f" In {len(flats)} of {len(bands)} series, it"
    text += f" rises by at most {100 * flats['within'].max():g} % from"
    if start >= end:
        return f"{text} the mark on, as far as the CSV file says."
    reach = "any value" if math.isinf(end) else f"{end:g}"
    return f"{text} {quantity} = {rounded_up(start, 3)} up to {reach}."


def _draw_measured(chart: Chart, axes: Axes, band: pd.DataFrame, series: str) -> None:
    """Draw the measurement and the interval that explains it.

    The interval is cut to the sweep, with an arrowhead where it goes on.
    """
    colour, rank = chart.style(series)["color"], chart.series.index(series)
    x, value, spread = band[["x", "measured", "uncertainty"]].to_numpy(float).T
    [line] = axes.plot(x, value, color="#d55e00", lw=0.8, gid="measured")
    # The area is opaque, since each series of a panel draws it again.
    area = axes.fill_between(x, value - spread, value + spread, color="#f9e7d9", lw=0, zorder=0.5)
    chart.note("measured", (area, line) if spread.any() else line)
    low, high = band[["low", "high"]].iloc[0]
    if not (low <= x[-1] and high >= x[0]):
        return
    ends, height = np.clip([low, high], x[0], x[-1]), 0.03 * (rank + 1)
    along: dict = {"color": colour, "transform": axes.get_xaxis_transform(), "zorder": 3}
    axes.plot(ends, [height] * 2, lw=3, solid_capstyle="butt", gid="interval", **along)
    for end, limit, arrowhead in zip(ends, (low, high), "<>", strict=True):
        if end == limit:
            axes.plot([end, end], [0, 1], lw=0.6, ls=":", **along)
        else:
            axes.plot(end, height, marker=arrowhead, ms=6, mew=0, **along)
    chart.note("values that may explain it", Line2D([], [], color=colour, lw=3))
