"""A figure is drawn from its settings, and saved to its files."""

from importlib import import_module
from pathlib import Path

from matplotlib import rc_context

from ccmf.analysis.means import are_estimates
from ccmf.analysis.table import table_bytes, write_table
from ccmf.base.errors import naming
from ccmf.base.files import atomic_write
from ccmf.figures.canvas.canvas import Drawing
from ccmf.figures.canvas.style import save_figure
from ccmf.figures.canvas.user_style import require_typesettable, style_of
from ccmf.figures.data.results import Results, View
from ccmf.study.figure_specs.base import FigureSettings


def draw(settings: FigureSettings, results: Results) -> Drawing:
    place = f"{results.study.path}: figures: {settings.stem}"
    with naming(place), rc_context(style_of(settings, results.study)):
        require_typesettable(settings.custom_labels)
        kind = import_module(f"ccmf.figures.kinds.{settings.kind}")
        drawing = kind.draw(settings, View(settings, results))
    if "reached" in drawing.data and not are_estimates(drawing.data):
        return drawing._replace(data=drawing.data.drop(columns="reached"))
    return drawing


def save_drawing(drawing: Drawing, paths: list[Path], folder: Path) -> None:
    """Write each path in the format of its suffix, and the side files into the study's `folder`."""
    for name, content in drawing.side_files.items():
        with atomic_write(folder / name) as file:
            file.write(content if isinstance(content, bytes) else table_bytes(content))
    for path in paths:
        if path.suffix == ".csv":
            write_table(drawing.data, path)
        elif path.suffix == ".txt":
            with atomic_write(path) as file:
                file.write(f"{drawing.caption}\n".encode())
        else:
            save_figure(drawing.figure, path)
            # All formats get the layout of the first, which also saves finding it again.
            drawing.figure.set_layout_engine("none")
