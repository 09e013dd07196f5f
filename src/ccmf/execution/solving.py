"""The one place where a solve is put together: cell, material, solver, store."""

import gc
import json
import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TextIO

from ccmf.base.errors import InputError, naming
from ccmf.base.keys import digest_of
from ccmf.base.labels import label_means
from ccmf.base.memory import require_memory
from ccmf.base.wording import describe_shape
from ccmf.execution.checkpoints import checkpoint_of, discard_checkpoint
from ccmf.execution.logs import case_log, signature
from ccmf.execution.signals import OutOfTime, ending_at
from ccmf.execution.task import Task
from ccmf.execution.warnings import warnings_of_solve
from ccmf.geometry.scheme import Scheme
from ccmf.microstructures.cell import Cell
from ccmf.solver import solve_in_chain
from ccmf.solver.arguments import FieldChoice
from ccmf.solver.memory import trim_heap
from ccmf.solver.options import Options
from ccmf.solver.printing import TimeLeft, describe_bounds, describe_solution
from ccmf.solver.solution import FINISHED, DetailedSolution, Progress
from ccmf.store.fields import StoredFields
from ccmf.store.geometry import require_same_cell
from ccmf.store.reading import aside_path, is_damaged
from ccmf.store.records import Store

if TYPE_CHECKING:
    from ccmf.solver.hierarchy import ChainState

WARM_START = "Starting from the solution of a case with other crack energies."


@dataclass(frozen=True)
class Listener:
    """A caller who waits for a solve in the same process. No checkpoint is kept for it."""

    progress: Callable[[Progress], object] | None = None
    fields: FieldChoice = False
    solutions: list[DetailedSolution] = field(default_factory=list)
    """Each solution is added here, with its fields."""


@dataclass(frozen=True)
class Setup:
    """The cores and the memory that an evaluation may use, and its options."""

    cores: int = 1
    memory: float = math.inf
    """The bytes that all running solves may take together."""
    has_workers: bool = False
    """Whether it may solve in other processes, side by side."""
    repeats: bool = False
    """Whether stored solves are made again."""
    listener: Listener | None = None


class Ending(NamedTuple):
    """How a solve has ended. Its result is in the store, unless it has failed or is late."""

    error: str | None
    warnings: list[str]
    is_late: bool = False


class Solver:
    """A solver of one case after another, which hands its graph and last iterate to the next."""

    def __init__(self, store: Store, setup: Setup) -> None:
        self._store, self._listener = store, setup.listener
        self._state: ChainState = {}

    def __call__(self, task: Task, threads: int, has_next: bool) -> Ending:
        """Solve and store a case. With `has_next`, the next call is for the same chain."""
        case, store, warnings = task.case, self._store, list[str]()
        state, self._state = self._state or ({} if has_next else None), {}
        try:
            with ending_at(task.deadline), case_log(store.log_path(f"solve-{case.key}")) as log:
                print(json.dumps(case.identity()), signature(), sep="\n", file=log)
                warnings += set_aside(store.solve_path(case.key), store.fields_path(case.key))
                warnings += ensure_cell(task, store, log)
                state = self._solve(task, threads, log, state)
        except InputError as error:
            return Ending(str(error), warnings)
        except OutOfTime:
            return Ending(None, warnings, is_late=not store.is_solved(case))
        if has_next:
            self._state = {
                grid: left._replace(end=None) if task.is_sample else left
                for grid, left in state.items()
            }
        del state
        gc.collect(0)  # young cycles may hold large arrays
        trim_heap()
        return Ending(None, warnings)

    def _solve(
        self, task: Task, threads: int, log: TextIO, state: "ChainState | None"
    ) -> "ChainState":
        case, store, listener = task.case, self._store, self._listener
        cell, digest = self._stored_cell(task)
        work = f"{task.source}: solving {describe_shape(cell.labels.shape)} voxels"
        require_memory(task.bytes_to_solve(cell.labels.shape), work)
        if is_warm := bool(state) and not task.is_sample:
            print(WARM_START, file=log)
        time_left = TimeLeft(*case.solver.limits)

        def report(step: Progress) -> None:
            bounds = describe_bounds(step.lower, step.upper) + time_left.describe(step)
            print(f"iteration {step.iteration}, {step.seconds:.1f} s: {bounds}", file=log)

        fields = task.keeps_fields or (listener and listener.fields) or "cut"
        progress = listener.progress if listener else report
        with nullcontext() if listener else checkpoint_of(case, store, log) as checkpoint:
            solver, is_watched = case.solver, task.starts_cold
            options = Options(
                solver.limits,
                threads,
                fields,
                progress,
                solver,
                checkpoint,
                is_watched,
                solver.grid_error,
            )
            solution, left = solve_in_chain(case.material.on(cell), case.loading, options, state)
            # Fields that have outlived an earlier solve would not match this one's areas.
            store.fields_path(case.key).unlink(missing_ok=True)
            # The cut of a method for comparison is its last iterate, which proves no bound.
            cut = None if case.scheme is Scheme.COMPARISON else solution.cut
            areas = solution.areas or ({} if cut is None else label_means(cell.labels, cut))
            warnings = warnings_of_solve(case, cell, solution)
            store.write_solve(case, solution, areas, digest, is_warm, warnings)
            if task.keeps_fields:
                store.write_fields(case.key, StoredFields.of(case, cell, solution))
            if solution.status in FINISHED:
                discard_checkpoint(case, store)
        print(describe_solution(solution), file=log)
        if listener:
            listener.solutions.append(solution)
        return left

    def _stored_cell(self, task: Task) -> tuple[Cell, str]:
        """Return the task's cell, and its digest."""
        store, key = self._store, task.case.microstructure_key
        arrays = store.read_cell_arrays(key)
        digest, details = digest_of(arrays), store.read_microstructure(key)["details"]
        if task.sibling:
            with naming(task.source):
                require_same_cell(store, task.sibling, key, digest)
        return replace(Cell.from_arrays(arrays), details=details), digest


def has_cell(key: str, store: Store) -> bool:
    return store.labels_path(key).exists() and store.microstructure_path(key).exists()


def ensure_cell(task: Task, store: Store, log: TextIO) -> list[str]:
    """Build and store the task's cell unless the store has it. Return the warnings of damage."""
    key = task.case.microstructure_key
    warnings = [*set_aside(store.labels_path(key), store.microstructure_path(key))]
    if not has_cell(key, store):
        with naming(f"{task.source}: microstructure"):
            require_memory(task.bytes_to_build(), "making it")
            cell = task.case.build_cell()
        print(json.dumps(cell.details), file=log)
        store.write_microstructure(task.case, cell)
    return warnings


def set_aside(*paths: Path) -> Iterator[str]:
    """Rename those of these files that are damaged, and yield a warning for each."""
    for path in filter(is_damaged, paths):
        aside = path.replace(aside_path(path))
        yield f"{path}: is damaged, and is set aside as {aside.name} to be computed again."
