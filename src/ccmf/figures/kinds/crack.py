"""The figure `crack` shows one lit sheet, among the particles, pores or grains that it meets."""

from itertools import cycle
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgb, to_rgba_array

from ccmf.analysis.lettering import PLOT, TEXT, interface_name
from ccmf.figures.canvas.canvas import Canvas, Drawing
from ccmf.figures.canvas.rendering import render
from ccmf.figures.canvas.sections import round_length
from ccmf.figures.data.crack_surface import Crack, crack_of, inclusions_of
from ccmf.figures.data.field_cases import FieldCases
from ccmf.figures.data.mesh import Mesh
from ccmf.figures.data.results import View
from ccmf.figures.data.stored_cell import shortest_edge
from ccmf.figures.vti import vtp_of
from ccmf.store.paths import crack_file
from ccmf.study.case import Case
from ccmf.study.figure_specs import kinds

# The first colours differ in grey too, from each other and from the inclusions.
IN_PHASES = ("#e89c48", "#8c1c3c", "#029e73", "#5d3a9b", "#cc78bc", "#949494", "#d55e00")
ALONG_INTERFACES = ("#fff8d8", "#5c4033", "#aaf0d1", "#0b3c7a", "#ffd0d0", "#999933", "#222222")
INCLUSION_COLOURS = ("#3f88c5", "#b8c4cc", "#2a7f62", "#5d3a9b")
HEIGHTS = LinearSegmentedColormap.from_list("height", ["#a8402c", "#e8914a", "#f8d488", "#fffbe8"])
ELEVATION, AZIMUTH = np.radians([36, 32])
# By default, a crack is coloured by its height if one phase or interface holds this share of it.
NEARLY_ALL = 0.99
CAPTION = "The crack in the solid, over one cross-section of the cell, with its mean normal n."
NO_CRACK = {"single_sheet": None} | dict.fromkeys(("area", "solver_area", "roughness"), np.nan)


class Style(NamedTuple):
    """All panels share these words, colours and this unit."""

    labels: dict[str, str]
    """These are the legend's words for each phase and interface."""
    colours: dict[str, str]
    by_height: bool
    unit: str


def draw(settings: kinds.Crack, view: View) -> Drawing:
    shown = FieldCases(view)
    canvas = Canvas(settings, len(shown.cases) > 1, CAPTION, *shown.caption)
    labels = {phase: f"in {phase}" for phase in shown.phases}
    for pair in (pair for case in shown.cases for pair in case.material.interface):
        labels[".".join(pair)] = f"along {interface_name(*pair)}"
    pores = [name for case in shown.cases for name in case.material.pores]
    areas = shown.lines.filter([f"area.{name}" for name in labels if name not in pores]).sum()
    is_uniform = areas.max() > NEARLY_ALL * areas.sum()
    by_height = settings.colour == "height" or (not settings.colour and is_uniform)
    colours = dict(zip(shown.phases, cycle(IN_PHASES)))
    colours |= zip([name for name in labels if name not in colours], cycle(ALONG_INTERFACES))
    style = Style(labels, colours, by_height, PLOT.escape(settings.length_unit or "voxels"))
    panels, lines = canvas.panels(shown.titles, aspect=0.8), shown.lines.to_dict("records")
    tables, facts = [pd.DataFrame(columns=[*"xyz", "phase", "case"])], []
    files = dict[str, pd.DataFrame | bytes]()
    for axes, line, (case, cell, fields) in zip(panels, lines, shown.fields(), strict=True):
        axes.set_axis_off()
        crack, voxel = crack_of(case, cell, fields), shortest_edge(case, cell)
        named = {"case": case.key, "name": TEXT.name(line, shown.varied)}
        facts.append(named | (crack.facts if crack else NO_CRACK))
        if crack:
            files[crack_file(case.key, ".vtp")] = vtp_of(crack, voxel)
            tables.append(_faces(crack).assign(case=case.key))
            _draw_crack(canvas, axes, case, crack, style, voxel if settings.length_unit else 1)
    files[crack_file(settings.stem, ".csv")] = pd.DataFrame(facts)
    if any(not label.startswith("crack ") for label in canvas.entries):
        canvas.say("The particles or pores that it meets are shown where they lie below it.")
    for letter, own in zip(ascii_lowercase, facts, strict=False):
        canvas.say(_describe(f"In ({letter}), the" if facts[1:] else "The", own))
    return canvas.drawing(pd.concat(tables[1:] or tables), files)


def _faces(crack: Crack) -> pd.DataFrame:
    """Return the centre and the phase of each triangle in the solid."""
    table = pd.DataFrame(crack.mesh.centres.round(2), columns=list("xyz"))
    return table.assign(phase=np.array(crack.names)[crack.carriers])[crack.in_solid]


def _describe(where: str, facts: dict) -> str:
    if facts["single_sheet"] is None:
        return f"{where} crack is not drawn: there is none, or its fields lack the potential."
    return (
        f"{where} sheet has {facts['area']:.2f} times the area of its projection (the solver gives "
        f"{facts['solver_area']:.2f}), and a root mean square height of {facts['roughness']:.2g} "
        "voxels."
    )


def _draw_crack(
    canvas: Canvas, axes: Axes, case: Case, crack: Crack, style: Style, voxel: float
) -> None:
    """Draw one panel, in whose unit of length a voxel has the size `voxel`."""
    normal, material = np.array(case.loading.normal), case.material
    sheet, carriers = crack.mesh.part(crack.in_solid), crack.carriers[crack.in_solid]
    (regions, phases), areas = crack.below[:, crack.in_solid], np.linalg.norm(sheet.vectors, axis=1)
    if style.by_height:
        heights = voxel * sheet.centres @ normal
        heights -= np.average(heights, weights=areas)
        reach = max(np.quantile(abs(heights), 0.99), voxel / 2)
        scale = ScalarMappable(Normalize(-reach, reach), HEIGHTS)
        colours, bar = scale.to_rgba(heights)[:, :3], axes.inset_axes((0.68, 0.07, 0.3, 0.025))
        ticks = [round_length(reach) * sign for sign in (-1, 0, 1)]
        canvas.figure.colorbar(scale, bar, orientation="horizontal", ticks=ticks, format="{x:g}")
        bar.set_xlabel(f"height ({style.unit})", size="medium", labelpad=1)
    else:
        colours = to_rgba_array([style.colours[name] for name in crack.names])[carriers, :3]
        for name in np.take(crack.names, np.unique(carriers)):
            canvas.note_colours([f"crack {style.labels[name]}"], [style.colours[name]])
    if case.has_grains:
        beside = np.zeros(len(sheet.points), int)
        beside[sheet.triangles] = regions[:, None]
        colours[(beside[sheet.triangles] != regions[:, None]).any(axis=1)] *= 0.45
        canvas.say("Dark lines part the grains under it." * (axes is canvas.axes[0]))
    meshes, painted = [sheet], [colours]
    host = material.phases.index(material.solids[0])
    for phase, name in enumerate(material.phases):
        if phase != host and (mesh := inclusions_of(crack, phase, name in material.pores, normal)):
            place = list(style.labels).index(name) - 1
            colour = to_rgb(INCLUSION_COLOURS[place % len(INCLUSION_COLOURS)])
            # Where the crack lays a particle bare, the reader sees that particle.
            colours[(phases == phase) & (carriers == host)] = colour
            meshes.append(mesh)
            painted.append(np.tile(colour, (len(mesh.triangles), 1)))
            canvas.note_colours([name], [colour])
    view, starts = _view(case), np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
    points = voxel * np.concatenate([mesh.points for mesh in meshes]) @ view.T
    triangles = np.concatenate([mesh.triangles + starts[i] for i, mesh in enumerate(meshes)])
    picture, extent = render(Mesh(points, triangles).with_smooth_rim(), np.concatenate(painted))
    axes.imshow(picture, origin="lower", extent=extent)
    _draw_scale(axes, extent, view, normal, style.unit)


def _view(case: Case) -> np.ndarray:
    """Return the directions to the right, upwards and to the reader. The normal stands upright."""
    normal = np.array(case.loading.normal)
    across = np.cross(normal, np.eye(3)[(case.loading.nearest_axis + 1) % 3])
    across /= np.linalg.norm(across)
    right = np.cos(AZIMUTH) * np.cross(across, normal) + np.sin(AZIMUTH) * across
    upwards = np.cos(ELEVATION) * normal + np.sin(ELEVATION) * np.cross(normal, right)
    return np.array([right, upwards, np.cross(right, upwards)])


def _draw_scale(axes: Axes, extent: tuple, view: np.ndarray, normal: np.ndarray, unit: str) -> None:
    """Draw the axes, the normal and a scale bar under the picture, which has no perspective."""
    left, right, bottom, top = extent
    width = right - left
    foot, length = np.array([left + 0.11 * width, bottom - 0.12 * width]), round_length(width / 5)
    arrows = {f"${name}$": 0.075 * axis for name, axis in zip("xyz", np.eye(3), strict=True)}
    arrows = {name: own for name, own in arrows.items() if np.cross(own, normal).any()}
    along = f" = {'-' * int(normal.sum() < 0)}{'xyz'[abs(normal).argmax()]}" * (len(arrows) < 3)
    for name, vector in (arrows | {f"$n{along}$": 0.13 * normal}).items():
        step = width * view[:2] @ vector
        style = {"width": width / 500, "head_width": width / 70, "length_includes_head": True}
        axes.arrow(*foot, *step, color="0.15", lw=0, gid="arrow", **style)
        x, y = foot + step * (1 + 0.028 * width / np.linalg.norm(step))
        axes.text(x, y, name, ha="center", va="center")
    middle, level = left + 0.45 * width, bottom - 0.1 * width
    ends = [middle - length / 2, middle + length / 2]
    axes.plot(ends, [level] * 2, color="0.15", lw=2, solid_capstyle="butt", gid="scale")
    axes.text(middle, level - 0.02 * width, f"{length:g} {unit}", ha="center", va="top")
    axes.set(xlim=(left, right), ylim=(bottom - 0.16 * width, top))
