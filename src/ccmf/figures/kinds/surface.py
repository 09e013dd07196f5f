"""The figure `surface` shows gamma_eff for every normal, as the distance from the origin."""

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from scipy.spatial import ConvexHull

from ccmf.figures.canvas.canvas import Canvas, Drawing, describe_omitted
from ccmf.figures.canvas.chart import colour_map
from ccmf.figures.canvas.marks import describe_marks
from ccmf.figures.canvas.style import NOT_REACHED, UNCONVERGED
from ccmf.figures.data.anisotropy import COLUMNS, COMPONENTS, by_normal, describe_weakest
from ccmf.figures.data.results import View
from ccmf.study.directions import span_space
from ccmf.study.figure_specs.kinds import Surface

CAPTION = (
    "γ_eff, as distance from the centre and as colour, for every direction of the normal. The "
    "corners of the facets were solved, and a facet has the colour of their mean."
)
MAX_PANELS = 6
ELEVATION, AZIMUTH = 22, 40
# Longer where the view shortens them, so that their names stand clear of the surface.
AXIS_LENGTHS = (1.6, 1.4, 1.15)


def draw(settings: Surface, view: View) -> Drawing:
    rows = by_normal(view).query("role == 'mean'")
    parts = [part for _, part in rows.groupby("name", sort=False)]
    parts = [part for part in parts if span_space(part[COMPONENTS].to_numpy())]
    shown = parts[:MAX_PANELS]
    canvas = Canvas(settings, len(shown) > 1, CAPTION, view.describe())
    options = {"projection": "3d", "proj_type": "ortho", "computed_zorder": False}
    panels = canvas.panels([_title(part) for part in shown], aspect=0.8, subplot_kw=options)
    values = rows[["lower", "y", "upper"]]
    norm = Normalize(values.min(axis=None), values.max(axis=None))
    scale = ScalarMappable(norm, colour_map(settings.colours))
    for axes, part in zip(panels, shown, strict=True):
        _draw(canvas, axes, part, scale)
    canvas.figure.colorbar(scale, ax=panels, label=view.label, shrink=0.8)
    canvas.say(*describe_marks(rows), describe_omitted(shown, parts, "surfaces"))
    if rows["unconverged"].any():
        canvas.say("Grey facets touch a normal that did not converge, drawn at its upper bound.")
    canvas.say(describe_weakest(rows))
    return canvas.drawing(rows[COLUMNS])


def _title(rows: pd.DataFrame) -> str:
    weakest = f"weakest normal: {rows.loc[rows['weakest'], 'normal'].iloc[0]}"
    return ", ".join(filter(None, [*rows[["panel", "series"]].iloc[0], weakest]))


def facets_of(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the triangles' corners and mean values, which are NaN if a corner did not converge."""
    normals = rows[COMPONENTS].to_numpy(float)
    normals, values = np.vstack([normals, -normals]), np.tile(rows["y"], 2)
    corners = normals * np.tile(rows["y"].fillna(rows["upper"]), 2)[:, None]
    triangles = ConvexHull(normals).simplices
    return corners[triangles], values[triangles].mean(axis=1)


def _draw(canvas: Canvas, axes: Axes3D, rows: pd.DataFrame, scale: ScalarMappable) -> None:
    facets, values = facets_of(rows)
    colours = scale.to_rgba(values)
    colours[np.isnan(values)] = (0.8, 0.8, 0.8, 1)
    axes.add_collection3d(Poly3DCollection(facets, facecolors=colours, edgecolors="0.2", lw=0.25))
    reach = scale.get_clim()[1] or 1
    for axis, name, length in zip(np.eye(3), "xyz", AXIS_LENGTHS, strict=True):
        start = np.linalg.norm(facets, axis=2).flat[np.argmax(_unit(facets) @ axis)]
        axes.plot(*np.outer(axis, [start, length * reach]), color="black", lw=0.7, zorder=3)
        axes.text(*(length + 0.12) * reach * axis, f"${name}$", ha="center", va="center", zorder=3)
    star = {"marker": "*", "ms": 9, "mfc": "white", "mec": "black", "mew": 0.6, "ls": ""}
    _mark(canvas, axes, rows[rows["weakest"]], "weakest normal", star)
    _mark(canvas, axes, rows[rows["unconverged"] > 0], "not converged", UNCONVERGED)
    _mark(canvas, axes, rows[rows["reached"] == 0], "accuracy not reached", NOT_REACHED)
    axes.set(**dict.fromkeys(("xlim", "ylim", "zlim"), (-reach, reach)))
    axes.set_box_aspect((1, 1, 1), zoom=1.3)
    axes.view_init(ELEVATION, AZIMUTH)
    axes.set_axis_off()


def _mark(canvas: Canvas, axes: Axes3D, rows: pd.DataFrame, label: str, style: dict) -> None:
    """Mark these normals on the side of the surface that faces the reader."""
    if len(rows):
        up, round_ = np.radians([ELEVATION, AZIMUTH])
        eye = np.array([np.cos(round_), np.sin(round_), np.tan(up)])
        normals, values = rows[COMPONENTS].to_numpy(float), rows["y"].fillna(rows["upper"])
        points = normals.T * np.copysign(values.to_numpy(), normals @ eye)
        canvas.note(label, axes.plot(*points, zorder=4, **style)[0])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
