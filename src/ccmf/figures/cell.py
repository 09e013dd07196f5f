"""A study's cells can be pictured before any solve."""

from collections.abc import Sequence

from matplotlib import rc_context
from matplotlib.figure import Figure

from ccmf.analysis.lettering import PLOT
from ccmf.base.errors import naming
from ccmf.figures.canvas.canvas import Canvas
from ccmf.figures.canvas.sections import Section, third_axis
from ccmf.figures.canvas.style import STYLE, phase_colours
from ccmf.study.directions import PLANES
from ccmf.study.figure_specs.base import FigureSettings
from ccmf.study.row import Row
from ccmf.study.samples import SEED
from ccmf.study.study import Study

MAX_CELLS = 4
# The scale bar under a section takes this share of its width.
SCALE_SHARE = 0.04


def previewed_rows(rows: Sequence[Row]) -> list[Row]:
    """Return a row for each of a few cells, from the first to the last.

    Their seeds differ only if nothing else does.
    """
    rows = list({row.case.microstructure_key: row for row in rows}.values())
    of_one_seed = [row for row in rows if row.value(SEED) in (rows[0].value(SEED), None)]
    rows = of_one_seed if len(of_one_seed) > 1 else rows
    places = (round(i * (len(rows) - 1) / (MAX_CELLS - 1)) for i in range(MAX_CELLS))
    return [rows[place] for place in dict.fromkeys(places)]


def cell_title(study: Study, row: Row) -> str:
    """Return the row's scenario and its swept settings of the microstructure, in words."""
    names = ["scenario", *(name for name in study.swept if name.startswith("microstructure."))]
    return PLOT.name({name: row.value(name) for name in names}, names)


def plot_cells(study: Study) -> Figure:
    """Draw the middle sections of a few of the study's cells."""
    rows, titles, sections = previewed_rows(study.rows), [], []
    for row in rows:
        with naming(f"{study.path}: microstructure"):
            cell = row.case.build_cell()
        shape = cell.labels.shape
        for plane in PLANES if len(shape) == 3 else ["xy"]:
            at = shape[third_axis(plane)] // 2 if len(shape) == 3 else None
            titles.append(cell_title(study, row))
            sections.append(Section.through(row.case, cell, plane, at))
    phases = list(dict.fromkeys(phase for row in rows for phase in row.case.material.phases))
    colours = phase_colours(len(phases))
    with rc_context(STYLE):
        canvas = Canvas(FigureSettings(kind="cell"), wide=len(titles) > 1)
        tallest = max(section.proportion for section in sections)
        grid = canvas.panels(titles, aspect=min(tallest, 1) + SCALE_SHARE)
        for axes, section in zip(grid, sections, strict=True):
            section.show_phases(axes, phases, colours)
            section.show_scale(axes, None)
        canvas.note_colours(phases, colours)
        return canvas.finish()
