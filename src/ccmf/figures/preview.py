"""A preview has three slices through an imported image, which show how it was read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from textwrap import fill
from typing import Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ccmf.analysis.lettering import PLOT
from ccmf.base.labels import OTHERS, label_fractions, look_up
from ccmf.figures.canvas.pole_colours import pole_colours
from ccmf.figures.canvas.style import phase_colours
from ccmf.images.ebsd.grains import GrainMap
from ccmf.images.image import Image
from ccmf.images.objects import Separated
from ccmf.images.segment import MAX_LABELS, in_order, with_others
from ccmf.microstructures.image import ImageKind
from ccmf.study.case import Case

PANEL_INCHES = 2.8
HISTOGRAM_INCHES = 1.4
CHARACTERS_PER_INCH = 14
# Each slice has an axis along its columns, one along its rows, and one that it is normal to.
VIEWS = ((0, 1, 2), (0, 2, 1), (1, 2, 0))


def preview_of(case: Case) -> Figure:
    """Return the preview of a case's whole image, also if it solves only a tile."""
    kind, gamma = cast(ImageKind, case.microstructure), None
    image, title = kind.read(), kind.path
    if case.material.uses_greys:
        cell = kind.model_copy(update={"tile": None}).build()
        gamma = case.material.gamma_field(cell.labels, cell.geometry)
        # A sweep of the energies has one preview, which must say whose they are.
        energies = (f"{name} = {value:g}" for name, value in case.material.energies.items())
        title += "\n" + fill(", ".join(energies), 70)
    return plot_preview(image, title, kind.phases, kind.objects(image), gamma)


def plot_preview(
    image: Image,
    name: str,
    phases: Mapping[Any, str] | None = None,
    separated: Sequence[Separated] = (),
    gamma: np.ndarray | None = None,
) -> Figure:
    """Draw the middle slices of an image's grey values and labels, and then its histogram.

    Last among them is `gamma`, on the grid that is solved, if it follows the grey values.
    Of a large scan they show its middle block, below an overview of all of it.
    """
    overviews, image = [image] if image._detail else [], image._detail or image
    views, labels = VIEWS[: 3 if image.values.ndim == 3 else 1], image._labels
    has_both = bool(image.thresholds or image._map)
    rows = len(overviews) + 1 + has_both + (gamma is not None)
    heights = [PANEL_INCHES] * rows + ([HISTOGRAM_INCHES] if image._histogram else [])
    size = (PANEL_INCHES * max(len(views), 1.5) + 2, sum(heights) + 0.5)
    figure = Figure(figsize=size, layout="constrained")
    places = figure.add_gridspec(len(heights), len(views), height_ratios=heights)
    grid = np.reshape([figure.add_subplot(places[i]) for i in range(rows * len(views))], (rows, -1))
    for overview in overviews:
        _draw_values(grid[0], overview)
        grid, image = grid[1:], replace(image, warnings=overview.warnings)
    if image._histogram:
        _draw_histogram(figure.add_subplot(places[-1, :]), *image._histogram, image.thresholds)
    is_all_grey = labels is None or (gamma is not None and not has_both)
    if is_all_grey or image.thresholds:
        _draw_values(grid[0], image)
    if image._map:
        _draw_grains(grid[0], image, image._map)
    if gamma is not None:
        _draw_gamma(grid[-1], image, gamma)
    if labels is not None and not is_all_grey:
        _draw_labels(grid[int(has_both)], image, labels, phases or {})
    for phase in separated:
        _draw_objects(grid[int(has_both)], image, phase.objects.numbers)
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
    _draw_slices(row, image, image.values, cmap="gray", vmin=low, vmax=high)
    row[-1].figure.colorbar(row[-1].images[0], cax=row[-1].inset_axes((1.05, 0, 0.05, 1)))


def _draw_gamma(row: np.ndarray, image: Image, gamma: np.ndarray) -> None:
    _draw_slices(row, image, gamma, interpolation="nearest", vmin=0, vmax=gamma.max() or 1)
    place = row[-1].inset_axes((1.05, 0, 0.05, 1))
    row[-1].figure.colorbar(row[-1].images[0], cax=place, label=r"$\gamma$, as solved")


def _draw_grains(row: np.ndarray, image: Image, found: GrainMap) -> None:
    colours, key = pole_colours(found.orientations(), found.phases, found.symmetries)
    _draw_slices(row, image, colours[image.values], interpolation="nearest")
    layout = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    row[0].legend(key.values(), key, **layout)


def _draw_histogram(axes: Axes, shares: np.ndarray, edges: np.ndarray, levels: list[float]) -> None:
    # On a logarithmic axis a rare phase shows too.
    axes.stairs(100 * shares, edges, fill=True, color="0.6")
    axes.set(yscale="log", xlabel="grey value", ylabel="% of voxels")
    for level in levels:
        axes.axvline(level, color="darkred")


def _draw_labels(
    row: np.ndarray, image: Image, labels: np.ndarray, phases: Mapping[Any, str]
) -> None:
    """Draw the labels with a colour for each phase, as the figure `slices` does."""
    fractions = label_fractions(labels)
    named = with_others(phases, fractions)
    groups: dict[int | str, list[int]] = {phase: [] for phase in in_order(phases).values()}
    for label in sorted(fractions.keys() | named.keys()):
        groups.setdefault(named.get(label, label), []).append(label)
    colours = phase_colours(len(groups))
    ranks = {label: rank for rank, group in enumerate(groups.values()) for label in group}
    field = look_up(labels, ranks, np.min_scalar_type(len(groups)).type(0))
    style = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(groups) - 0.5}
    _draw_slices(row, image, field, interpolation="nearest", **style)
    names = [_legend_entry(phase, group, fractions) for phase, group in groups.items()]
    patches = [Patch(facecolor=colour, edgecolor="0.3", lw=0.4) for colour in colours]
    if len(names) > MAX_LABELS:
        names, patches = [names[0], f"and {len(names) - 1} {OTHERS}"], [patches[0], patches[-1]]
    layout = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": 1 + len(names) // 12}
    row[-1].legend(patches, map(PLOT.escape, names), frameon=False, **layout)


def _draw_objects(row: np.ndarray, image: Image, numbers: np.ndarray) -> None:
    """Draw the separated objects. Their colours are random, since neighbours have close numbers."""
    shades = np.random.default_rng(0).integers(1, 256, numbers.max() + 1, np.uint8)
    shades[0] = 0
    style = {"cmap": colormaps["turbo"].with_extremes(under="none"), "vmin": 1, "vmax": 255}
    _draw_slices(row, image, shades[numbers], interpolation="nearest", **style)
    count = f"{numbers.max()} objects"
    row[0].set_title("; ".join(filter(None, [row[0].get_title(), count])), fontsize="medium")


def _legend_entry(phase: int | str, labels: list[int], fractions: dict[int, float]) -> str:
    listed = ", ".join(map(str, labels)) if 0 < len(labels) <= 3 else f"{len(labels)} labels"
    share = sum(fractions.get(label, 0) for label in labels)
    return f"{listed}{f': {phase}' if isinstance(phase, str) else ''} ({100 * share:.3g} %)"


def _draw_slices(row: np.ndarray, image: Image, field: np.ndarray, **style: Any) -> None:
    """Draw y upwards, as the figure `slices` does. Positions are voxels of the file."""
    ranges, spacing = list(image.crop.values()), image.spacing or (1, 1, 1)
    for axes, (across, up, normal) in zip(row, VIEWS, strict=False):
        section = field
        if image.values.ndim == 3:
            middle, (start, stop) = field.shape[normal] // 2, ranges[normal]
            position = start + middle * (stop - start - 1) // max(field.shape[normal] - 1, 1)
            axes.set_title(f"{'xyz'[normal]} = {position}", fontsize="medium")
            section = field.take(middle, normal)
        extent, aspect = (*ranges[across], *ranges[up]), spacing[up] / spacing[across]
        axes.imshow(section.swapaxes(0, 1), origin="lower", extent=extent, aspect=aspect, **style)
        axes.set(xlabel="xyz"[across], ylabel="xyz"[up])
        axes.locator_params(integer=True, steps=[1, 2, 5, 10])
