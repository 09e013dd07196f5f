"""These warnings tell what a reader must know before using a study's numbers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from ccmf.accuracy.estimate import NOT_REACHED
from ccmf.base.wording import first_few
from ccmf.execution.logs import warnings_in
from ccmf.execution.warnings import warnings_of_settings, with_phase_names
from ccmf.geometry.scheme import Scheme
from ccmf.microstructures.files.particle_list import ParticleList
from ccmf.microstructures.functions.user_function import UserFunction
from ccmf.microstructures.image import ImageKind
from ccmf.microstructures.kind import Kind
from ccmf.reporting.twins import notes_on_twins
from ccmf.solver.printing import LARGE_GRID_ERROR
from ccmf.solver.solution import FINISHED
from ccmf.store.records import Store
from ccmf.study.case import Case
from ccmf.study.row import Row
from ccmf.study.samples import bias_of
from ccmf.study.study import Study

if TYPE_CHECKING:
    import pandas as pd


def warnings_on(study: Study, store: Store, table: "pd.DataFrame") -> list[str]:
    """Return all warnings on a study's results, one line each. `table` is its `values_table`."""
    notes = (*_on_cells(study, store, table), *_on_values(study, table), *_on_sampling(study))
    notes += (*_on_uniform_cells(study, table), *notes_on_twins(study, table))
    return [*(f"{study.name}: {note}" for note in notes), *notes_on_settings(study)]


def logged_warnings(study: Study, store: Store) -> list[str]:
    """Return what the jobs that calibrated the study and drew its figures have logged."""
    jobs = [f"calibrate-{study.name}"] if study.calibrate else []
    jobs += [f"plot-{study.name}.{figure.stem}" for figure in study.figures]
    return [warning for job in jobs for warning in warnings_in(store.log_path(job))]


def _on_cells(study: Study, store: Store, table: "pd.DataFrame") -> Iterator[str]:
    """Give a line for each topic that the rows' main solves warn of, in the words of the first."""
    from ccmf.analysis.table import MISSING, solves_behind  # pandas is slow to import

    topics: dict[str, dict[str, tuple[Row, str]]] = defaultdict(dict)
    for row in compress(study.rows, table["status"] != MISSING):
        if row.case.is_section:  # the warnings on its stand-ins say nothing of it
            continue
        main = max(solves_behind(row, store), key=lambda solve: solve.weight, default=None)
        stored = store.read_solve(main.key).get("doubts", {}) if main else {}
        if row.accuracy and row.case.family().is_random:  # it starts coarse, and then refines
            stored.pop("thin", None)
        for topic, warning in stored.items():
            topics[topic][row.key] = row, with_phase_names(warning, row.case)
    for found in topics.values():
        rows, warnings = zip(*found.values(), strict=True)
        yield f"in {_named(study, rows)}, {warnings[0]}"


def _on_values(study: Study, table: "pd.DataFrame") -> Iterator[str]:
    """Name the rows that fall short of what was asked: estimates first, and then single cells."""
    from ccmf.analysis.means import is_finished
    from ccmf.analysis.table import MISSING

    causes = table.reindex(columns=["status", "cause"]).replace("", None)
    for (status, cause), lines in causes.groupby(["status", "cause"]):
        outcome = "did not reach the accuracy" if status == NOT_REACHED else "need care"
        yield f"{_named(study, (study.rows[index] for index in lines.index))} {outcome}. {cause}"
    if unconverged := (~is_finished(table) & (table["status"] != MISSING)).sum():
        yield (
            f"{unconverged} of {len(table)} cases did not converge. Their bounds hold but are "
            "wider than asked. Raise solver.max_iterations or solver.time_limit."
        )
    # Wide bounds inflate the estimate, and a finer grid is no cure for them.
    is_coarse = table["grid_error"] > LARGE_GRID_ERROR * table["gamma_eff"]
    if rows := list(compress(study.rows, is_coarse & table["status"].isin(FINISHED))):
        cures = dict.fromkeys(finer_grid(row.case.microstructure) for row in rows)
        yield (
            f"{len(rows)} of {len(table)} cases have an estimated grid error above "
            f"{100 * LARGE_GRID_ERROR:g} %{_which(study, rows)}. {' '.join(cures)}"
        )


def _on_uniform_cells(study: Study, table: "pd.DataFrame") -> Iterator[str]:
    """Warn of cells with only one phase, which a slip in a function or a blank file can give."""
    may_be_wrong = [
        isinstance(kind := row.case.microstructure, ImageKind | UserFunction)
        and not getattr(kind, "tiles", None)
        and len(row.case.gamma) > 1
        for row in study.rows
    ]
    for column, shares in table.filter(regex=r"^fraction\.").items():
        is_whole = (shares == 1) & (table["gamma_eff"] > 0) & np.array(may_be_wrong)
        if rows := list(compress(study.rows, is_whole)):
            yield (
                f"in {_named(study, rows)}, the whole cell is {str(column).partition('.')[2]}, and "
                "the other phases are absent. Look at it with ccmf check --preview."
            )


def _on_sampling(study: Study) -> Iterator[str]:
    cells = [row for row in study.rows if not row.accuracy]
    if bias := bias_of(cells, any(figure.compares_normals for figure in study.figures)):
        yield f"{bias[0].lower()}{bias[1:]} For the material's value, set accuracy."
    if rows := [row for row in study.rows if row.accuracy and _may_be_a_sample(row.case)]:
        yield (
            f"{_named(study, rows)} take their one cell to repeat exactly. If the list is a sample "
            "of a random material, error lacks the parts of sampling and size. If it does repeat, "
            "say so with boundary: periodic."
        )
    if rows := [row for row in study.rows if row.accuracy and _has_needless_boundary(row.case)]:
        yield (
            f"in {_named(study, rows)}, boundary has no effect, since accuracy solves periodic "
            "cells of a generated material. Remove it."
        )


def _may_be_a_sample(case: Case) -> bool:
    is_list = isinstance(case.microstructure, ParticleList)
    return is_list and case.boundary is None and case.family().is_periodic


def _has_needless_boundary(case: Case) -> bool:
    return case.loading.boundary != "periodic" and case.family().is_periodic


def _named(study: Study, rows: Iterable[Row]) -> str:
    rows, noun = list(rows), "points" if study.accuracy else "cases"
    return f"{len(rows)} of {len(study.rows)} {noun}{_which(study, rows)}"


def _which(study: Study, rows: list[Row]) -> str:
    names = [name for row in rows if (name := row.describe(study.swept))]
    return f" ({first_few(names, 2)})" if names and len(rows) < len(study.rows) else ""


def finer_grid(kind: Kind, prefix: str = "microstructure.") -> str:
    """Return the cure for a large grid error."""
    if not isinstance(kind, ImageKind):
        return f"Give more voxels in {prefix}shape."
    if (kind.downsample or 1) > 1:
        return f"Lower {prefix}downsample."
    return f"Raise {prefix}upsample, or scan the sample finer."


def notes_on_settings(study: Study) -> list[str]:
    """Return the warnings that are known before any solve."""
    cases = [row.case for row in study.rows if row.case.scheme is not Scheme.COMPARISON]
    notes = dict.fromkeys(note for case in cases for note in warnings_of_settings(case))
    return [f"{study.name}: {note}" for note in notes]
