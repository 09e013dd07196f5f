"""The errors of the solver, the grid and the sampling, side by side."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from ccmf.analysis.budget import error_budget
from ccmf.analysis.lettering import PLOT
from ccmf.figures.canvas.canvas import LINE_INCHES, Canvas, wrapped
from ccmf.figures.canvas.style import series_style
from ccmf.figures.data.layout import names
from ccmf.figures.data.results import GAMMA_EFF, Drawing, Results
from ccmf.geometry.scheme import Scheme
from ccmf.study.figure_specs.kinds import Errors
from ccmf.study.samples import SAMPLING

SOURCES = ("solver", "grid", "sampling")
# In lines of text, which then fill a page.
MAX_LINES = 56
# In percent. Smaller errors are drawn here, since a logarithmic axis has no 0.
FLOOR = 1e-2


def draw(settings: Errors, results: Results) -> Drawing:
    cases = results.cases(settings)
    varied = results.varied(cases, settings)
    budget = error_budget(cases, varied, settings.precision)
    varied_here = [name for name in varied if budget[name].notna().any()]
    budget = budget.drop(columns=[name for name in varied if name not in varied_here])
    shown = budget[: int(MAX_LINES / max(len(varied_here) / 3 + 0.7, 1.5))]
    is_single = len(varied_here) == 1 and varied_here != ["scenario"]
    labels = names(shown, varied_here, labelled=not is_single)
    labels = labels.replace("", PLOT.escape(results.study.name))
    labels += np.where(shown["unconverged"] > 0, ", not converged", "")
    canvas = Canvas(settings, wide=labels.str.len().max() > 14)
    labels = labels.map(lambda label: wrapped(label, 0.45 * canvas.width))
    lines = max(labels.str.count("\n").max() + 1, 1.5)
    canvas.figure.set_figheight(max(len(shown) * lines * LINE_INCHES * 1.15 + 0.6, 1.8))
    axes = canvas.figure.subplots()
    axes.set_ylabel(PLOT.axis_label(varied_here[0], results.study.unit) if is_single else "")
    for index, source in enumerate(SOURCES):
        _draw_source(canvas, axes, shown, source, index)
    _label(axes, list(labels), shown["cells_needed"], settings.precision)
    caption = "Errors of γ_eff on the finest grid. Solver: the proven distance to the exact value "
    caption += "there." + _describe_grid(budget, {row.case.scheme for row in cases["row"]})
    has_seeds = any(name in results.study.swept for name in SAMPLING)
    caption += _describe_sampling(budget, settings.precision, has_seeds)
    caption += f" Errors below {FLOOR:g} % are drawn at {FLOOR:g} %."
    caption += " A γ_eff of 0 has no error in percent." if (shown["upper"] == 0).any() else ""
    caption += f" Only the first {len(shown)} rows are shown." if len(budget) > len(shown) else ""
    caption += results.describe(settings)
    return Drawing(canvas.finish(), budget.drop(columns=["lower", "upper"]), caption)


def _draw_source(canvas: Canvas, axes: Axes, budget: pd.DataFrame, source: str, index: int) -> None:
    value = budget["gamma_eff"].fillna(budget["upper"])
    percent = 100 * budget[f"{source}_error"] / value.where(value > 0)
    heights = np.arange(len(budget)) + 0.12 * (index - 1)
    style: dict = series_style(index) | {"ls": "", "ms": 4.5}
    [marks] = axes.plot(percent.clip(lower=FLOOR), heights, gid=source, **style)
    is_measured = budget[f"{source}_error"].notna().any()
    canvas.note(source if is_measured else f"{source}: not measured", marks)


def _label(axes: Axes, labels: list[str], needed: pd.Series, precision: float) -> None:
    drawn = np.concatenate([line.get_xdata() for line in axes.lines])
    least, most = np.nanmin([*drawn, 0.1]), np.nanmax([*drawn, 1])
    axes.set(xlim=(least / 1.5, most * 1.5), xscale="log", xlabel=f"error (% of {GAMMA_EFF})")
    axes.xaxis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.grid(True)
    if needed.notna().any():
        right = axes.secondary_yaxis("right", ylabel=f"cells for ±{100 * precision:g} %")
        right.set_yticks(range(len(labels)), ["" if pd.isna(n) else f"{n:.0f}" for n in needed])


def _describe_grid(budget: pd.DataFrame, schemes: set[Scheme]) -> str:
    if budget["grid_error"].isna().all():
        return " Grid: not measured; set microstructure.subvoxels, or sweep the resolution."
    if Scheme.CUT_CELLS in schemes:
        return (
            " Grid: an estimate, the distance to the same geometry on a grid half as fine, or what "
            "the study's own resolutions show if that is more."
        )
    return (
        " Grid: an estimate, the distance to the extrapolated limit or, where the data show no "
        "order, the change over the finest grids, which can understate it."
    )


def _describe_sampling(budget: pd.DataFrame, precision: float, has_seeds: bool) -> str:
    if budget["sampling_error"].isna().all():
        return " Sampling: not measured; sweep microstructure.seed, or give an image tiles."
    return (
        " Sampling: half the 95 % Student-t interval of the mean. On the right, the cells that "
        f"bring it to {100 * precision:g} % if the scatter stays as measured."
    ) + ("" if has_seeds else " Cells of different size or place count as independent.")
