"""The rows of a figure of curves hold the study's own numbers, and those of its overlays."""

import math
from pathlib import Path

import pandas as pd

from ccmf.analysis.lettering import PLOT, is_energy
from ccmf.analysis.means import with_means
from ccmf.figures.data.caption import describe_cases
from ccmf.figures.data.layout import Axis, arrange, make_axis, names
from ccmf.figures.data.results import View, normalized
from ccmf.study.figure_specs.base import Overlay
from ccmf.study.figure_specs.kinds import Curves
from ccmf.study.figure_specs.points import Points

# The crack's areas have no bounds, and no estimate of their error.
NO_ERRORS = dict.fromkeys(("lower", "upper", "grid_error", "ci95"), math.nan)


def curve_rows(settings: Curves, view: View) -> tuple[pd.DataFrame, Axis]:
    axis, varied = make_axis(view, settings.x), view.varied
    cases = arrange(view.cases, _of_series(view, axis), view)
    mean_of = [*map(str, cases[varied].to_numpy().tolist())]  # it ties each case to its mean
    cases = normalized(cases).assign(x=axis.position, mean_of=mean_of)
    averaged = ["x"] if axis.is_numeric else []
    if settings.shows_crack:  # an area is not concave, so it has no `weight` for chords
        cases = cases.assign(y=_of_crack(cases, str(settings.y)), **NO_ERRORS)
        return with_means(cases, varied, *averaged), axis
    if axis.is_numeric and is_energy(axis.column):
        cases["weight"] = cases["divisor"]
    elif axis.column == "contrast":
        firsts = [row.case.material.constants[row.case.material.phases[0]] for row in cases["row"]]
        cases["weight"] = cases["divisor"] / firsts
    if settings.mixture:
        cases["mixture"] = cases.apply(_mixture, axis="columns") / cases["divisor"]
        averaged.append("mixture")
    return with_means(cases, varied, *averaged), axis


def _of_series(view: View, axis: Axis) -> list[str]:
    """Return what tells the series apart. A property that would leave single points does not."""
    cases, free = view.cases, [name for name in view.varied if name not in axis.settings]
    points = names(cases, axis.settings or view.varied)
    properties = {*view.rows[0].properties} - {*view.settings.roles.values()}
    spans = {own: points.groupby(cases[own], dropna=False).nunique().max() for own in properties}
    return [name for name in free if spans.get(name) != 1]


def _of_crack(cases: pd.DataFrame, name: str) -> pd.Series:
    """Return a measure of the crack. A share is of its known area, which leaves out the pores."""
    if not name.startswith("share."):
        return cases[name]

    def total(case: pd.Series) -> float:
        material = case["row"].case.material
        carriers = (*material.solids, *map(".".join, material.interface))
        return sum(case[f"area.{own}"] for own in carriers)

    return cases[name.replace("share", "area", 1)] / cases.apply(total, axis="columns")


def _mixture(case: pd.Series) -> float:
    material = case["row"].case.material
    return material.mixture({phase: case[f"fraction.{phase}"] for phase in material.phases})


def with_overlay(
    rows: pd.DataFrame, overlay: Overlay, settings: Curves, view: View, axis: Axis
) -> tuple[pd.DataFrame, str]:
    """Return the rows with those of the overlay, and a sentence on it for the caption."""
    if overlay.study:
        results = view.overlaid[overlay.study]
        # Left to itself, the other study might choose another entry of the orientation tensor.
        applied = settings.applied_to(results.study.varying).model_copy(update={"x": axis.column})
        other = View(applied, results)
        own = curve_rows(applied, other)[0].drop(columns="level", errors="ignore")
        solved = describe_cases(other.rows, other.study.unit, other.study.accuracy)
        text = f"Overlaid is {overlay.label or other.study.name}: {solved}."
    else:
        own, text = _measured(overlay, view.study.points(settings, overlay))
    # An overlay whose name is taken gets that of its file, or it would join another series.
    file = overlay.study or str(overlay.csv)
    labels = (overlay.label or Path(file).stem, file, f"{file}, {rows['name'].nunique()}")
    named = (called(own, label) for label in labels)
    part = next(part for part in named if not part["name"].isin(rows["name"]).any())
    return pd.concat([rows, part], ignore_index=True), text


def _measured(overlay: Overlay, file: Points) -> tuple[pd.DataFrame, str]:
    points = pd.DataFrame(file.points).assign(role="point", series="", panel="", name="")
    points = points.assign(lower=points["y"] - points["error"], upper=points["y"] + points["error"])
    x, y, *error = (f'"{title}"' for title in file.columns.values())
    text = f"The points{f' ({overlay.label})' if overlay.label else ''} are {y} against {x}"
    text += f" from {Path(str(overlay.csv)).name}"
    text += f", with bars of ± {error[0]}" if error else ""
    return points, text + (f"; rows without a point: {file.left_out}." if file.left_out else ".")


def called(rows: pd.DataFrame, label: str) -> pd.DataFrame:
    def prefixed(column: str, prefix: str) -> pd.Series:
        return rows[column].map(lambda name: f"{prefix}: {name}" if name else prefix)

    return rows.assign(series=prefixed("series", PLOT.escape(label)), name=prefixed("name", label))
