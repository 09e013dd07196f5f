"""What figures are drawn from, and what drawing gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import pandas as pd
from matplotlib.figure import Figure

from ccmf.analysis.lettering import PLOT
from ccmf.analysis.means import varied_settings
from ccmf.analysis.table import lines_for, lines_of, values_table
from ccmf.figures.data.caption import describe_cases
from ccmf.store.records import Store
from ccmf.study.figure_specs.base import FIRST_PHASE, FigureSettings
from ccmf.study.figure_specs.selection import shown_rows
from ccmf.study.row import Row
from ccmf.study.samples import SAMPLING, bias_of
from ccmf.study.study import Study

GAMMA_EFF = PLOT.symbol("gamma", "eff")


class Drawing(NamedTuple):
    figure: Figure
    data: pd.DataFrame
    """The numbers that are drawn."""
    caption: str
    side_files: Mapping[str, pd.DataFrame | bytes] = {}
    """What else the figure hands on, by its path in the study's folder."""


@dataclass(frozen=True)
class Results:
    study: Study
    table: pd.DataFrame
    """Its `values_table`."""
    store: Store
    overlaid: dict[str, "Results"] = field(default_factory=dict)
    """Other studies, by their path as typed."""

    @classmethod
    def read(cls, study: Study, store: Store, overlaid: dict[str, Study]) -> Self:
        others: dict = {path: cls.read(other, store, {}) for path, other in overlaid.items()}
        return cls(study, values_table(study, store), store, others)

    def solves(self, rows: Sequence[Row]) -> pd.DataFrame:
        """Return the lines of these rows' own cells. With `accuracy`, each is one sample."""
        cells = tuple(replace(row, accuracy=None) for row in rows)
        study = replace(self.study, rows=cells, accuracy=None)
        return lines_of(study, values_table(study, self.store))

    def cases(self, settings: FigureSettings) -> pd.DataFrame:
        """The lines that the figure shows, each with its `row` and the `divisor` to normalize."""
        cases = lines_for(lines_of(self.study, self.table), shown_rows(settings, self.study.rows))
        phases = zip(cases["row"], _divisor_phases(cases, settings.divisor), strict=True)
        divisors = [row.case.material.constants.get(p, 1.0) for row, p in phases]
        return cases.assign(divisor=divisors, unit=self.study.unit)

    def varied(self, cases: pd.DataFrame, settings: FigureSettings) -> list[str]:
        """What the figure must keep apart. Seeds are averaged unless it gives them a role."""
        apart = varied_settings(cases, self.study.varying)
        apart += [name for name in SAMPLING if name in settings.roles.values()]
        return varied_settings(cases, [name for name in self.study.varying if name in apart], True)

    def describe(self, settings: FigureSettings) -> str:
        """The sentence of a caption that says what was solved."""
        study, rows = self.study, shown_rows(settings, self.study.rows)
        text = describe_cases(rows, study.unit, study.accuracy)
        if study.accuracy:
            return f" Material: {text}."
        return f" Cells: {text}. {bias_of(rows, settings.compares_normals)}".rstrip()

    def describe_solves(self, solves: pd.DataFrame) -> str:
        text = f" Cells: {describe_cases(solves['row'], self.study.unit)}."
        caution = " Each is one small sample, whose value is not the material's."
        return text + (caution if self.study.accuracy else "")

    def value_label(self, cases: pd.DataFrame, settings: FigureSettings) -> str:
        return settings.custom_labels.get("ylabel") or self.quantity_label(cases, settings)

    def quantity_label(self, cases: pd.DataFrame, settings: FigureSettings) -> str:
        if normalize := settings.divisor:
            first, *others = set(_divisor_phases(cases, normalize))
            return f"{GAMMA_EFF} / {PLOT.symbol('gamma', FIRST_PHASE if others else first)}"
        return PLOT.with_unit(GAMMA_EFF, self.study.unit)


def normalized(cases: pd.DataFrame) -> pd.DataFrame:
    """With gamma_eff as `y`; it, its bounds and its errors are divided by the `divisor`."""
    values = cases.filter(["gamma_eff", "lower", "upper", "grid_error", "ci95"])
    scaled = values.div(cases["divisor"], axis=0)
    return cases.assign(**scaled.rename(columns={"gamma_eff": "y"}))


def _divisor_phases(cases: pd.DataFrame, normalize: str | None) -> list:
    if normalize == FIRST_PHASE:
        return [row.case.material.phases[0] for row in cases["row"]]
    return [normalize and normalize.removeprefix("gamma.")] * len(cases)
