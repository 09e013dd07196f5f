"""A canvas is a figure of exact width, with its panels, its legend and its caption."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence, Sized
from string import ascii_lowercase
from typing import Any, NamedTuple

import pandas as pd
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ccmf.analysis.lettering import PLOT
from ccmf.figures.canvas.style import MM, POINTS, WIDTHS, StyledFigure
from ccmf.study.figure_specs.base import FigureSettings

CHARACTERS_PER_INCH = 15
LINE_INCHES = 0.14
MIN_PANEL_INCHES = 2.0
# The legend below the panels is tight, so that two columns fit a journal's column.
BELOW: dict[str, Any] = {"loc": "outside lower center", "frameon": False, "borderpad": 0.1}
BELOW |= {"columnspacing": 1.0, "handlelength": 2.2, "handletextpad": 0.5}


class Drawing(NamedTuple):
    figure: Figure
    data: pd.DataFrame
    """These are the numbers that are drawn."""
    caption: str
    side_files: Mapping[str, pd.DataFrame | bytes] = {}
    """These are further files that the figure gives, by their paths in the study's folder."""


class Canvas:
    """A canvas collects its legend's entries and its caption's sentences while it is drawn."""

    categories: Sequence[str] = ()
    """These names stand along the x axis, if it shows no number."""

    def __init__(self, settings: FigureSettings, wide: bool, *caption: str) -> None:
        width = settings.width or ("double" if wide else "single")
        self.width = WIDTHS[width] if isinstance(width, str) else width * MM
        self.figure = StyledFigure(figsize=(self.width, 3), layout="constrained")
        self.entries: dict[str, Any] = {}
        self.axes: list[Axes] = []
        self._caption = [*caption]
        self._canvas, self.settings = FigureCanvasAgg(self.figure), settings

    def panels(self, titles: list[str], aspect: float = 0.75, **options: Any) -> list[Axes]:
        """Add a panel for each title, in as many rows as needed. `aspect` is height over width."""
        rows = math.ceil(len(titles) / max(1, int(self.width / MIN_PANEL_INCHES)))
        columns = math.ceil(len(titles) / rows)
        grid = list(self.figure.subplots(rows, columns, squeeze=False, **options).flat)
        for axes in grid[len(titles) :]:
            axes.remove()
        lines = max(self.entitle(grid[i], titles, i, columns) for i in range(len(titles)))
        panel = min(aspect * self.width / columns, aspect * 4.5)
        self.figure.set_figheight(rows * (panel + lines * LINE_INCHES) + 0.15)
        self.axes = grid[: len(titles)]
        return self.axes

    def entitle(self, axes: Axes, titles: list[str], index: int, columns: int) -> int:
        """Give the panel its letter and title. Returns the number of lines."""
        letter = f"({ascii_lowercase[index % 26]}) " if len(titles) > 1 else ""
        title = wrapped(letter + titles[index], (self.width - 0.6) / columns - 0.1)
        axes.set_title(title, loc="left")
        return len(title.splitlines())

    def note(self, label: str, handle: Artist | tuple) -> None:
        if label:
            self.entries.setdefault(label, handle)

    def note_colours(self, names: Iterable[str], colours: Iterable[Any]) -> None:
        """Add a field of each colour to the legend, beside its name."""
        for name, colour in zip(names, colours, strict=True):
            self.note(PLOT.escape(name), Patch(facecolor=colour, edgecolor="0.3", lw=0.4))

    def say(self, *sentences: str) -> None:
        self._caption += sentences

    def drawing(self, data: pd.DataFrame, files: Mapping[str, Any] | None = None) -> Drawing:
        return Drawing(self.finish(), data, " ".join(filter(None, self._caption)), files or {})

    def finish(self) -> Figure:
        for axes in self.axes:
            axes.set(**self.settings.axis_limits)
        height, wanted = self.figure.get_figheight() + self._place_legend(), self.settings.height
        self.figure.set_figheight(wanted * MM if wanted else height)
        # The layout depends on the ticks, and they on the layout, so saving makes a second pass.
        self.figure.get_layout_engine().execute(self.figure)  # type: ignore[union-attr]
        return self.figure

    def _place_legend(self) -> float:
        """Add the legend, and return the height that it takes below the panels, in inches."""
        place = self.settings.legend
        if place == "none" or not self.entries:
            return 0
        self.entries = dict(sorted(self.entries.items(), key=lambda e: e[0] == "not converged"))
        if place == "below":
            return self._place_legend_below()
        inches, handles = self.width / (4 if place == "right" else 2), self.entries.values()
        labels = [wrapped(label, inches) for label in self.entries]
        if place == "right":
            self.figure.legend(handles, labels, loc="outside right upper", frameon=False)
        else:
            self.figure.axes[0].legend(handles, labels, loc=place, edgecolor="none")
        return 0

    def _place_legend_below(self) -> float:
        """Add the legend in as many columns as fit, and return its height in inches."""
        labels = [wrapped(label, self.width - 0.6) for label in self.entries]
        for columns in range(min(len(labels), 5), 0, -1):
            legend = self.figure.legend(self.entries.values(), labels, ncols=columns, **BELOW)
            box = legend.get_window_extent(self._canvas.get_renderer())
            if box.width / self.figure.dpi <= self.width - 0.1 or columns == 1:
                break
            legend.remove()
        return box.height / self.figure.dpi + 0.05


def describe_omitted(shown: Sized, everything: Sized, noun: str) -> str:
    is_whole = len(shown) == len(everything)
    return "" if is_whole else f"Shown are {len(shown)} of {len(everything)} {noun}."


def wrapped(text: str, inches: float) -> str:
    """Break a text into lines of this width. Our mathematics has no spaces, and so stays whole."""
    max_length = max(int(inches * CHARACTERS_PER_INCH * POINTS / rcParams["font.size"]), 10)
    lines: list[str] = []
    for part in re.split(r"(?<=[^\d],) |(?<=,) (?![-\d])", text):
        for word in [part] if _length(part) <= max_length else _words(part, max_length):
            if lines and _length(f"{lines[-1]} {word}") <= max_length:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
    return "\n".join(lines)


def _words(text: str, max_length: int) -> list[str]:
    pieces = ([w] if "$" in w else re.findall(f".{{1,{max_length}}}", w) for w in text.split())
    return [piece for word in pieces for piece in word]


def _length(text: str) -> int:
    return len(re.sub(r"\\mathrm|(?<=\\)[a-z]+|[${}]", "", text))
