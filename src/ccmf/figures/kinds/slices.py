"""The figure `slices` shows sections through the microstructure, the flow and the cut."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import PowerNorm
from matplotlib.patches import Patch
from scipy.ndimage import maximum_filter

from ccmf.base.errors import InputError
from ccmf.figures.canvas.canvas import LINE_INCHES, Canvas, Drawing
from ccmf.figures.canvas.pole_colours import pole_colours
from ccmf.figures.canvas.sections import Section, third_axis
from ccmf.figures.data.field_cases import FieldCases
from ccmf.figures.data.results import GAMMA_EFF, View
from ccmf.figures.data.stored_cell import phase_ranks
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.image import ImageKind
from ccmf.store.fields import StoredFields
from ccmf.study.case import Case
from ccmf.study.directions import PLANES
from ccmf.study.figure_specs.kinds import Slices

CAPTION = (
    "The microstructure, the flow, which fills the capacity γ where the crack runs, and the cut, "
    "the density of crack area. Thin lines are the borders of the phases and grains, and n is the "
    "crack's mean normal as seen in the section."
)
# Above this ratio of least to most, a scale between the two would show the solver's noise.
NEARLY_UNIFORM = 0.9
# On a map, the crack is black from this share of its greatest density on.
DARKEST = 0.3


class Slice(NamedTuple):
    section: Section
    labels: np.ndarray
    flow: np.ndarray
    cut: np.ndarray
    geometry: Regions | None
    gamma: np.ndarray | None
    """It is shown in place of the phases, if it follows grey values."""


def draw(settings: Slices, view: View) -> Drawing:
    shown = FieldCases(view)
    value = dict(zip(shown.lines["case"], shown.lines["gamma_eff"], strict=True))
    # The mean flow is gamma_eff, so in this unit cases of any gamma can share a colour scale.
    slices = [
        _slice(case, cell, fields, settings, value[case.key] or 1)
        for case, cell, fields in shown.fields()
    ]
    sections = [own.section for own in slices]
    canvas = Canvas(settings, True, CAPTION, *shown.caption)
    grid = _grid(canvas, sections, shown.titles)
    for axes, section, own in zip(grid[0], sections, slices, strict=True):
        if own.gamma is not None:
            section.show(axes, own.gamma, cmap="gray", vmin=0, vmax=own.gamma.max() or 1)
            canvas.figure.colorbar(axes.images[0], ax=axes, label=r"$\gamma$", panchor=False)
        elif not _draw_map(canvas, axes, own):
            section.show_phases(axes, shown.phases, shown.colours)
            canvas.note_colours(shown.phases, shown.colours)
        section.show_scale(axes, settings.length_unit)
        section.show_normal(axes)
    _draw_field(grid[1], slices, "flow", f"flow $|v|$ / {GAMMA_EFF}", "viridis")
    _draw_field(grid[2], slices, "cut", r"cut $|\xi|$", "gist_heat_r")
    places = {f"{'xyz'[third_axis(s.plane)]} = {s.at}": None for s in sections if s.at is not None}
    canvas.say(f"The section is at voxel {', '.join(places)}." if places else "")
    return canvas.drawing(_data(shown.phases, slices))


def _slice(case: Case, cell: Cell, fields: StoredFields, settings: Slices, unit: float) -> Slice:
    plane, at = "xy", None
    if fields.labels.ndim == 3:
        normal = case.loading.normal
        plane = settings.plane or min(PLANES, key=lambda name: abs(normal[third_axis(name)]))
        size = fields.labels.shape[third_axis(plane)]
        at = size // 2 if settings.at is None else settings.at
        if at >= size:  # with `crop: inside`, the size was not known earlier
            raise InputError(f"at: lies outside the cell. Give 0 to {size - 1}.")
    section = Section.through(case, cell, plane, at)
    flow = np.linalg.norm(section.of(fields.flow), axis=0) / unit
    labels, cut, gamma = section.of(fields.labels), section.of(fields.cut), None
    if case.material.uses_greys:
        gamma = section.of(case.material.gamma_field(cell.labels, cell.geometry))
    return Slice(section, labels, flow, cut, cell.geometry, gamma)


def _grid(canvas: Canvas, sections: list[Section], titles: list[str]) -> np.ndarray:
    """Add panels, indexed [field, case]. Each case gets a column, or a single case one row."""
    rows, columns = (1, 3) if len(sections) == 1 else (3, len(sections))
    grid = canvas.figure.subplots(rows, columns).reshape(3, len(sections))
    lines = max(canvas.entitle(axes, titles, i, columns) for i, axes in enumerate(grid[0]))
    aspect = max(section.proportion for section in sections)
    side = min((canvas.width - (1.5 if rows == 1 else 0.9)) / columns - 0.15, 2.2)
    canvas.figure.set_figheight(rows * (min(aspect, 1.3) * side + 0.25) + lines * LINE_INCHES + 0.2)
    canvas.figure.set_layout_engine("compressed")
    return grid


def _draw_map(canvas: Canvas, axes: Any, own: Slice) -> bool:
    """Draw the crack on the grains in their colours, if the cell is an EBSD map."""
    section, kind = own.section, own.section.case.microstructure
    rotations = own.geometry.region_rotations if own.geometry else None
    if not (isinstance(kind, ImageKind) and kind.is_map and own.geometry) or rotations is None:
        return False
    symmetries = kind.source.map_facts.symmetries
    colours, key = pole_colours(rotations, own.geometry.region_labels, symmetries)
    section.show(axes, colours[section.regions])
    section.show_borders(axes, "white")
    crack = np.zeros((*own.cut.shape, 4))
    # A crack is widened to a hundredth of the map, or it would vanish on a large one.
    cut = maximum_filter(own.cut, math.ceil(max(own.cut.shape) / 100))
    crack[..., 3] = (cut / (DARKEST * cut.max() or 1)).clip(0, 1)
    section.show(axes, crack, zorder=3)
    for label, patch in (key | {"crack": Patch(color="black")}).items():
        canvas.note(label, patch)
    return True


def _draw_field(row: Any, slices: list[Slice], name: str, label: str, colours: str) -> None:
    """Draw one field of all cases, on a colour scale that they share."""
    fields = [getattr(own, name) for own in slices]
    least, most = min(map(np.min, fields)), max(map(np.max, fields)) or 1
    # The cut's root is shown, or a crack that is spread over several voxels would be too pale.
    norm = PowerNorm(1 if name == "flow" else 0.5, least * (least <= NEARLY_UNIFORM * most), most)
    for axes, own, field in zip(row, slices, fields, strict=True):
        own.section.show(axes, field, cmap=colours, norm=norm)
        own.section.show_borders(axes, "white" if name == "flow" else "0.6")
    row[0].figure.colorbar(row[-1].images[0], ax=row, label=label, panchor=False)


def _data(phases: list[str], slices: list[Slice]) -> pd.DataFrame:
    tables = []
    for section, labels, flow, cut, *_ in slices:
        columns: dict = dict(zip(section.plane, np.indices(cut.shape), strict=True))
        columns |= {"phase": np.array(phases)[phase_ranks(section.case, labels, phases)]}
        columns |= {"flow_over_gamma_eff": flow, "cut": cut}
        flat = {name: values.ravel() for name, values in columns.items()}
        tables.append(pd.DataFrame({"case": section.case.key} | flat))
    return pd.concat(tables)
