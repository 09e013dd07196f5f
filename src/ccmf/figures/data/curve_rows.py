"""The numbers behind the curves: the study's own, and those of its overlays."""

import math
from pathlib import Path

import pandas as pd

from ccmf.analysis.lettering import PLOT, is_energy
from ccmf.figures.canvas.marks import with_means
from ccmf.figures.data.caption import describe_cases
from ccmf.figures.data.layout import Axis, arrange, make_axis
from ccmf.figures.data.results import Results, normalized
from ccmf.study.figure_specs.base import Overlay
from ccmf.study.figure_specs.kinds import Curves
from ccmf.study.figure_specs.selection import shown_rows


def curve_rows(settings: Curves, results: Results) -> tuple[pd.DataFrame, Axis]:
    cases = results.cases(settings)
    varied = results.varied(cases, settings)
    axis = make_axis(cases, varied, settings.x, results.study.unit)
    cases = arrange(cases, [name for name in varied if name not in axis.settings], settings)
    if settings.shows_crack:
        unknown = dict.fromkeys(("lower", "upper", "grid_error", "ci95"), math.nan)
        cases = cases.assign(gamma_eff=_of_crack(cases, str(settings.y)), **unknown)
    cases = normalized(cases).assign(x=axis.position)
    averaged = ["x"] if axis.is_numeric else []
    if settings.shows_crack:  # it is not concave, so its lines need no weight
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


def _of_crack(cases: pd.DataFrame, name: str) -> pd.Series:
    """A share is of the crack's known area, which leaves out the pores."""
    if not name.startswith("share."):
        return cases[name]

    def total(case: pd.Series) -> float:
        material = case["row"].case.material
        return sum(
            case[f"area.{own}"] for own in (*material.solids, *map(".".join, material.interface))
        )

    return cases[name.replace("share", "area", 1)] / cases.apply(total, axis="columns")


def _mixture(case: pd.Series) -> float:
    material = case["row"].case.material
    return material.mixture({phase: case[f"fraction.{phase}"] for phase in material.phases})


def with_overlay(
    rows: pd.DataFrame, overlay: Overlay, settings: Curves, results: Results, axis: Axis
) -> pd.DataFrame:
    """An overlay whose name is taken gets that of its file, or it would join another series."""
    own, file = _overlaid_rows(overlay, settings, results, axis), overlay.study or str(overlay.csv)
    labels = (overlay.label or Path(file).stem, file, f"{file}, {rows['name'].nunique()}")
    named = (called(own, label) for label in labels)
    part = next(part for part in named if not part["name"].isin(rows["name"]).any())
    return pd.concat([rows, part], ignore_index=True)


def _overlaid_rows(
    overlay: Overlay, settings: Curves, results: Results, axis: Axis
) -> pd.DataFrame:
    if overlay.study:
        other = results.overlaid[overlay.study]
        # Left to itself, the other study might choose another entry of the orientation tensor.
        own = settings.applied_to(other.study.varying).model_copy(update={"x": axis.column})
        return curve_rows(own, other)[0].drop(columns="level", errors="ignore")
    points = pd.DataFrame(results.study.points(settings, overlay).points)
    points = points.assign(lower=points["y"] - points["error"], upper=points["y"] + points["error"])
    return points.assign(role="point", series="", panel="", name="")


def describe_overlay(overlay: Overlay, settings: Curves, results: Results) -> str:
    if overlay.study:
        other = results.overlaid[overlay.study].study
        rows = shown_rows(settings.applied_to(other.varying), other.rows)
        solved = describe_cases(rows, other.unit, other.accuracy)
        return f" Overlaid is {overlay.label or other.name}: {solved}."
    file = results.study.points(settings, overlay)
    x, y, *error = (f'"{title}"' for title in file.columns.values())
    name = Path(str(overlay.csv)).name
    text = f" The points{f' ({overlay.label})' if overlay.label else ''} are {y} against {x}"
    text += f" from {name}" + (f", with bars of ± {error[0]}" if error else "")
    return text + (f"; rows without a point: {file.left_out}." if file.left_out else ".")


def called(rows: pd.DataFrame, label: str) -> pd.DataFrame:
    def prefixed(column: str, prefix: str) -> pd.Series:
        return rows[column].map(lambda name: f"{prefix}: {name}" if name else prefix)

    return rows.assign(series=prefixed("series", PLOT.escape(label)), name=prefixed("name", label))
