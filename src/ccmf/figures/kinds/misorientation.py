"""The figure `misorientation` shows the distribution of the angles between neighbouring grains."""

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from ccmf.analysis.lettering import PLOT
from ccmf.figures.canvas.canvas import Canvas, Drawing, describe_omitted
from ccmf.figures.cell import cell_title, previewed_rows
from ccmf.figures.data.results import View
from ccmf.figures.data.stored_cell import phase_ranks
from ccmf.geometry.symmetry import least_angles
from ccmf.study.case import Case
from ccmf.study.figure_specs.kinds import MisorientationAngles

CAPTION = (
    "The least angle between neighbouring grains of one phase, weighted by the size of their "
    "boundary, which is counted in the faces of voxels. Dashed lines are for random orientations."
)
BIN_DEGREES, RANDOM_PAIRS = 2.5, 200_000


def draw(settings: MisorientationAngles, view: View) -> Drawing:
    shown, cells = previewed_rows(view.rows), {row.case.microstructure_key for row in view.rows}
    canvas = Canvas(settings, len(shown) > 1, CAPTION, describe_omitted(shown, cells, "cells"))
    titles = [cell_title(view.study, row) for row in shown]
    random, tables = Rotation.random(RANDOM_PAIRS, rng=0).as_matrix(), []
    for axes, row in zip(canvas.panels(titles), shown, strict=True):
        for phase, (angles, sizes) in boundary_angles(row.case).items():
            untextured = least_angles(np.eye(3), random, row.case.symmetries[phase])
            edges = BIN_DEGREES * np.arange(untextured.max() // BIN_DEGREES + 2)
            shares = np.histogram(angles, edges, weights=100 * sizes / (sizes.sum() or 1))[0]
            expected = 100 * np.histogram(untextured, edges)[0] / RANDOM_PAIRS
            colour = f"C{row.case.material.phases.index(phase)}"
            middles = edges[1:] - BIN_DEGREES / 2
            bars = axes.stairs(shares, edges, fill=True, alpha=0.4, color=colour)
            canvas.note(PLOT.escape(phase), bars)
            canvas.note("random orientations", axes.plot(middles, expected, "--", color=colour)[0])
            columns = {"angle": middles, "percent": shares, "percent_untextured": expected}
            tables.append(pd.DataFrame({"case": row.key, "phase": phase} | columns))
        axes.set(xlabel="misorientation in degrees", ylabel="% of the boundaries")
    return canvas.drawing(pd.concat(tables))


def boundary_angles(case: Case) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return, by phase, the angle and the size of each boundary between two of its grains."""
    kind, phases = case.microstructure, case.material.phases
    geometry = kind.geometry(oriented=True)[0]
    shape, _, periodic = kind.lattice(geometry)
    regions, rotations = geometry.regions_at_midpoints(shape, periodic), geometry.region_rotations
    assert rotations is not None
    faces, edges = [], np.multiply(case.loading.spacing, geometry.size / shape)
    for axis, edge in enumerate(edges):
        lines = np.moveaxis(regions, axis, 0)
        first, second = lines[:-1], lines[1:]
        pairs = np.array([first[first != second], second[first != second]])
        pairs, counts = np.unique(pairs, axis=1, return_counts=True)
        faces.append((pairs, counts / edge))
    pairs, sizes = (np.concatenate(parts, axis=-1) for parts in zip(*faces, strict=True))
    ranks, found = phase_ranks(case, geometry.region_labels, phases), {}
    for phase in (p for p in phases if p in case.symmetries.keys() & kind.oriented_phases()):
        is_own = (ranks[pairs] == phases.index(phase)).all(axis=0)
        first, second = rotations[pairs[:, is_own]]
        found[phase] = least_angles(first, second, case.symmetries[phase]), sizes[is_own]
    return found
