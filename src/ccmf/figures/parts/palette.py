"""The look of each series. Series that differ in one number get colours in its order."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, rcParams
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap, Normalize

from ccmf.analysis.lettering import PLOT
from ccmf.base.errors import InputError
from ccmf.figures.parts.sheet import Sheet
from ccmf.figures.parts.style import series_style
from ccmf.study.figure_specs.base import MAX_NAMED_SERIES, Colours

# The light end of a colour map is too pale for a line, and few series can stay far from it.
PALEST = 0.88
MAX_TICKS = 11


def colour_map(colours: Colours | None) -> Colormap:
    if isinstance(colours, list):
        return LinearSegmentedColormap.from_list("own", colours * (2 if len(colours) == 1 else 1))
    return colormaps[colours or rcParams["image.cmap"]]


class Palette:
    """For the `series` of these rows, which come from `arrange`."""

    def __init__(
        self, sheet: Sheet, rows: pd.DataFrame, colours: Colours | None, unit: str | None
    ) -> None:
        firsts = rows.drop_duplicates("series").set_index("series")
        levels = firsts.get("level", pd.Series()).dropna().sort_values()
        self._sheet, self.series = sheet, list(firsts.index)
        self._styles = {name: series_style(index) for index, name in enumerate(self.series)}
        ordered = list(levels.index) if len(levels) > 1 else []
        others = [name for name in self.series if name not in ordered]
        self._paint(ordered, others, colours)
        self._on_bar = ordered if len(ordered) > MAX_NAMED_SERIES else []
        for name in self._on_bar:
            self._styles[name] |= {"marker": "o", "ls": "-", "ms": 2.5}
        if self._on_bar:
            self._add_bar(levels, firsts.loc[ordered[0], "level_name"], unit)

    def style(self, series: Any) -> dict[str, Any]:
        return dict(self._styles[series])

    def note(self, series: Any, handle: Artist | tuple) -> None:
        """Name the series in the legend, unless the colour bar does."""
        if series not in self._on_bar:
            self._sheet.note(str(series), handle)

    def _paint(self, ordered: list[str], others: list[str], colours: Colours | None) -> None:
        chosen: list[Any]
        if isinstance(colours, list) and len(colours) >= len(self.series):
            chosen = colours
        elif ordered:
            # Overlays get colours that viridis does not have.
            spare = ["#d55e00", "#cc78bc", "#949494", "#ca9161"] * len(others)
            chosen = [*_spread(colours, len(ordered)), *spare]
        elif isinstance(colours, list):
            raise InputError(f"colours: has {len(colours)} for {len(others)} series. Add more.")
        else:
            chosen = _spread(colours, len(others)) if colours else []
        for name, colour in zip([*ordered, *others], chosen, strict=False):
            self._styles[name]["color"] = colour

    def _add_bar(self, levels: pd.Series, column: str, unit: str | None) -> None:
        """A field for each series, so it reads the same however the values are spaced."""
        colours = ListedColormap([self._styles[name]["color"] for name in levels.index])
        scale = ScalarMappable(Normalize(-0.5, len(levels) - 0.5), colours)
        label = PLOT.axis_label(column, unit)
        bar = self._sheet.figure.colorbar(scale, ax=self._sheet.axes, label=label)
        ticks = range(0, len(levels), -(-len(levels) // MAX_TICKS))
        for digits in (3, 6, 12):
            texts = [PLOT.value(column, float(levels.iloc[tick]), digits) for tick in ticks]
            if len(set(texts)) == len(texts):
                break
        bar.set_ticks(list(ticks), labels=texts)


def _spread(colours: Colours | None, count: int) -> list[Any]:
    scale = colour_map(colours)
    if count <= scale.N <= 20:  # a map of distinct colours, such as tab10
        return [scale(index) for index in range(count)]
    end = 1 if colours else min(PALEST, 0.4 + 0.1 * count)
    return [tuple(rgba) for rgba in scale(np.linspace(0, end, count))]
