"""What a reader must know before using a study's numbers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import compress
from typing import TYPE_CHECKING

from ccmf.accuracy.estimate import NOT_REACHED
from ccmf.accuracy.samples import Samples, has_periodic_cells
from ccmf.base.wording import first_few
from ccmf.execution.doubts import doubts_of_settings
from ccmf.geometry.scheme import Scheme
from ccmf.microstructures.files.particle_list import ParticleList
from ccmf.microstructures.functions.user_function import UserFunction
from ccmf.microstructures.image import ImageKind
from ccmf.microstructures.kind import Kind
from ccmf.solver.printing import LARGE_GRID_ERROR
from ccmf.solver.solution import FINISHED
from ccmf.store.records import Store
from ccmf.study.case import Case
from ccmf.study.row import Row
from ccmf.study.samples import bias_of
from ccmf.study.study import Study

if TYPE_CHECKING:
    import pandas as pd


def stored_doubts(study: Study, store: Store) -> Iterator[str]:
    """A line for each topic, in the words of its first solve."""
    topics: dict[str, dict[str, tuple[Row, str]]] = defaultdict(dict)
    for row in study.rows:
        key = row.case.key
        if study.accuracy:
            solves = store.read_estimate(row).solves
            key = max(solves, key=lambda solve: solve.weight).key
        for topic, doubt in store.read_solve(key).get("doubts", {}).items():
            topics[topic][row.case.key] = row, doubt
    for found in topics.values():
        rows, doubts = zip(*found.values(), strict=True)
        yield f"{study.name}: in {_named(study, rows)}, {doubts[0]}"


def notes_on(study: Study, table: "pd.DataFrame") -> list[str]:
    """One line each. They are warnings at the end of a run, in its report and in Python."""
    notes = _on_points(study, table) if study.accuracy else _on_cases(study, table)
    return [*(f"{study.name}: {note}" for note in notes), *notes_on_settings(study)]


def _on_points(study: Study, table: "pd.DataFrame") -> Iterator[str]:
    for (status, cause), lines in table.fillna({"cause": ""}).groupby(["status", "cause"]):
        points = _named(study, (study.rows[index] for index in lines.index))
        if cause:
            outcome = "did not reach the accuracy" if status == NOT_REACHED else "need care"
            yield f"{points} {outcome}. {cause}"
    if rows := [row for row in study.rows if _may_be_a_sample(row.case)]:
        yield (
            f"{_named(study, rows)} take their one cell to repeat exactly. If it is a sample of a "
            "random material, error lacks the parts of sampling and size; a function then needs a "
            "parameter seed. If it does repeat, say so with boundary: periodic."
        )
    if rows := [row for row in study.rows if _has_needless_boundary(row.case)]:
        yield (
            f"in {_named(study, rows)}, boundary has no effect, since accuracy solves periodic "
            "cells of a generated material. Remove it."
        )


def _may_be_a_sample(case: Case) -> bool:
    is_list_or_function = isinstance(case.microstructure, ParticleList | UserFunction)
    return is_list_or_function and case.boundary is None and Samples(case).is_endless


def _has_needless_boundary(case: Case) -> bool:
    return case.loading.boundary != "periodic" and has_periodic_cells(case)


def _on_cases(study: Study, table: "pd.DataFrame") -> Iterator[str]:
    is_finished = table["status"].isin(FINISHED)
    if unconverged := int((~is_finished).sum()):
        yield (
            f"{unconverged} of {len(table)} cases did not converge. Their bounds hold but are "
            "wider than asked. Raise solver.max_iterations or solver.time_limit."
        )
    # Wide bounds inflate the estimate, and a finer grid is no cure for them.
    is_coarse = is_finished & (table["grid_error"] > LARGE_GRID_ERROR * table["gamma_eff"])
    if rows := list(compress(study.rows, is_coarse)):
        cures = dict.fromkeys(finer_grid(row.case.microstructure) for row in rows)
        yield (
            f"{len(rows)} of {len(table)} cases have an estimated grid error above "
            f"{100 * LARGE_GRID_ERROR:g} %{_which(study, rows)}. {' '.join(cures)}"
        )
    if bias := bias_of(study.rows, any(figure.compares_normals for figure in study.figures)):
        yield f"{bias[0].lower()}{bias[1:]} For the material's value, set accuracy."


def _named(study: Study, rows: Iterable[Row]) -> str:
    rows, noun = list(rows), "points" if study.accuracy else "cases"
    return f"{len(rows)} of {len(study.rows)} {noun}{_which(study, rows)}"


def _which(study: Study, rows: list[Row]) -> str:
    names = [name for row in rows if (name := row.describe(study.swept))]
    return f" ({first_few(names, 2)})" if names and len(rows) < len(study.rows) else ""


def finer_grid(kind: Kind, prefix: str = "microstructure.") -> str:
    """The cure for a large grid error."""
    if not isinstance(kind, ImageKind):
        return f"Give more voxels in {prefix}shape."
    return (
        f"Lower {prefix}downsample."
        if (kind.downsample or 1) > 1
        else f"Raise {prefix}upsample, or scan the sample finer."
    )


def notes_on_settings(study: Study) -> list[str]:
    """Those that are known before any solve."""
    cases = [row.case for row in study.rows if row.case.scheme is not Scheme.COMPARISON]
    notes = dict.fromkeys(doubt for case in cases for doubt in doubts_of_settings(case))
    if any(case.microstructure.subvoxels is None for case in cases):
        notes[
            "the grid error of the plain grid is unknown. Set microstructure.subvoxels to 8 for "
            "the value of the geometry, or to 1 to keep the plain grid."
        ] = None
    return [f"{study.name}: {note}" for note in notes]
