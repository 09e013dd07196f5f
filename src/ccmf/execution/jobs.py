"""The work of the rules, except for figures."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from ccmf.base.errors import InputError, naming
from ccmf.base.files import write_json
from ccmf.base.keys import digest_of
from ccmf.base.labels import label_means
from ccmf.base.memory import require_memory
from ccmf.execution.checkpoints import checkpoint_of, discard_checkpoint
from ccmf.execution.logs import alert, signature
from ccmf.execution.task import Task
from ccmf.execution.warnings import warnings_of_solve
from ccmf.geometry.scheme import Scheme
from ccmf.microstructures.cell import Cell
from ccmf.reporting.notes import warnings_on
from ccmf.solver import solve_in_chain
from ccmf.solver.arguments import FieldChoice
from ccmf.solver.checkpoint.saving import Checkpoint
from ccmf.solver.options import Options
from ccmf.solver.printing import TimeLeft, describe_bounds, describe_solution
from ccmf.solver.solution import FINISHED, DetailedSolution, Progress
from ccmf.store.fields import StoredFields
from ccmf.store.geometry import check_geometries, require_same_cell
from ccmf.store.paths import MATERIAL, settings_file, stale_outputs, values_file
from ccmf.store.reading import FORMAT
from ccmf.store.records import WARM_START, Store
from ccmf.study.study import Study

if TYPE_CHECKING:
    from ccmf.solver.hierarchy import ChainState


def begin_study(study: Study, folder: Path, log: TextIO) -> None:
    """Record the study's settings, and remove what was made from earlier ones."""
    for stale in stale_outputs(study, folder):
        stale.unlink(missing_ok=True)
    record = {"format": FORMAT, "study_file": os.path.relpath(study.path), **study.record()}
    write_json(folder / settings_file(study.key), record | {"output_keys": study.output_keys})
    print(f"{study.path}: {len(study.rows)} cases", file=log)


def build_microstructure(task: Task, store: Store, log: TextIO) -> None:
    case = task.case
    print(json.dumps(case.cell_identity()), file=log)
    with naming(f"{task.source}: microstructure"):
        require_memory(task.bytes_to_build(), "making it")
        cell = case.build_cell()
    print(json.dumps(cell.details), file=log)
    store.write_microstructure(case, cell)


def solve_case(
    task: Task, store: Store, threads: int, log: TextIO, state: "ChainState | None" = None
) -> "ChainState":
    """`state` and the result are those of `solve_in_chain`."""
    case, is_warm = task.case, bool(state)
    arrays = store.read_cell_arrays(case.microstructure_key)
    details = store.read_microstructure(case.microstructure_key)["details"]
    cell, digest = replace(Cell.from_arrays(arrays), details=details), digest_of(arrays)
    if task.sibling:
        with naming(task.source):
            require_same_cell(store, task.sibling, case.microstructure_key, digest)
    print(json.dumps(case.identity()), signature(), *[WARM_START] * is_warm, sep="\n", file=log)
    with checkpoint_of(case, store, log) as checkpoint:
        solution, state = _solve(task, cell, threads, log, checkpoint, state)
        # Fields that have outlived an earlier solve would not match this one's areas.
        for path in store.fields_paths(case.key):
            path.unlink(missing_ok=True)
        # The cut of a method for comparison is its last iterate, which proves no bound.
        cut = None if case.scheme is Scheme.COMPARISON else solution.cut
        areas = solution.areas or ({} if cut is None else label_means(cell.labels, cut))
        store.write_solve(
            case, solution, areas, digest, is_warm, warnings_of_solve(case, cell, solution)
        )
        if task.keeps_fields:
            store.write_fields(case.key, StoredFields.of(case, cell, solution))
        if solution.status in FINISHED:
            discard_checkpoint(case, store)
    print(describe_solution(solution), file=log)
    return state


def keep_fields(task: Task, store: Store, threads: int, log: TextIO) -> None:
    """Take the fields that the solve left. Failing that, a new solve replaces the stored one."""
    case, waiting = task.case, store.waiting_fields_path(task.case.key)
    if not waiting.exists():
        sibling = case.key if store.is_solved(case) else None
        solve_case(replace(task, sibling=sibling), store, threads, log)
    waiting.replace(store.fields_path(case.key))


def _solve(
    task: Task,
    cell: Cell,
    threads: int,
    log: TextIO,
    checkpoint: Checkpoint | None,
    state: "ChainState | None",
) -> tuple[DetailedSolution, "ChainState"]:
    def report(step: Progress) -> None:
        bounds = describe_bounds(step.lower, step.upper) + time_left.describe(step)
        print(f"iteration {step.iteration}, {step.seconds:.1f} s: {bounds}", file=log)

    case, limits = task.case, task.case.solver.limits
    time_left = TimeLeft(*limits)
    require_memory(task.bytes_to_solve(cell.labels.shape), f"{task.source}: case {case.key}")
    fields: FieldChoice = task.keeps_fields or "cut"
    options = Options(limits, threads, fields, report, case.solver, checkpoint, task.starts_cold)
    return solve_in_chain(case.material.on(cell), case.loading, options, state)


def tabulate(study: Study, store: Store, path: Path, log: TextIO) -> None:
    """Write the table of the solves or that of the material, as the path's name says."""
    # The other jobs need no pandas.
    from ccmf.analysis.table import solves_table, values_table, write_table

    cases = [] if study.accuracy else [row.case for row in study.rows]
    goals = {goal.key: goal for goal in study.rows}
    if missing := sum(not store.has_value(goal) for goal in goals.values()):
        noun = "points" if study.accuracy else "cases"
        raise InputError(f"{study.path}: no table, since {missing} of its {noun} failed.")
    with naming(study.path):
        check_geometries(cases, store)
    table = (values_table if path.name == MATERIAL else solves_table)(study, store)
    write_table(table, path)
    print(f"{path}: {len(table)} rows", file=log)
    if path.name == values_file(study):
        for note in warnings_on(study, store, table):
            alert(f"Warning: {note}", log)


def conclude(study: Study, store: Store, values: Path, path: Path) -> None:
    """Write the table of the effects or that of the directions, as the path's name says."""
    from ccmf.analysis.table import read_table, write_table  # the other jobs need no pandas

    with naming(study.path):
        if path.stem == "effects":
            from ccmf.analysis.effects import effects_table  # slow to import

            table = effects_table(study, read_table(values))
        else:
            from ccmf.analysis.directions import directions_table

            table = directions_table(study, read_table(values), store)
    write_table(table, path)
