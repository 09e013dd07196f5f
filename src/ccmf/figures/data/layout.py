"""The settings that a study varies are shared out to the x axis, to series and to panels."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ccmf.analysis.lettering import PLOT, SUBVOXELS, TEXT, Lettering
from ccmf.figures.data.results import View
from ccmf.study.figure_specs.quantities import (
    COMPONENTS,
    SHARES,
    components,
    telling_component,
    tensor_setting,
)
from ccmf.study.row import PLACES
from ccmf.study.samples import SAMPLING

DATA_COLUMNS = ["x", "y", "ci95", "lower", "upper", "cells", "unconverged", "grid_error", "reached"]
SHAPE, CROP = "microstructure.shape", "microstructure.crop"
# Without a choice of panels, more series than this are spread over panels.
COMFORTABLE_SERIES, MAX_PANELS = 10, 12


class Axis(NamedTuple):
    column: str
    label: str
    position: pd.Series
    """Each case is drawn at this number, or at the category of this name."""
    settings: list[str]
    """The axis accounts for these varied settings, so they need no series."""

    @property
    def is_numeric(self) -> bool:
        return pd.api.types.is_numeric_dtype(self.position)

    @property
    def is_wide(self) -> bool:
        """The axis is wide if it reads better on a logarithmic scale."""
        is_share = self.column in (*SHARES, "porosity") or self.column.startswith("fraction.")
        if not self.is_numeric or self.position.min() <= 0 or is_share or self.column in PLACES:
            return False
        return self.position.max() >= (5 if self.column == "contrast" else 20) * self.position.min()


def make_axis(view: View, x: str | None) -> Axis:
    """Return the axis of the column `x`, or else of the first varied number that all cases have."""
    cases, varied, x = view.cases, view.varied, x or _natural_column(view)
    if x == (tensor := tensor_setting(view.rows) or ""):
        x = telling_component(view.rows) or x
    if x in COMPONENTS:
        position = pd.Series(components(view.rows)[x], cases.index)
        is_telling = tensor in varied and position.nunique() == cases[tensor].nunique()
        return Axis(x, f"orientation {PLOT.label(x)}", position, [tensor] * is_telling)
    if x == "contrast":
        return _contrast_axis(cases, varied)
    if x == "porosity" or x.startswith("fraction."):
        label = "porosity" if x == "porosity" else f"volume fraction {PLOT.label(x)}"
        return Axis(x, label, cases[x], _causes_of_share(cases, varied, x))
    if x in SHARES:
        shares = [name for name in SHARES if name in varied] or [x]
        return Axis(x, PLOT.label(x), cases[shares].max(axis="columns"), shares)
    if x == SHAPE and _edges(cases).nunique() == cases[x].nunique(dropna=False):
        return Axis(x, "voxels along the longest edge", _edges(cases), [x])
    if x in PLACES:
        return Axis(x, f"{x[-1]} (voxels)", cases[x], [x])
    label = PLOT.axis_label(x, view.study.unit)
    if x not in SAMPLING and pd.api.types.is_numeric_dtype(cases[x]) and cases[x].notna().all():
        return Axis(x, label, cases[x], [x])
    return Axis(x, label, names(cases, [x], labelled=False), [x])


def arrange(
    cases: pd.DataFrame, free: Sequence[str], view: View, hue: str | None = None
) -> pd.DataFrame:
    """Name each case's `series` and `panel`. Cases share both only if they share all of `free`.

    Where one number tells the series apart, `level` is its value and `level_name` its column.
    `hue` is the setting that gets the colours if the user has chosen none.
    """
    chosen = view.settings.roles.get("panels")
    hue = view.settings.roles.get("hue", None if chosen else hue)
    panels = [name for name in free if name == chosen or (hue and not chosen and name != hue)]
    for name in () if hue or chosen else sorted(free, key=lambda name: cases[name].nunique())[:-1]:
        series = [own for own in free if own not in panels]
        is_crowded = names(cases, series).nunique() > COMFORTABLE_SERIES
        if is_crowded and (not panels or names(cases, [*panels, name]).nunique() <= MAX_PANELS):
            panels.append(name)
    series = [name for name in free if name not in panels]
    if len(series) == 1 and series[0] not in SAMPLING:
        [name], rows = series, list(cases["row"])
        if name == tensor_setting(rows):
            name = telling_component(rows) or name
        level = components(rows)[name] if name in COMPONENTS else cases[name]
        if pd.Series(level).dtype.kind in "if":
            cases = cases.assign(level=level, level_name=name)
    titles = names(cases, panels, unit=view.study.unit)
    return cases.assign(series=names(cases, series), panel=titles, name=names(cases, free, TEXT))


def names(
    cases: pd.DataFrame,
    settings: Sequence[str],
    lettering: Lettering = PLOT,
    labelled: bool = True,
    unit: str | None = None,
) -> pd.Series:
    """Name each case by its values of these settings, with enough digits to tell them apart."""
    records = cases[list(settings)].to_dict("records") if settings else [{}] * len(cases)
    for digits in (4, 8, 17):
        texts = [
            lettering.name(case, settings, digits, unit)
            if labelled
            else lettering.value(settings[0], case[settings[0]], digits)
            for case in records
        ]
        if len(set(texts)) == len(set(map(str, records))):
            break
    return pd.Series(texts, cases.index, str)


def _natural_column(view: View) -> str:
    cases, varied = view.cases, [name for name in view.varied if name != SUBVOXELS] or view.varied
    for name in varied:
        if name == SHAPE or not make_axis(view, name).is_numeric:
            continue
        is_share = name in (*SHARES, *_population_shares(cases, "porosity"))
        if is_share and (cases["contrast"] == 0).all():
            return "porosity"
        return contrast_or(cases, name)
    return next((name for name in varied if name != "scenario"), varied[0] if varied else "normal")


def contrast_or(cases: pd.DataFrame, name: str) -> str:
    """Return "contrast" for the gamma of the second of two phases if the first has one gamma."""
    if not all(row.case.material.has_constant_gammas for row in cases["row"]):
        return name
    first, *others = _gammas(cases)
    is_contrast = others == [name] and cases[first].nunique() == 1 and cases[first].min() > 0
    return "contrast" if is_contrast else name


def _gammas(cases: pd.DataFrame) -> list[str]:
    return [*{f"gamma.{p}": None for row in cases["row"] for p in row.case.material.phases}]


def _contrast_axis(cases: pd.DataFrame, varied: Sequence[str]) -> Axis:
    gammas, label = _gammas(cases), "contrast"
    if len(gammas) == 2:
        label += f" {PLOT.label(gammas[1])} / {PLOT.label(gammas[0])}"
    seconds = {f"gamma.{row.case.material.phases[1]}" for row in cases["row"]}
    causes = [name for name in varied if name in seconds] or [n for n in varied if n in gammas]
    return Axis("contrast", label, cases["contrast"], causes)


def _causes_of_share(cases: pd.DataFrame, varied: Sequence[str], x: str) -> list[str]:
    """Return the varied settings that move a measured volume fraction or porosity.

    That is the fraction that was asked for, or else another setting of the microstructure.
    """
    others = [n for n in varied if n.startswith("microstructure.") and n not in (*SAMPLING, CROP)]
    others.sort(key=lambda name: (not name.endswith("fraction"), name == SHAPE))
    asked = [*SHARES, *_population_shares(cases, x)]
    causes = [name for name in varied if name in asked]
    scenarios = cases.groupby(cases["row"].map(lambda row: row.scenario or ""))
    sweeps = [{n for n in varied if own[n].nunique(dropna=False) > 1} for _, own in scenarios]
    for name in others:  # each scenario may have its own cause
        if name not in causes and all(own.isdisjoint(causes) for own in sweeps if name in own):
            causes.append(name)
    return causes


def _population_shares(cases: pd.DataFrame, x: str) -> set[str]:
    """Return the settings of the populations that make up the porosity or a `fraction.<phase>`."""
    materials = [row.case.material for row in cases["row"]]
    phases = (
        phase
        for material in materials
        for phase in material.phases
        if x == f"fraction.{phase}" or (x == "porosity" and phase in material.pores)
    )
    return {f"microstructure.populations.{phase}.fraction" for phase in phases}


def _edges(cases: pd.DataFrame) -> pd.Series:
    return cases["row"].map(lambda row: max(row.case.microstructure.grid())).astype(float)
