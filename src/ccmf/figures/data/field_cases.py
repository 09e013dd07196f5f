"""The figures `slices` and `crack` show the fields of a few cases, one by one."""

from collections.abc import Iterator

import numpy as np

from ccmf.analysis.means import is_finished, varied_settings
from ccmf.figures.canvas.canvas import describe_omitted
from ccmf.figures.canvas.style import phase_colours
from ccmf.figures.data.layout import names
from ccmf.figures.data.results import View
from ccmf.figures.data.stored_cell import cell_of
from ccmf.microstructures.cell import Cell
from ccmf.store.fields import StoredFields
from ccmf.study.case import Case
from ccmf.study.figure_specs.selection import rows_with_fields


class FieldCases:
    """These are the cases shown, and one colour for each of their phases."""

    def __init__(self, view: View) -> None:
        self._store = view.store
        self.lines = shown = view.cells(rows_with_fields(view.settings, view.study.rows))
        self.varied = varied = varied_settings(shown, view.study.varying, seed=True)
        titles = names(shown, varied) + np.where(is_finished(shown), "", ", not converged")
        self.cases: list[Case] = [row.case for row in shown["row"]]
        self.titles = [title.removeprefix(", ") for title in titles]
        self.phases = list(dict.fromkeys(p for case in self.cases for p in case.material.phases))
        self.colours = phase_colours(len(self.phases))
        omitted = describe_omitted(shown, view.cases["case"].unique(), "cases")
        self.caption = [view.describe_cells(shown), omitted]
        if (shown["upper"] == 0).any():
            self.caption.append("Where γ_eff is 0, the solid falls apart without a crack.")
        if any(c.loading.boundary == "mirror" and c.loading.is_oblique for c in self.cases):
            self.caption.append("An oblique normal's cut is the mean over the cell's reflections.")

    def fields(self) -> Iterator[tuple[Case, Cell, StoredFields]]:
        """Yield each case with its cell and its fields.

        They are large, so one is read at a time.
        """
        for case in self.cases:
            fields = self._store.read_fields(case.key)
            yield case, cell_of(case, fields, self._store), fields
