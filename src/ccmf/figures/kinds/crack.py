"""The crack surface inside the microstructure. matplotlib draws it, with no display or GPU."""

import itertools
from string import ascii_lowercase

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ccmf.analysis.lettering import PLOT, TEXT, interface_name
from ccmf.figures.canvas.canvas import Canvas, Drawing
from ccmf.figures.data import crack_mesh
from ccmf.figures.data.crack_mesh import SHARE_ENCLOSED, Scene, crossed_at
from ccmf.figures.data.crack_surface import surface_of
from ccmf.figures.data.field_cases import FieldCases
from ccmf.figures.data.results import View
from ccmf.figures.data.stored_cell import shortest_edge
from ccmf.figures.vti import vtp_of
from ccmf.microstructures.cell import Cell
from ccmf.store.paths import crack_file
from ccmf.study.case import Case
from ccmf.study.figure_specs.kinds import Crack

# From dark to light, as the first phase holds most of the crack.
CRACK_COLOURS = (
    *("#d55e00", "#fff07a", "#5d3a9b", "#029e73", "#cc78bc", "#56b4e9", "#949494"),
    *("#882255", "#999933", "#0b3c7a", "#ffb380", "#aaf0d1", "#5c4033", "#222222"),
)
CAPTION = (
    f"The crack in the solid: the surface round the densest {100 * SHARE_ENCLOSED:g} % of its "
    "area. Where it is thick or double, several cracks cost about the same. All that lies above it "
    "is left out."
)
INCLUSION_OPACITY = 0.15
NO_SURFACE = {"single_sheet": None, "area": np.nan, "roughness": np.nan}
LIGHT = np.array([0.3, -0.45, 0.84])


def draw(settings: Crack, view: View) -> Drawing:
    shown = FieldCases(view)
    canvas = Canvas(settings, len(shown.cases) > 1, CAPTION, *shown.caption)
    options = {"projection": "3d", "proj_type": "ortho", "computed_zorder": False}
    panels = canvas.panels(shown.titles, aspect=0.95, subplot_kw=options)
    tables, shifts, surfaces, files = [], [], [], dict[str, pd.DataFrame | bytes]()
    names = {phase: f"in {phase}" for phase in shown.phases}
    for pair in (pair for case in shown.cases for pair in case.material.interface):
        names[".".join(pair)] = f"along {interface_name(*pair)}"
    lines = shown.lines.to_dict("records")
    for axes, line, (case, cell, fields) in zip(panels, lines, shown.fields(), strict=True):
        scene = crack_mesh.scene_of(case, cell, fields, shown.phases)
        _draw_lower_half(canvas, axes, case, cell, scene, shown)
        tables.append(_draw_crack(canvas, axes, scene, names).assign(case=case.key))
        _draw_box(axes, scene.size[_order(scene)], ["xyz"[axis] for axis in _order(scene)])
        shifts.append(scene.shift)
        surface = surface_of(case, fields, cell.geometry)
        named = {"case": case.key, "name": TEXT.name(line, shown.varied)}
        surfaces.append(named | (surface.facts if surface else NO_SURFACE))
        if surface:
            files[crack_file(case.key, ".vtp")] = vtp_of(surface, shortest_edge(case, cell))
    files[crack_file(settings.stem, ".csv")] = pd.DataFrame(surfaces)
    cracks = {label: own for label, own in canvas.entries.items() if label.startswith("crack ")}
    canvas.entries = cracks | canvas.entries
    if len(shown.phases) > 1:
        canvas.say("Below the crack, the phases other than the first are translucent.")
    walls = (line for axes in panels for line in axes.lines if line.get_gid() == "borders")
    if any(np.size(line.get_xdata()) for line in walls):
        canvas.say("The lines on the front walls are grain boundaries.")
    canvas.say("Periodic cells are shifted to centre the crack." if any(shifts) else "")
    for letter, facts in zip(ascii_lowercase, surfaces, strict=False):
        canvas.say(_describe_surface(f"In ({letter}), the" if surfaces[1:] else "The", facts))
    return canvas.drawing(pd.concat(tables), files)


def _describe_surface(where: str, facts: dict) -> str:
    if facts["single_sheet"] is None:
        return f"{where} crack has no mesh: there is none, or its stored fields lack the potential."
    if not facts["single_sheet"]:
        return f"{where} crack is no single sheet, so it has no roughness."
    if np.isnan(facts["roughness"]):
        return f"{where} mesh is one turn of an oblique crack, and not typical of its roughness."
    area = f"{facts['area']:.2f} times the area of the cross-section, and " * (facts["area"] > 0)
    roughness = f"a roughness of {facts['roughness']:.2g} voxels (root mean square)"
    return f"{where} crack's mesh has {area}{roughness}."


def _order(scene: Scene) -> np.ndarray:
    """A cyclic change of axes stands the normal upright and mirrors nothing."""
    return np.roll([0, 1, 2], 2 - scene.up)


def _draw_lower_half(
    canvas: Canvas, axes: Axes3D, case: Case, cell: Cell, scene: Scene, shown: FieldCases
) -> None:
    parts, colours, order = [np.empty((0, 3, 3))], [np.empty((0, 4))], _order(scene)
    for phase in map(shown.phases.index, case.material.phases[1:]):
        parts.append(crack_mesh.phase_triangles(scene, phase))
        colour = to_rgba_array(shown.colours[phase], INCLUSION_OPACITY)
        colours.append(np.repeat(colour, len(parts[-1]), axis=0))
        canvas.note(PLOT.escape(shown.phases[phase]), Patch(color=colour[0], alpha=0.35, lw=0))
    # The two walls that face the reader.
    for axis, is_far in ((order[0], True), (order[1], False)):
        points = crack_mesh.grain_boundaries(case, cell, scene, axis, is_far)[:, order]
        axes.plot(*points.T, color="0.3", lw=0.4, zorder=1.5, gid="borders", rasterized=True)
    _draw_triangles(axes, np.concatenate(parts)[..., order], np.concatenate(colours))


def _draw_crack(canvas: Canvas, axes: Axes3D, scene: Scene, names: dict[str, str]) -> pd.DataFrame:
    """`names` are for the legend, in the order of the colours. Returns the triangles' centres."""
    corners, carriers = crack_mesh.crack_triangles(scene), list(scene.cuts)
    crossed, fine = crossed_at(scene, corners), crack_mesh.refined(corners)
    places = [list(names).index(carrier) % len(CRACK_COLOURS) for carrier in carriers]
    colours = to_rgba_array(CRACK_COLOURS)[places]
    # Also what holds so little of the crack that only the finer triangles show it.
    for place in np.unique(shown := crossed_at(scene, fine)):
        label = f"crack {PLOT.escape(names[carriers[place]])}"
        canvas.note(label, Patch(facecolor=colours[place], edgecolor="0.3", lw=0.4))
    _draw_triangles(axes, fine[..., _order(scene)], colours[shown])
    centres = pd.DataFrame(corners.mean(axis=1).round(2), columns=list("xyz"))
    return centres.assign(phase=np.array(carriers)[crossed], shift=scene.shift)


def _draw_triangles(axes: Axes3D, corners: np.ndarray, colours: np.ndarray) -> None:
    """They are sorted by depth, and cover those that were drawn before."""
    if len(corners):
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
        colours[:, :3] *= 0.45 + 0.55 * np.abs(normals @ LIGHT)[:, None].clip(max=1)
        # Where translucent triangles overlap by a pixel, a moiré would show.
        is_opaque = bool(colours[:, 3].min() == 1)
        style = {"linewidths": 0, "antialiased": not is_opaque, "rasterized": True, "zorder": 2}
        axes.add_collection3d(Poly3DCollection(corners, facecolors=colours, **style))


def _draw_box(axes: Axes3D, size: np.ndarray, names: list[str]) -> None:
    hidden = (0, 1, 0)
    for start, end in itertools.combinations(itertools.product((0, 1), repeat=3), 2):
        if np.abs(np.subtract(start, end)).sum() == 1:
            depth = 1 if hidden in (start, end) else 3
            axes.plot(*(np.array([start, end]) * size).T, color="0.3", lw=0.5, zorder=depth)
    margin = 0.09 * size.max()
    places = np.array([(0.5, 0, 0), (1, 0.5, 0), (0, 0, 0.5)]) * size
    places += margin * np.array([(0, -1, -0.3), (1, 0, -0.3), (-0.5, -0.5, 0)])
    for place, name in zip(places, names, strict=True):
        axes.text(*place, f"${name}$", ha="center", va="center")
    axes.set(xlim=(0, size[0]), ylim=(0, size[1]), zlim=(0, size[2]))
    axes.set_box_aspect(size, zoom=0.97)
    axes.view_init(elev=27, azim=-58)
    axes.set_axis_off()
