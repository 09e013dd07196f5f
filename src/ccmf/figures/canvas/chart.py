"""A chart is a canvas of series. Those that differ in one number get colours in its order."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap, Normalize

from ccmf.analysis.lettering import PLOT
from ccmf.base.errors import InputError
from ccmf.figures.canvas.canvas import Canvas
from ccmf.figures.canvas.style import series_style
from ccmf.figures.data.layout import MAX_PANELS
from ccmf.figures.data.results import View
from ccmf.study.figure_specs.base import MAX_NAMED_SERIES, Colours

# The light end of a colour map is too pale for a line, and few series can stay far from it.
PALEST = 0.88
MAX_SERIES, MAX_TICKS = 30, 11


def colour_map(colours: Colours | None) -> Colormap:
    if isinstance(colours, list):
        return LinearSegmentedColormap.from_list("own", colours * (2 if len(colours) == 1 else 1))
    return colormaps[colours or rcParams["image.cmap"]]


class Chart(Canvas):
    """A chart has the `series` and `panel`s of its rows, which come from `arrange`.

    Rows without a panel appear in every one.
    """

    def __init__(self, view: View, rows: pd.DataFrame, subject: str, **options: Any) -> None:
        fits = rows["series"].factorize()[0] < MAX_SERIES
        fits &= rows["panel"].factorize()[0] < MAX_PANELS
        self.rows = rows[fits]
        self._titles = [title for title in self.rows["panel"].unique() if title] or [""]
        is_numeric = "x" not in rows or pd.api.types.is_numeric_dtype(rows["x"].infer_objects())
        self.categories = [] if is_numeric else list(self.rows["x"].unique())
        is_wide = len(self._titles) > 1 or len(self.categories) > 8
        super().__init__(view.settings, is_wide, subject, view.describe())
        if not fits.all():
            self.say(f"Only the first {MAX_SERIES} series and {MAX_PANELS} panels are shown.")
        self.panels(self._titles, **(options or {"sharex": True, "sharey": True}))
        firsts = self.rows.drop_duplicates("series").set_index("series")
        levels = firsts.get("level", pd.Series()).dropna().sort_values()
        self.series = list(firsts.index)
        self._styles = {name: series_style(index) for index, name in enumerate(self.series)}
        ordered = list(levels.index) if len(levels) > 1 else []
        others = [name for name in self.series if name not in ordered]
        self._paint(ordered, others, getattr(view.settings, "colours", None))
        self._on_bar = ordered if len(ordered) > MAX_NAMED_SERIES else []
        for name in self._on_bar:
            self._styles[name] |= {"marker": "o", "ls": "-", "ms": 2.5}
        if self._on_bar:
            self._add_bar(levels, firsts.loc[ordered[0], "level_name"], view.study.unit)

    def by_panel(self) -> list[tuple[Axes, pd.DataFrame]]:
        shown = (self.rows[self.rows["panel"].isin([title, ""])] for title in self._titles)
        return list(zip(self.axes, shown, strict=True))

    def by_series(self) -> Iterator[tuple[Axes, str, pd.DataFrame]]:
        for axes, own in self.by_panel():
            yield from ((axes, str(name), part) for name, part in own.groupby("series", sort=False))

    def style(self, series: Any) -> dict[str, Any]:
        return dict(self._styles[series])

    def note(self, label: str, handle: Artist | tuple) -> None:
        """Name it in the legend, unless the colour bar does."""
        if label not in self._on_bar:
            super().note(label, handle)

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
        """Add a colour bar with an equal field for each series, however their values are spaced."""
        colours = ListedColormap([self._styles[name]["color"] for name in levels.index])
        scale = ScalarMappable(Normalize(-0.5, len(levels) - 0.5), colours)
        label = PLOT.axis_label(column, unit)
        bar = self.figure.colorbar(scale, ax=self.axes, label=label)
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
