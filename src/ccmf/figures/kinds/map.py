"""The figure `map` shows gamma_eff as colour over two swept numbers, and interpolates nothing."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ccmf.analysis.lettering import TEXT
from ccmf.analysis.means import means
from ccmf.base.errors import InputError
from ccmf.figures.canvas.canvas import Canvas, Drawing, describe_omitted
from ccmf.figures.canvas.chart import colour_map
from ccmf.figures.canvas.marks import describe_marks, flag
from ccmf.figures.canvas.scales import label_axes, scale_of
from ccmf.figures.data.layout import DATA_COLUMNS, MAX_PANELS, contrast_or, make_axis, names
from ccmf.figures.data.results import View, normalized
from ccmf.images.scan import Scan
from ccmf.microstructures.image import ImageKind
from ccmf.study.figure_specs.kinds import Map
from ccmf.study.row import PLACES

CAPTION = "Effective crack energy, as colour. Each tile has the value that was solved at its dot."
COLUMNS = ["name", "x", "y", "value", *DATA_COLUMNS[2:]]
SLICE = "middle slice"
# The colour bar gets an arrow at each end where its limits cut off values.
ARROWS = {(0, 0): "neither", (1, 0): "min", (0, 1): "max", (1, 1): "both"}


def draw(settings: Map, view: View) -> Drawing:
    along = settings.axis_settings(view.rows, view.study.swept)
    x, y = (make_axis(view, contrast_or(view.cases, name)) for name in along)
    free = [name for name in view.varied if name not in along]
    cases = normalized(view.cases).assign(x=x.position, up=y.position)
    averages = means(cases, [*dict.fromkeys([*view.varied, *along])], "y")
    rows = averages.rename(columns={"y": "value", "up": "y"})
    rows = rows.assign(panel=names(rows, free), name=names(rows, free, TEXT))
    scales = {"xscale": scale_of(settings, "x", x.is_wide)}
    scales["yscale"] = scale_of(settings, "y", y.is_wide)
    edges = [_edges(rows[name], name, scales[f"{name}scale"]) for name in "xy"]
    titles = list(rows["panel"].unique())
    kinds = [row.case.microstructure for row in view.rows]
    scans = {id(kind.scan): kind.scan for kind in kinds if isinstance(kind, ImageKind)}
    has_slice = {*along} <= {*PLACES} and len(scans) == 1
    canvas = Canvas(settings, len(titles) > 1 or has_slice, CAPTION, view.describe())
    panels = canvas.panels([SLICE] * has_slice + titles[:MAX_PANELS], sharex=True, sharey=True)
    if has_slice:
        _draw_slice(panels[0], scans.popitem()[1], ["xyz".index(name[-1]) for name in along])
        canvas.say("Tiles that lie behind each other are averaged." * (len(rows) < len(cases)))
    scale = _colour_bar(canvas, rows["value"], settings, view.label)
    for axes, title in zip(panels[has_slice:], titles, strict=False):
        _draw(canvas, axes, rows[rows["panel"] == title], edges, scale)
    label_axes(canvas, settings.model_copy(update=scales), x.label, y.label)
    for axes in panels:
        axes.grid(False)
        axes.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]])
        axes.set_aspect(panels[0].get_aspect())
    canvas.say(*describe_marks(averages), describe_omitted(titles[:MAX_PANELS], titles, "panels"))
    return canvas.drawing(rows[COLUMNS])


def _draw_slice(axes: Axes, scan: Scan, along: list[int]) -> None:
    (normal,), spacing = {0, 1, 2} - {*along}, scan.source.header.spacing or (1, 1, 1)
    values = np.atleast_3d(scan.plane(normal)).transpose(normal, *along[::-1])[0]
    left, right, low, high = (end for k in along for end in (scan.box[k].start, scan.box[k].stop))
    aspect = spacing[along[1]] / spacing[along[0]]
    axes.imshow(values, "gray", origin="lower", extent=(left, right, low, high), aspect=aspect)


def _edges(positions: pd.Series, name: str, scale: str) -> np.ndarray:
    """Return the edges of the tiles, which lie halfway between the solves on the axis's scale."""
    centres = np.unique(positions).astype(float)
    if scale == "log" and centres[0] <= 0:
        raise InputError(f"{name}scale: log cannot show {centres[0]:g}. Use linear.")
    at = np.log(centres) if scale == "log" else centres
    at = np.pad(at, 1, "reflect", reflect_type="odd")
    edges = (at[:-1] + at[1:]) / 2
    return np.exp(edges) if scale == "log" else edges


def _colour_bar(canvas: Canvas, values: pd.Series, settings: Map, label: str) -> ScalarMappable:
    norm = Normalize(*(settings.clim or ()))
    norm.autoscale_None(values.dropna() if values.notna().any() else [0, 1])
    low, high = norm.vmin or 0, norm.vmax or 0
    if low > high:
        raise InputError(f"clim: leaves out all values, from {values.min():g} to {values.max():g}.")
    scale = ScalarMappable(norm, colour_map(settings.colours))
    arrows = ARROWS[values.min() < low, values.max() > high]
    canvas.figure.colorbar(scale, ax=canvas.axes, label=label, extend=arrows)
    return scale


def _draw(
    canvas: Canvas, axes: Axes, rows: pd.DataFrame, edges: list[np.ndarray], scale: ScalarMappable
) -> None:
    tiles = np.full((len(edges[1]) - 1, len(edges[0]) - 1), np.nan)
    across, up = edges[0].searchsorted(rows["x"]) - 1, edges[1].searchsorted(rows["y"]) - 1
    tiles[up, across] = rows["value"]
    axes.pcolormesh(*edges, tiles, cmap=scale.cmap).set_norm(scale.norm)
    axes.plot(rows["x"], rows["y"], "o", ms=1.8, mfc="white", mec="black", mew=0.3, gid="solved")
    flag(canvas, axes, rows)
