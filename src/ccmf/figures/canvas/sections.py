"""A plane section through a cell shows its phases, their borders, its scale and the normal."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.offsetbox import AnchoredOffsetbox, DrawingArea, HPacker, TextArea
from matplotlib.patches import Circle, FancyArrow
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ccmf.analysis.lettering import PLOT
from ccmf.figures.data.stored_cell import phase_ranks, stretch_of
from ccmf.geometry.sampling import Tile
from ccmf.geometry.scheme import Scheme
from ccmf.microstructures.cell import Cell
from ccmf.study.case import Case
from ccmf.study.directions import PLANES

# The normal's arrow is this many points long.
ARROW = 14
# A section through cut cells has this many pixels along its edge, about 300 to the inch.
PIXELS = 640


class Section(NamedTuple):
    case: Case
    plane: str
    at: int | None
    """The section lies in this voxel along the third axis. It is None in 2D."""
    voxels: tuple[int, ...]
    stretch: np.ndarray
    labels: np.ndarray
    """On cut cells, the labels have several pixels to a voxel."""
    regions: np.ndarray
    """Each grain or particle has its own number here, if the cell tells them apart."""

    @classmethod
    def through(cls, case: Case, cell: Cell, plane: str, at: int | None) -> Self:
        axes = list(PLANES[plane])
        labels = regions = cell.labels if at is None else cell.labels.take(at, third_axis(plane))
        voxels = labels.shape
        if cell.geometry and cell.lattice:
            shape = np.array(cell.labels.shape)
            shape[axes] *= math.ceil(PIXELS / max(voxels)) if case.scheme is Scheme.CUT_CELLS else 1
            box = Tile(np.zeros(3, int), np.array([*shape, 1][:3]))
            if at is not None:
                box.start[third_axis(plane)], box.stop[third_axis(plane)] = at, at + 1
            found = cell.geometry.regions_at_midpoints(tuple(shape), cell.lattice.periodic, box)
            regions = found.reshape(shape[axes])
            labels = cell.geometry.region_labels[regions]
        return cls(case, plane, at, voxels, stretch_of(cell)[axes], labels, regions)

    @property
    def aspect(self) -> float:
        """This is a voxel's height over its width."""
        width, height = np.take(self.case.loading.spacing, PLANES[self.plane]) * self.stretch
        return height / width

    @property
    def proportion(self) -> float:
        """This is the section's height over its width."""
        return self.aspect * self.voxels[1] / self.voxels[0]

    def borders(self, within_phases: bool = False) -> np.ndarray:
        """Return the edges between two regions, in voxels, as one line with gaps."""
        phases, lines = phase_ranks(self.case, self.labels, self.case.material.phases), []
        for axis, step in enumerate(np.eye(2, dtype=int)):
            is_border = np.diff(self.regions, axis=axis) != 0
            if within_phases:
                is_border &= np.diff(phases, axis=axis) == 0
            starts = np.argwhere(is_border) + step
            lines.append(np.stack([starts, starts + step[::-1], starts * np.nan], axis=1))
        return np.concatenate(lines).reshape(-1, 2) * np.divide(self.voxels, phases.shape)

    def of(self, field: np.ndarray) -> np.ndarray:
        """Return a copy of this section of a field, whose last axes are those of the cell."""
        return field if self.at is None else field.take(self.at, third_axis(self.plane) - 3)

    def show(self, axes: Axes, values: np.ndarray, **style: Any) -> None:
        style |= {"origin": "lower", "interpolation": "nearest", "aspect": self.aspect}
        axes.imshow(values.swapaxes(0, 1), extent=(0, self.voxels[0], 0, self.voxels[1]), **style)
        axes.set(xticks=[], yticks=[])
        axes.set_xlabel(rf"${self.plane[0]}\rightarrow$", labelpad=1, loc="left")
        axes.set_ylabel(rf"${self.plane[1]}\rightarrow$", labelpad=1, loc="bottom")

    def show_phases(self, axes: Axes, phases: list[str], colours: Sequence[Any]) -> None:
        scale = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(phases) - 0.5}
        self.show(axes, phase_ranks(self.case, self.labels, phases), **scale)
        self.show_borders(axes, "0.15", within_phases=True)

    def show_borders(self, axes: Axes, colour: str, within_phases: bool = False) -> None:
        points = self.borders(within_phases)
        style: dict = {"color": colour, "lw": 0.3, "solid_capstyle": "round"}
        style |= {"scalex": False, "scaley": False}
        axes.plot(*points.T, gid="borders", rasterized=len(points) > 50_000, **style)

    def show_scale(self, axes: Axes, unit: str | None) -> None:
        """Draw a scale bar under the section, in voxels or in the unit of the image's spacing."""
        spacing = self.case.microstructure.voxel_spacing()
        step = spacing[PLANES[self.plane][0]] * self.stretch[0] if unit and spacing else 1
        length = round_length(max(self.voxels[0] / 3, 1) * step)
        name = PLOT.escape(unit) if unit else "voxel" if length == 1 else "voxels"
        style: dict = {"sep": 2, "pad": 0, "borderpad": 0.3, "fill_bar": True, "frameon": False}
        style |= {"loc": "upper right", "bbox_to_anchor": (1, 0), "bbox_transform": axes.transAxes}
        style["size_vertical"] = self.voxels[0] / self.aspect / 100
        bar = AnchoredSizeBar(axes.transData, length / step, f"{length:g} {name}", **style)
        axes.add_artist(bar).set_gid("scale")

    def show_normal(self, axes: Axes) -> None:
        """Draw the normal's projection, or a dot in a circle if it points out of the section."""
        along = np.array([self.case.loading.normal[axis] for axis in PLANES[self.plane]])
        area, middle = DrawingArea(ARROW, ARROW), (ARROW / 2, ARROW / 2)
        if along.any():
            along *= ARROW / np.linalg.norm(along)
            shape: dict = {"width": 0.8, "head_width": 4, "length_includes_head": True, "lw": 0}
            area.add_artist(FancyArrow(*(middle - along / 2), *along, fc="k", gid="arrow", **shape))
        else:
            area.add_artist(Circle(middle, 4, fill=False, ec="k", lw=0.8))
            area.add_artist(Circle(middle, 1, fc="k", lw=0))
        content = HPacker(children=[area, TextArea("$n$")], align="center", pad=0, sep=1)
        box = AnchoredOffsetbox("upper left", child=content, pad=0.15, borderpad=0.25)
        box.patch.set(facecolor="white", alpha=0.85, lw=0)
        axes.add_artist(box).set(gid="normal", in_layout=False)


def third_axis(plane: str) -> int:
    return 3 - sum(PLANES[plane])


def round_length(limit: float) -> float:
    decade = 10.0 ** math.floor(math.log10(limit))
    return decade * max(factor for factor in (1, 2, 5) if factor * decade <= limit * (1 + 1e-9))
