"""Panels that share both axes get their labels, scales and ticks here."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as ScaleAxis
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from ccmf.base.errors import InputError
from ccmf.figures.canvas.canvas import Canvas, wrapped
from ccmf.study.figure_specs.base import AxesSettings

SLANTED: dict = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}


def label_axes(
    canvas: Canvas, settings: AxesSettings, x: str, y: str, is_wide: bool = False
) -> None:
    """Label and scale all panels. The user's choices come first."""
    panels = canvas.axes
    columns = panels[0].get_gridspec().ncols  # type: ignore[union-attr]
    for index, axes in enumerate(panels):
        axes.grid(True)
        if index % columns == 0:
            axes.set_ylabel(settings.ylabel or y)
        if index + columns >= len(panels):
            axes.set_xlabel(settings.xlabel or wrapped(x, (canvas.width - 0.6) / columns))
            axes.tick_params(labelbottom=True)
    for name in "xy":
        if scale_of(settings, name, is_wide and name == "x") == "log":
            _make_logarithmic(panels, name)
    if canvas.categories:
        _name_categories(panels, canvas.categories, canvas.width)


def _name_categories(panels: list[Axes], categories: Sequence[str], width: float) -> None:
    inches = (width - 0.7) / panels[0].get_gridspec().ncols / len(categories)  # type: ignore[union-attr]
    is_tight = max(map(len, " ".join(categories).split())) > 13 * inches or inches < 0.7
    is_tight &= max(map(len, categories)) > 13 * inches
    texts = [wrapped(name, 1.5 if is_tight else inches) for name in categories]
    for axes in panels:
        axes.set_xticks(range(len(texts)), texts, **(SLANTED if is_tight else {}))
        axes.set_xlim(-0.5, len(texts) - 0.5)
        axes.grid(False, axis="x")


def scale_of(settings: AxesSettings, name: str, is_wide: bool) -> str:
    limits = getattr(settings, f"{name}lim") or ()
    allows_log = all(limit is None or limit > 0 for limit in limits)
    return getattr(settings, f"{name}scale") or ("log" if is_wide and allows_log else "linear")


def _make_logarithmic(panels: list[Axes], name: str) -> None:
    lines = (line for axes in panels for line in axes.lines if _holds_data(line))
    drawn = np.concatenate([np.asarray(line.get_xydata())[:, "xy".index(name)] for line in lines])
    if (drawn <= 0).any():
        raise InputError(f"{name}scale: log cannot show {np.nanmin(drawn):g}. Use linear.")
    for axes in panels:
        axes.set(**{f"{name}scale": "log"})
    plain_ticks(getattr(panels[0], f"{name}axis"), np.nanmin(drawn), np.nanmax(drawn))


def _holds_data(line: Line2D) -> bool:
    return bool(line.get_gid() and line.axes and line.get_transform() is line.axes.transData)


def plain_ticks(axis: ScaleAxis, least: float, most: float) -> None:
    """Label a logarithmic axis with 1, 2, 5, 10 in place of powers of ten, where they fit."""
    if least >= 1e-3 and most <= 1e4:
        steps = (1,) if most > 200 * least else (1, 2, 5) if most >= 4 * least else range(1, 10)
        axis.set_major_locator(LogLocator(subs=tuple(steps)))
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_formatter(NullFormatter())
