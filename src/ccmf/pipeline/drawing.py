"""The work of the rule `plot`."""

from contextlib import suppress
from pathlib import Path
from typing import TextIO

from ccmf.base.errors import InputError
from ccmf.execution.logs import log_warnings, step_log
from ccmf.figures.canvas.user_style import lacking_glyphs
from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw, save_drawing
from ccmf.pipeline.plots import Plots
from ccmf.store.geometry import require_values
from ccmf.store.paths import FIGURE_SUFFIXES, RESULTS
from ccmf.store.records import Store
from ccmf.study.figure_specs.base import FigureSettings


def draw_figures(plots: Plots, store: Store, folder: Path) -> None:
    """Draw figures into the folder. One that fails logs its cause, and stops no others."""
    study, overlaid = plots.study, plots.overlaid
    for shown in (study, *overlaid.values()):
        require_values(shown, store)
    results = Results.read(study, store, overlaid)
    folder.mkdir(parents=True, exist_ok=True)
    for figure in map(study.figure, plots.figures):
        with (
            suppress(InputError),
            step_log(store.log_path(f"plot-{study.name}.{figure.stem}")) as log,
        ):
            _draw(figure, results, folder, log)


def _draw(figure: FigureSettings, results: Results, folder: Path, log: TextIO) -> None:
    study, paths = results.study, [folder / f"{figure.stem}{end}" for end in FIGURE_SUFFIXES]
    try:
        with lacking_glyphs(lambda text: log_warnings([f"{study.path}: {text}"], log)):
            save_drawing(draw(figure, results), paths, RESULTS / study.name)
    except BaseException:
        for path in paths:
            path.unlink(missing_ok=True)
        raise
