"""The figure `polar` shows gamma_eff against the normal's angle in the coordinate planes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ccmf.figures.canvas.canvas import Drawing
from ccmf.figures.canvas.chart import Chart
from ccmf.figures.canvas.marks import draw_bounds, draw_grid_error, finish_marks
from ccmf.figures.data.anisotropy import COLUMNS, COMPONENTS, by_normal, describe_weakest
from ccmf.figures.data.results import View
from ccmf.study.directions import PLANES
from ccmf.study.figure_specs.kinds import Polar

CAPTION = "γ_eff, as the radius, against the direction of the crack's normal."
MIN_NORMALS = 4
# Degrees. A line across a wider gap would claim values that nobody computed.
WIDEST_GAP = 46


def draw(settings: Polar, view: View) -> Drawing:
    everything = by_normal(view)
    rows = pd.concat([_in_plane(everything, plane) for plane in PLANES], ignore_index=True)
    if rows["plane"].nunique() > 1:
        rows["panel"] = (rows["plane"] + " plane, " + rows["panel"]).str.removesuffix(", ")
    chart = Chart(view, rows, CAPTION, subplot_kw={"projection": "polar"})
    label, shown = settings.ylabel or view.label, chart.rows
    top = 1.08 * (shown["y"] + shown[["ci95", "grid_error"]].max(axis=1).fillna(0)).max() or 1
    for axes, name, curve in chart.by_series():
        chart.note(name, _draw(axes, curve, chart.style(name)))
    for axes, own in chart.by_panel():
        _label(axes, own["plane"].iloc[0], top, label)
        if len(weakest := _both_ways(own[own["weakest"]])):
            radii = weakest["y"].fillna(weakest["upper"])
            [stars] = axes.plot(weakest["x"], radii, "k*", ms=7, mew=0, gid="weakest")
            which = f": {weakest['normal'].iloc[0]}" if rows["name"].nunique() == 1 else ""
            chart.note(f"weakest normal{which}", stars)
    finish_marks(chart, "Shaded bands", _both_ways)
    chart.say(describe_weakest(everything))
    return chart.drawing(rows[["plane", "degrees", *COLUMNS]])


def _in_plane(rows: pd.DataFrame, plane: str) -> pd.DataFrame:
    first, second = (COMPONENTS[axis] for axis in PLANES[plane])
    rows = rows[rows[COMPONENTS[3 - sum(PLANES[plane])]] == 0]
    rows = rows.assign(plane=plane, degrees=np.degrees(np.arctan2(rows[second], rows[first])) % 180)
    return rows if rows["degrees"].nunique() >= MIN_NORMALS else rows[:0]


def _both_ways(rows: pd.DataFrame) -> pd.DataFrame:
    """Return each row twice, for n and for -n, with the angle in radians as `x`."""
    halves = [rows.assign(x=np.radians(rows["degrees"] + start)) for start in (0, 180)]
    return pd.concat(halves).sort_values("x")


def _draw(axes: Axes, rows: pd.DataFrame, style: dict) -> tuple:
    means = _both_ways(rows[rows["role"] == "mean"])
    angles = np.append(means["x"], means["x"].iloc[0] + 2 * np.pi)
    steps = np.linspace(angles[:-1], angles[1:], 8, axis=1).ravel()
    is_gap = np.diff(angles) > np.radians(WIDEST_GAP)

    def between(column: str) -> np.ndarray:
        values = means[column].to_numpy(float)
        lines = np.linspace(values, np.roll(values, -1), 8, axis=1)
        return np.where(is_gap[:, None], np.nan, lines).ravel()

    value, spread, colour = between("y"), between("ci95"), style["color"]
    axes.fill_between(steps, (value - spread).clip(0), value + spread, fc=colour, alpha=0.2, lw=0)
    draw_bounds(axes, means, colour)
    draw_grid_error(axes, means, colour)
    [line] = axes.plot(steps, value, color=colour, ls=style["ls"], gid="line")
    style.update(ls="", ms=2.8, mfc="white", mew=0.7)
    [marks] = axes.plot(means["x"], means["y"], gid="mean", **style)
    return line, marks


def _label(axes: Axes, plane: str, top: float, label: str) -> None:
    degrees = range(0, 360, 45)
    texts = {0: f"${plane[0]}$", 45: "45°", 90: f"${plane[1]}$"}
    axes.set_xticks(np.radians(degrees), [texts.get(angle, "") for angle in degrees])
    axes.set_ylim(0, top)
    axes.tick_params(axis="x", pad=0)
    axes.tick_params(axis="y", labelleft=False)
    axes.grid(True)
    # Beside the circle, the radius's numbers cover no curve.
    ruler = axes.inset_axes((-0.07, 0, 0.001, 1), ylim=(-top, top), xticks=[], ylabel=label)
    ruler.spines[["top", "right", "bottom"]].set_visible(False)
    radii = [r for r in MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(0, top) if r <= top]
    axes.set_yticks(radii)
    ruler.set_yticks([*radii, *(-radius for radius in radii[1:])])
    ruler.yaxis.set_major_formatter(lambda radius, _: f"{abs(radius):g}")
