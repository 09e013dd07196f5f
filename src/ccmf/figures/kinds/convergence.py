"""The figure `convergence` shows the bounds, or estimate and residual, against the iteration."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ccmf.analysis.lettering import TEXT
from ccmf.analysis.means import is_finished, varied_settings
from ccmf.base.keys import key_of
from ccmf.figures.canvas.canvas import Canvas, Drawing, describe_omitted
from ccmf.figures.canvas.style import series_style
from ccmf.figures.data.layout import names
from ccmf.figures.data.results import View
from ccmf.study.case import Solver
from ccmf.study.figure_specs.kinds import Convergence
from ccmf.study.figure_specs.selection import rows_of_one_seed
from ccmf.study.row import Row

CAPTION = "The course of the solves. The exact value on the grid lies in each band of bounds."
MAX_PROBLEMS = 6
# With estimates, the panel of values shows this share above and below the answer.
VALUE_RANGE = 0.1
ROW_INCHES = 1.9


def draw(settings: Convergence, view: View) -> Drawing:
    """Draw a row of panels for each discrete problem of the first seed."""
    cases = view.cells(rows_of_one_seed(settings, view.study.rows))
    cases = cases.assign(record=cases["case"].map(view.store.read_solve))
    everything = [rows for _, rows in cases.groupby(cases["row"].map(_problem), sort=False)]
    problems = everything[:MAX_PROBLEMS]
    varied = varied_settings(cases, view.study.varying, seed=True)
    methods = [name for name in varied if any(p[name].nunique(dropna=False) > 1 for p in problems)]
    cases = cases.assign(
        series=names(cases, methods),
        finished=is_finished(cases),
        method=names(cases, methods).factorize()[0],
        panel=names(cases, [name for name in varied if name not in methods]),
        name=names(cases, varied, TEXT),
    )
    has_traces = any(record.get("trace") for rows in problems for record in rows["record"])
    canvas, tables = Canvas(settings, True, CAPTION, view.describe_cells(pd.concat(problems))), []
    grid = canvas.figure.subplots(len(problems), 3 if has_traces else 2, squeeze=False)
    canvas.figure.set_figheight(ROW_INCHES * len(problems) + 0.2)
    titles = [cases.loc[rows.index[0], "panel"] for rows in problems]
    for index, (row, rows) in enumerate(zip(grid, problems, strict=True)):
        tables += _draw_problem(canvas, row, cases.loc[rows.index])
        _label(row, view.label)
        canvas.entitle(row[0], titles, index, len(row))
    if has_traces:
        canvas.say(
            "A line is an estimate. Its error is taken against the middle of the row's narrowest "
            "bounds, which cannot resolve the grey range."
        )
    canvas.say(describe_omitted(problems, everything, "problems"))
    return canvas.drawing(pd.concat(tables))


def _problem(row: Row) -> str:
    """Return a key that the cases share which differ only in how they are solved."""
    solving, identity = {"method", *Solver.model_fields}, row.case.identity()
    problem = {name: value for name, value in identity.items() if name not in solving}
    return key_of(problem | {"discretization": row.case.solver.discretization})


def _draw_problem(canvas: Canvas, row: Sequence[Axes], cases: pd.DataFrame) -> list[pd.DataFrame]:
    lower, upper = cases["lower"].max(), cases["upper"].min()
    exact, tables = (lower + upper) / 2 or 1, []
    for case in cases.to_dict("records"):
        record = case["record"]
        style: dict = series_style(case["method"]) | {"marker": "", "lw": 0.9}
        is_cone_solver = record["settings"].get("method", {}).get("method") is not None
        steps = pd.DataFrame(record.get("trace") or record["history"])
        if record.get("trace"):
            steps["error"] = np.abs(steps["estimate"] / exact - 1)
            for axes, column in zip(row, ("estimate", "residual", "error"), strict=True):
                axes.plot(steps["iteration"], steps[column], **style)
            canvas.note(case["series"], row[0].lines[-1])
        elif not (is_cone_solver and len(row) == 3):
            steps["gap"] = (1 - steps["lower"] / steps["upper"]).fillna(0)
            canvas.note(f"bounds {case['series']}".strip(), _draw_bounds(row, steps, style))
        if not case["finished"]:
            _flag(canvas, row[1], steps)
        tables.append(steps.assign(case=case["case"], name=case["name"]))
    if len(row) == 3:
        reach = max(VALUE_RANGE * exact, 0.6 * (upper - lower))
        row[0].set_ylim(exact - reach, exact + reach)
        # An error below this is not resolved by the bounds.
        row[2].axhspan(0, (upper - lower) / 2 / exact, color="grey", alpha=0.25, lw=0)
    return tables


def _flag(canvas: Canvas, axes: Axes, steps: pd.DataFrame) -> None:
    """Put a cross at the end of the curve that should have fallen below the tolerance."""
    last = steps.iloc[-1]
    height = last["residual"] if "residual" in last else last.get("gap", np.nan)
    cross = axes.scatter(last["iteration"], height, 20, "black", marker="x", zorder=5, lw=1)
    canvas.note("not converged", cross)


def _draw_bounds(row: Sequence[Axes], steps: pd.DataFrame, style: dict) -> tuple:
    # A solve that needed no iteration has one entry, which is drawn as a short stretch.
    steps = steps if len(steps) > 1 else pd.concat([steps, steps.assign(iteration=10)])
    at, colour = steps["iteration"].clip(lower=int(len(row) == 3)), style["color"]
    style = style | {"marker": ".", "ms": 3}
    band = row[0].fill_between(
        at, steps["lower"], steps["upper"], step="post", color=colour, alpha=0.2, lw=0
    )
    for side in ("lower", "upper"):
        row[0].step(at, steps[side], where="post", gid=side, **style)
    if len(row) == 2:
        row[1].step(at, steps["gap"].clip(lower=1e-9), where="post", gid="gap", **style)
    return band, row[0].lines[-1]


def _label(row: Sequence[Axes], value_label: str) -> None:
    labels = ["residual", "relative error"] if len(row) == 3 else ["relative gap"]
    for axes, label in zip(row[1:], labels, strict=True):
        drawn = np.concatenate([[1e-2], *(line.get_ydata() for line in axes.lines)])
        axes.set(ylim=(max(drawn.min(), 1e-9) / 2, 1.2), yscale="log", ylabel=label)
    row[0].set_ylabel(value_label)
    last = max(row[0].dataLim.x1, 10)
    for axes in row:
        if len(row) == 3:
            axes.set(xlim=(10 if last > 1000 else 1, 1.1 * last), xscale="log")
        axes.set_xlabel("iteration")
        axes.grid(True)
