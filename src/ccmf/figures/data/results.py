"""A figure is drawn from a view, which is the part of a study's results that it shows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from ccmf.analysis.lettering import PLOT
from ccmf.analysis.means import varied_settings
from ccmf.analysis.table import lines_of, values_table
from ccmf.figures.data.caption import describe_cases
from ccmf.store.records import Store
from ccmf.study.figure_specs.base import FIRST_PHASE, FigureSettings
from ccmf.study.figure_specs.selection import shown_rows
from ccmf.study.row import Row
from ccmf.study.samples import bias_of
from ccmf.study.study import Study

GAMMA_EFF = PLOT.symbol("gamma", "eff")


@dataclass(frozen=True)
class Results:
    study: Study
    table: pd.DataFrame
    """This is the study's `values_table`."""
    store: Store
    overlaid: dict[str, "Results"] = field(default_factory=dict)
    """These are the results of the overlaid studies, by their paths as typed."""

    @classmethod
    def read(cls, study: Study, store: Store, overlaid: dict[str, Study]) -> Self:
        others: dict = {path: cls.read(other, store, {}) for path, other in overlaid.items()}
        return cls(study, values_table(study, store), store, others)


class View:
    """A view has the rows that one figure shows, and the words for its labels and its caption."""

    def __init__(self, settings: FigureSettings, results: Results) -> None:
        self.settings, self.overlaid, self.store = settings, results.overlaid, results.store
        self.study = study = results.study
        self.rows = rows = shown_rows(settings, study.rows)
        phase = (settings.divisor or "").removeprefix("gamma.")
        is_first = settings.divisor == FIRST_PHASE
        phases = [row.case.material.phases[0] if is_first else phase for row in rows]
        energies = (row.case.material.constants for row in rows)
        divisors = [own.get(name, 1.0) for own, name in zip(energies, phases, strict=True)]
        self.cases = lines_of(study, results.table, rows).assign(divisor=divisors)
        """These are the table's lines, each with its `row` and the `divisor` that normalizes it."""
        averaged = study.replicating if settings.kind in ("curves", "map", "areas") else ()
        apart = {*varied_settings(self.cases, study.varying)} - {*averaged}
        apart |= {*settings.roles.values()}
        self.varied = varied_settings(self.cases, [n for n in study.varying if n in apart], True)
        """The figure keeps these settings apart. Seeds are averaged unless it gives them a role."""
        divisor = PLOT.symbol("gamma", phases[0] if len({*phases}) == 1 else FIRST_PHASE)
        self.label = f"{GAMMA_EFF} / {divisor}" if phase else PLOT.with_unit(GAMMA_EFF, study.unit)
        """This is the name of gamma_eff on an axis."""

    def describe(self) -> str:
        """Return the sentences of a caption that say what was solved."""
        text = describe_cases(self.rows, self.study.unit, self.study.accuracy)
        if self.study.accuracy:
            return f"Material: {text}."
        return f"Cells: {text}. {bias_of(self.rows, self.settings.compares_normals)}".rstrip()

    def cells(self, rows: Sequence[Row]) -> pd.DataFrame:
        """Return the lines of these rows' own cells. With `accuracy`, each is one sample."""
        cells = tuple(replace(row, accuracy=None) for row in rows)
        study = replace(self.study, rows=cells, accuracy=None)
        return lines_of(study, values_table(study, self.store))

    def describe_cells(self, cells: pd.DataFrame) -> str:
        text = f"Cells: {describe_cases(cells['row'], self.study.unit)}."
        caution = " Each is one small sample, whose value is not the material's."
        return text + (caution if self.study.accuracy else "")


def normalized(cases: pd.DataFrame) -> pd.DataFrame:
    """Return the cases with gamma_eff as `y`. It and its bounds and errors are over `divisor`."""
    values = cases[["gamma_eff", "lower", "upper", "grid_error", "ci95"]]
    scaled = values.div(cases["divisor"], axis=0)
    return cases.assign(**scaled.rename(columns={"gamma_eff": "y"}))
