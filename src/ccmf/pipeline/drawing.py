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
from ccmf.study.reading.studies import overlaid_paths


def draw_figures(plots: Plots, store: Store, folder: Path) -> None:
    """A figure that fails leaves its cause in its log, and does not stop the others."""
    study, figures = plots.study, [*map(plots.study.figure, plots.figures)]
    paths = (item for figure in figures for item in overlaid_paths(figure, study).items())
    overlaid = {typed: plots.studies[path.stem] for typed, path in paths}
    for shown in (study, *overlaid.values()):
        require_values(shown, store)
    results = Results.read(study, store, overlaid)
    folder.mkdir(parents=True, exist_ok=True)
    for figure in figures:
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
