"""Type, colours and markers that survive print, colour blindness and grey."""

import io
from pathlib import Path
from typing import Any

import seaborn as sns
from matplotlib import rc_context, rcParams
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from ccmf.base.files import atomic_write

MM = 1 / 25.4
WIDTHS = {"single": 85 * MM, "double": 175 * MM}
DPI = 300
POINTS = 8

_PALETTE = sns.color_palette("colorblind").as_hex()
# Its yellow is too pale for a line, and its second pink too like the first.
COLOURS = [*(_PALETTE[i] for i in (0, 3, 2, 4)), "#222222", *(_PALETTE[i] for i in (1, 9, 5, 7))]
COLOURS.append("#5d3a9b")


def type_sizes(points: float) -> dict[str, float]:
    names = ("font.size", "axes.titlesize", "legend.fontsize", "xtick.labelsize", "ytick.labelsize")
    return dict.fromkeys(names, points) | {"axes.labelsize": points + 1}


STYLE: dict[Any, Any] = {
    **sns.axes_style("ticks"),
    **type_sizes(POINTS),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
    **dict.fromkeys(("xtick.minor.width", "ytick.minor.width", "grid.linewidth"), 0.4),
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "image.cmap": "viridis",
    "grid.color": "0.88",
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    # It comes with matplotlib, so a figure is the same on every machine.
    "font.sans-serif": ["DejaVu Sans"],
    # Journals refuse the Type 3 fonts that matplotlib embeds by default.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "ccmf",
}

MARKERS = "os^Dv<>phP"
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))
# From light to dark, so that phases also differ in grey.
PHASE_COLOURS = ("#e6e0d4", "#0173b2", "#de8f05", "#222222", "#56b4e9", "#029e73", "#cc78bc")
UNCONVERGED: dict[str, Any] = {"color": "black", "marker": "x", "ms": 5, "mew": 1.1, "ls": ""}
# Without dates, the same figure gives the same file.
UNDATED: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


class StyledFigure(Figure):
    """Keeps the style in which it was made, as ticks and fonts are chosen when it is saved."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.style: dict[Any, Any] = {
            name: rcParams[name] for name in rcParams if name != "backend"
        }

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context(self.style):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """What a notebook shows."""
        self.savefig(picture := io.BytesIO(), format="png", dpi=DPI / 2)
        return picture.getvalue()


def series_style(index: int) -> dict[str, Any]:
    """Any two of the first 100 series differ in colour or marker, and of 10 in both."""
    colours = rcParams["axes.prop_cycle"].by_key().get("color", COLOURS)
    return {
        "color": colours[index % len(colours)],
        "marker": MARKERS[(index + index // len(COLOURS)) % len(MARKERS)],
        "ls": DASHES[index % len(DASHES)],
    }


def phase_colours(count: int) -> list[Any]:
    return [*PHASE_COLOURS[:count]] if count <= 7 else sns.color_palette("cividis_r", count)


def save_figure(figure: Figure, path: Path, **options: Any) -> None:
    options |= {"format": path.suffix[1:].lower(), "metadata": UNDATED.get(path.suffix)}
    style = figure.style if isinstance(figure, StyledFigure) else STYLE
    with rc_context(style), atomic_write(path) as file:
        figure.savefig(file, dpi=DPI, **options)
