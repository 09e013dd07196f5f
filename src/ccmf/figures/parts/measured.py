"""A measurement on the band, with the values of the setting that explain it."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ccmf.analysis.calibration import Calibration
from ccmf.figures.parts.sheet import Sheet
from ccmf.study.measurement import Measurement

COLOUR = "#d55e00"


def measured_columns(
    measured: Measurement, found: Calibration, divisor: np.ndarray, per_gamma: float
) -> dict[str, np.ndarray | float]:
    """For the rows of a band, in the units of its axes."""
    low, high = np.array(found.proven) * per_gamma
    values = {"measured": measured.gamma_eff, "uncertainty": measured.uncertainty or 0}
    return {name: value / divisor for name, value in values.items()} | {"low": low, "high": high}


def draw_measured(sheet: Sheet, axes: Axes, band: pd.DataFrame, colour: str, rank: int) -> None:
    """The interval is cut to the sweep, with an arrowhead where it goes on.

    Those of a panel lie one above another, by their `rank`.
    """
    x, value, spread = band[["x", "measured", "uncertainty"]].to_numpy(float).T
    [line] = axes.plot(x, value, color=COLOUR, lw=0.8, gid="measured")
    # Opaque, since the series of a panel each draw it.
    area = axes.fill_between(x, value - spread, value + spread, color="#f9e7d9", lw=0, zorder=0.5)
    sheet.note("measured", (area, line) if spread.any() else line)
    low, high = band[["low", "high"]].iloc[0]
    if not (low <= x[-1] and high >= x[0]):
        return
    ends, height = np.clip([low, high], x[0], x[-1]), 0.03 * (rank + 1)
    along: dict = {"color": colour, "transform": axes.get_xaxis_transform(), "zorder": 3}
    axes.plot(ends, [height] * 2, lw=3, solid_capstyle="butt", gid="interval", **along)
    for end, limit, arrowhead in zip(ends, (low, high), "<>", strict=True):
        if end == limit:
            axes.plot([end, end], [0, 1], lw=0.6, ls=":", **along)
        else:
            axes.plot(end, height, marker=arrowhead, ms=6, mew=0, **along)
    sheet.note("values that may explain it", Line2D([], [], color=colour, lw=3))
