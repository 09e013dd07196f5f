"""Three slices through an imported image, to show how it was read."""

from collections.abc import Mapping
from textwrap import fill

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ccmf.analysis.lettering import PLOT
from ccmf.base.labels import label_fractions
from ccmf.images.image import Image

PANEL_INCHES = 2.8
CHARACTERS_PER_INCH = 14
# The axes along the columns and the rows of each slice, and the axis that it is normal to.
VIEWS = ((0, 1, 2), (0, 2, 1), (1, 2, 0))


def plot_preview(image: Image, name: str, phases: Mapping[int, str] | None = None) -> Figure:
    """The middle slices: a row of grey values, if the image has them, and a row of labels."""
    views, labels = VIEWS[: 3 if image.values.ndim == 3 else 1], image._labels
    rows = 2 if image.thresholds else 1
    size = (PANEL_INCHES * max(len(views), 1.5) + 2, PANEL_INCHES * rows + 0.5)
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, len(views), squeeze=False)
    if labels is None or image.thresholds:
        _draw_values(grid[0], image)
    if labels is not None:
        _draw_labels(grid[-1], image, labels, phases or {})
    thresholds = ", ".join(f"{level:.6g}" for level in image.thresholds)
    figure.suptitle(PLOT.escape(name) + (f", threshold {thresholds}" if thresholds else ""))
    if notes := [*image.warnings, *filter(None, [image._obstacle])]:
        width = int(CHARACTERS_PER_INCH * size[0])
        text = "\n".join(fill(f"Warning: {PLOT.escape(note)}", width) for note in notes)
        figure.supxlabel(text, fontsize="small", color="darkred")
    return figure


def _draw_values(row: np.ndarray, image: Image) -> None:
    finite = image.values[np.isfinite(image.values)]
    # A few hot pixels must not darken the picture.
    low, high = np.percentile(finite, [0.1, 99.9]) if finite.size else (0, 1)
    for axes, view in zip(row, VIEWS, strict=False):
        _draw_slice(axes, image, image.values, view, cmap="gray", vmin=low, vmax=high)
    row[-1].figure.colorbar(row[-1].images[0], cax=row[-1].inset_axes((1.05, 0, 0.05, 1)))


def _draw_labels(
    row: np.ndarray, image: Image, labels: np.ndarray, phases: Mapping[int, str]
) -> None:
    fractions = label_fractions(labels)
    colours = sns.color_palette("colorblind" if len(fractions) <= 10 else "husl", len(fractions))
    ranks = np.searchsorted(list(fractions), labels)
    style = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(fractions) - 0.5}
    for axes, view in zip(row, VIEWS, strict=False):
        _draw_slice(axes, image, ranks, view, interpolation="nearest", **style)
    names = [
        f"{label}{': ' + phases[label] if label in phases else ''} ({100 * share:.3g} %)"
        for label, share in fractions.items()
    ]
    patches = [Patch(color=colour) for colour in colours]
    layout = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": 1 + len(names) // 12}
    row[-1].legend(patches, map(PLOT.escape, names), frameon=False, **layout)


def _draw_slice(
    axes: Axes, image: Image, field: np.ndarray, view: tuple[int, int, int], **style: object
) -> None:
    """As Fiji shows it, with the first row on top; positions are voxels of the file."""
    across, down, normal = view
    ranges, spacing = list(image.crop.values()), image.spacing or (1, 1, 1)
    if field.ndim == 3:
        middle, (start, stop) = field.shape[normal] // 2, ranges[normal]
        position = start + middle * (stop - start - 1) // max(field.shape[normal] - 1, 1)
        axes.set_title(f"{'xyz'[normal]} = {position}", fontsize="medium")
        field = field.take(middle, normal)
    extent, aspect = (*ranges[across], *ranges[down][::-1]), spacing[down] / spacing[across]
    axes.imshow(field.T, extent=extent, aspect=aspect, **style)  # type: ignore[arg-type]
    axes.set(xlabel="xyz"[across], ylabel="xyz"[down])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
