"""The type, colours and markers are chosen to survive print, colour blindness and grey."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context, rcParams
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from ccmf.base.files import atomic_write

MM = 1 / 25.4
WIDTHS = {"single": 85 * MM, "double": 175 * MM}
DPI = 300
POINTS = 8

# Most are from seaborn's palette for colour blindness, whose yellow is too pale for a line.
COLOURS = ["#0173b2", "#d55e00", "#029e73", "#cc78bc", "#222222"]
COLOURS += ["#de8f05", "#56b4e9", "#ca9161", "#949494", "#5d3a9b"]


def type_sizes(points: float) -> dict[str, float]:
    names = ("font.size", "axes.titlesize", "legend.fontsize", "xtick.labelsize", "ytick.labelsize")
    return dict.fromkeys(names, points) | {"axes.labelsize": points + 1}


STYLE: dict[Any, Any] = {
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor"), "0.15"),
    **dict.fromkeys(("xtick.color", "ytick.color"), "0.15"),
    **dict.fromkeys(("figure.facecolor", "axes.facecolor", "patch.edgecolor"), "white"),
    **dict.fromkeys(("patch.force_edgecolor", "axes.axisbelow"), True),
    "axes.grid": False,
    "font.family": ["sans-serif"],
    "lines.solid_capstyle": "round",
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
# The first phases differ in lightness, so that they can be told apart in grey.
PHASE_COLOURS = ("#e6e0d4", "#0173b2", "#de8f05", "#8c3b4a", "#56b4e9", "#029e73", "#cc78bc")
UNCONVERGED: dict[str, Any] = {"color": "black", "marker": "x", "ms": 5, "mew": 1.1, "ls": ""}
UNCONVERGED["gid"] = "flagged"
NOT_REACHED: dict[str, Any] = UNCONVERGED | {"marker": "o", "ms": 9, "mew": 0.7, "mfc": "none"}
NOT_REACHED["gid"] = "not_reached"
# Without dates, the same figure gives the same file.
UNDATED: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


class StyledFigure(Figure):
    """This figure keeps its style, since matplotlib chooses ticks and fonts only when it saves."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.style: dict = {name: rcParams[name] for name in rcParams if name != "backend"}

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context(self.style):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """Return the picture that a notebook shows."""
        self.savefig(picture := io.BytesIO(), format="png", dpi=DPI / 2)
        return picture.getvalue()


def series_style(index: int) -> dict[str, Any]:
    """Return a series' colour, marker and dashes.

    Any two of the first 100 series differ in colour or marker, and any two of the first 10 in both.
    """
    colours = rcParams["axes.prop_cycle"].by_key().get("color", COLOURS)
    return {
        "color": colours[index % len(colours)],
        "marker": MARKERS[(index + index // len(COLOURS)) % len(MARKERS)],
        "ls": DASHES[index % len(DASHES)],
    }


def phase_colours(count: int) -> list[Any]:
    if count <= len(PHASE_COLOURS):
        return [*PHASE_COLOURS[:count]]
    return [tuple(rgba[:3]) for rgba in colormaps["cividis_r"](np.linspace(0, 1, count + 2)[1:-1])]


def save_figure(figure: Figure, path: Path, **options: Any) -> None:
    options |= {"format": path.suffix[1:].lower(), "metadata": UNDATED.get(path.suffix)}
    style = figure.style if isinstance(figure, StyledFigure) else STYLE
    with rc_context(style), atomic_write(path) as file:
        figure.savefig(file, dpi=DPI, **options)
