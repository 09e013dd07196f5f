"""Sections through the microstructure, the flow and the cut."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from ccmf.base.errors import InputError
from ccmf.figures.parts.field_cases import FieldCases
from ccmf.figures.parts.results import GAMMA_EFF, Drawing, Results
from ccmf.figures.parts.sheet import LINE_INCHES, Sheet
from ccmf.store.fields import StoredFields
from ccmf.study.case import Case
from ccmf.study.directions import PLANES
from ccmf.study.figure_specs.kinds import Slices


class CrossSection(NamedTuple):
    plane: str
    at: int | None
    aspect: float
    """A voxel's height over its width."""
    phase: np.ndarray
    flow: np.ndarray
    cut: np.ndarray


def draw(settings: Slices, results: Results) -> Drawing:
    shown = FieldCases(settings, results)
    value = dict(zip(results.table["case"], results.table["gamma_eff"], strict=True))
    sections = [_section(case, fields, settings) for case, fields in shown.fields()]
    # The mean flow is gamma_eff, so in this unit cases of any gamma can share a colour scale.
    units = [value[case.key] or 1 for case, _ in shown.cases]
    sections = [s._replace(flow=s.flow / unit) for s, unit in zip(sections, units, strict=True)]
    sheet = Sheet(settings, wide=True)
    grid = _grid(sheet, sections, [title for _, title in shown.cases])
    phases = {
        "cmap": ListedColormap(shown.colours),
        "vmin": -0.5,
        "vmax": len(shown.phases) - 0.5,
    }
    for axes, section in zip(grid[0], sections, strict=True):
        _draw(axes, section, "phase", phases)
    _draw_field(grid[1], sections, "flow", f"flow $|v|$ / {GAMMA_EFF}", "viridis")
    _draw_field(grid[2], sections, "cut", r"cut $|\xi|$", "rocket_r")
    shown.name_phases(sheet)
    places = dict.fromkeys(
        f"{'xyz'[3 - sum(PLANES[s.plane])]} = {s.at}" for s in sections if s.at is not None
    )
    caption = "The microstructure, the flow, which fills the capacity γ where the crack runs, and "
    caption += "the cut, the density of crack area. Thin lines are the borders of the phases."
    caption += f" The section is at voxel {', '.join(places)}." if places else ""
    return Drawing(sheet.finish(), _data(shown, sections), caption + shown.note)


def _section(case: Case, fields: StoredFields, settings: Slices) -> CrossSection:
    plane, at = "xy", None
    where: list[Any] = [slice(None)] * fields.labels.ndim
    if fields.labels.ndim == 3:
        normal = case.loading.normal
        plane = settings.plane or min(PLANES, key=lambda p: abs(normal[3 - sum(PLANES[p])]))
        size = fields.labels.shape[across := 3 - sum(PLANES[plane])]
        where[across] = at = size // 2 if settings.at is None else settings.at
        if at >= size:  # only crop: inside keeps this from being known earlier
            raise InputError(f"at: lies outside the cell. Give 0 to {size - 1}.")
    width, height = fields.spacing[list(PLANES[plane])]
    flow = np.linalg.norm(fields.flow[:, *where], axis=0)
    phase, cut = fields.labels[*where].copy(), fields.cut[*where].copy()
    return CrossSection(plane, at, height / width, phase, flow, cut)


def _grid(sheet: Sheet, sections: list[CrossSection], titles: list[str]) -> np.ndarray:
    """Axes by field and case: a column a case, or one row for a single case."""
    rows, columns = (1, 3) if len(sections) == 1 else (3, len(sections))
    grid = sheet.figure.subplots(rows, columns).reshape(3, len(sections))
    lines = max(sheet.entitle(axes, titles, i, columns) for i, axes in enumerate(grid[0]))
    aspect = max(s.aspect * s.cut.shape[1] / s.cut.shape[0] for s in sections)
    side = min((sheet.width - (1.5 if rows == 1 else 0.9)) / columns - 0.15, 2.2)
    sheet.figure.set_figheight(rows * (min(aspect, 1.3) * side + 0.25) + lines * LINE_INCHES + 0.1)
    sheet.figure.set_layout_engine("compressed")
    return grid


def _draw_field(
    row: Any, sections: list[CrossSection], name: str, label: str, colours: str
) -> None:
    """The cases share one colour scale."""
    fields = [getattr(section, name) for section in sections]
    scale = {"cmap": colours, "vmin": min(map(np.min, fields)), "vmax": max(map(np.max, fields))}
    for axes, section in zip(row, sections, strict=True):
        _draw(axes, section, name, scale)
        borders = np.unique(section.phase)[:-1] + 0.5
        if len(borders) and min(section.phase.shape) > 1:
            colour = "white" if name == "flow" else "0.4"
            axes.contour(section.phase.T, borders, colors=colour, linewidths=0.3)
    row[0].figure.colorbar(row[-1].images[0], ax=row, label=label)


def _draw(axes: Axes, section: CrossSection, name: str, style: dict[str, Any]) -> None:
    values = getattr(section, name).T
    axes.imshow(values, origin="lower", interpolation="nearest", aspect=section.aspect, **style)
    axes.set(xticks=[], yticks=[])
    axes.set_xlabel(f"${section.plane[0]}$", labelpad=1)
    axes.set_ylabel(f"${section.plane[1]}$", labelpad=1)


def _data(shown: FieldCases, sections: list[CrossSection]) -> pd.DataFrame:
    tables = []
    for (case, _), section in zip(shown.cases, sections, strict=True):
        columns: dict = dict(zip(section.plane, np.indices(section.cut.shape), strict=True))
        columns |= {"phase": np.array(shown.phases)[section.phase]}
        columns |= {"flow_over_gamma_eff": section.flow, "cut": section.cut}
        tables.append(pd.DataFrame({"case": case.key} | {k: v.ravel() for k, v in columns.items()}))
    return pd.concat(tables)
