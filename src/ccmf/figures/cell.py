"""A picture of a study's cells, which needs no solve."""

from collections.abc import Sequence

from matplotlib import rc_context
from matplotlib.figure import Figure

from ccmf.analysis.lettering import PLOT
from ccmf.base.errors import naming
from ccmf.figures.canvas.canvas import Canvas
from ccmf.figures.canvas.sections import Section, third_axis
from ccmf.figures.canvas.style import STYLE, phase_colours
from ccmf.figures.data.field_cases import name_phases
from ccmf.study.directions import PLANES
from ccmf.study.figure_specs.base import FigureSettings
from ccmf.study.row import Row
from ccmf.study.samples import SEED
from ccmf.study.study import Study

MAX_CELLS = 4


def previewed_rows(rows: Sequence[Row]) -> list[Row]:
    """One for each of a few cells, from the first to the last. Seeds vary if nothing else does."""
    rows = list({row.case.microstructure_key: row for row in rows}.values())
    of_one_seed = [row for row in rows if row.value(SEED) in (rows[0].value(SEED), None)]
    rows = of_one_seed if len(of_one_seed) > 1 else rows
    places = (round(i * (len(rows) - 1) / (MAX_CELLS - 1)) for i in range(MAX_CELLS))
    return [rows[place] for place in dict.fromkeys(places)]


def plot_cells(study: Study) -> Figure:
    """The middle sections of each."""
    rows, panels = previewed_rows(study.rows), []
    names = [name for name in study.swept if name.startswith("microstructure.")]
    for row in rows:
        with naming(f"{study.path}: microstructure"):
            cell = row.case.build_cell()
        values = {"scenario": row.scenario} | {name: row.value(name) for name in names}
        title, shape = PLOT.name(values, list(values)), cell.labels.shape
        for plane in PLANES if len(shape) == 3 else ["xy"]:
            at = shape[third_axis(plane)] // 2 if len(shape) == 3 else None
            panels.append((title, Section.through(row.case, cell, plane, at)))
    phases = list(dict.fromkeys(phase for row in rows for phase in row.case.material.phases))
    colours = phase_colours(len(phases))
    with rc_context(STYLE):
        canvas = Canvas(FigureSettings(kind="cell"), wide=len(panels) > 1)
        grid = canvas.panels([title for title, _ in panels], aspect=1)
        for axes, (_, section) in zip(grid, panels, strict=True):
            section.show_phases(axes, phases, colours)
            section.show_scale(axes, None)
        name_phases(canvas, phases, colours)
        return canvas.finish()
