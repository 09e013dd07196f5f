"""A row to evaluate, and the estimate of the memory that it takes."""

import math
import time
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ccmf.accuracy.forecast import Forecast, forecast_of
from ccmf.base.errors import naming
from ccmf.geometry.scheme import Scheme
from ccmf.sections.search import section_forecast
from ccmf.solver.arguments import Loading
from ccmf.solver.cut_cells.memory import MAX_CUT_SHARE, GraphSize
from ccmf.solver.memory import bytes_needed, precision
from ccmf.store.reading import is_damaged
from ccmf.store.records import Store
from ccmf.study.accuracy import Accuracy
from ccmf.study.case import Case
from ccmf.study.row import Row
from ccmf.study.study import Study

# Python with NumPy, Numba and its compiler loaded.
INTERPRETER_BYTES = 500_000_000
# A float64 gamma, the labels and a mask.
INPUT_BYTES_PER_VOXEL = 13
# The flow as the solver keeps it, as it returns it, and as it is stored.
FIELD_BYTES_PER_VOXEL = 64
# On smaller cells, solves side by side use the cores better than threads do.
VOXELS_PER_THREAD = 2**19


@dataclass(frozen=True, repr=False)
class Task:
    """A row to evaluate, with what its studies need of it. Without `accuracy` it is one solve."""

    case: Case
    source: Path
    """A study file that asks for it, which messages name."""
    keeps_fields: bool = False
    starts_cold: bool = False
    """Whether its iterations are shown, so that they must not depend on other cases."""
    accuracy: Accuracy | None = None
    is_sample: bool = False
    """Whether a search asks for it. Its digits then depend on no other solve."""
    sibling: str | None = None
    """The key of a stored solve, whose cell this case's must equal."""
    deadline: float | None = None
    """The `time.monotonic` at which its point runs out of time."""

    @cached_property
    def row(self) -> Row:
        return Row(None, self.case, self.accuracy)

    @cached_property
    def forecast(self) -> Forecast:
        with naming(self.source):
            is_estimated = self.accuracy and self.case.is_section
            return section_forecast() if is_estimated else forecast_of(self.row)

    def of(self, case: Case) -> "Task":
        """Return the task of a solve that this row asks for."""
        if not self.accuracy:
            return self
        return Task(case, self.source, is_sample=True, deadline=self.deadline)

    @property
    def time_limit(self) -> float | None:
        return self.accuracy.time_limit if self.accuracy else None

    def started(self) -> "Task":
        """Return the task with its time limit running from now."""
        seconds = self.time_limit
        return replace(self, deadline=time.monotonic() + seconds) if seconds else self

    @property
    def chain(self) -> Hashable:
        """A name that is equal for cases which can share a graph and start from each other."""
        case = self.case
        if self.starts_cold or self.keeps_fields or case.scheme is Scheme.COMPARISON:
            return case.key
        return case.microstructure_key, case.loading, case.solver.limits

    def is_done(self, store: Store) -> bool:
        """Return whether the store has all that the studies need of this row."""
        if not store.has_value(self.row):
            return False
        if self.accuracy:  # each run has its time anew, and may have more memory
            return store.read_estimate(self.row).limit not in ("time", "memory")
        fields = store.fields_path(self.case.key)
        if self.keeps_fields and (not fields.exists() or is_damaged(fields, thorough=False)):
            return False
        return not (self.starts_cold and store.started_warm(self.case.key))

    @property
    def threads(self) -> int:
        # Random samples are many, and on one thread each their values do not depend on the cores.
        if self.is_sample and self.case.family().is_random:
            return 1
        return math.ceil(self.case.scheme.work_per_voxel * self.case.voxels / VOXELS_PER_THREAD)

    def bytes_to_build(self) -> int:
        kind = self.case.microstructure
        return INTERPRETER_BYTES + kind.bytes_per_voxel * kind.voxels_to_build()

    def bytes_to_solve(self, shape: tuple[int, ...] | None = None) -> int:
        case, shape = self.case, shape or self.case.microstructure.grid()
        if case.scheme is Scheme.COMPARISON:
            needed = INTERPRETER_BYTES + case.solver.bytes_needed(shape, case.loading.boundary)
        else:
            kind, energies = case.microstructure, case.material.extremes
            graph = None
            if case.scheme.has_graph:
                share = min(kind.cut_share(), MAX_CUT_SHARE) * (case.scheme is Scheme.CUT_CELLS)
                graph = GraphSize(share, case.material.is_isotropic, kind.voxels_to_build())
            needed = bytes_to_solve(shape, case.loading, case.solver.tol, energies, graph)
        return needed + (FIELD_BYTES_PER_VOXEL * math.prod(shape) if self.keeps_fields else 0)

    @cached_property
    def peak_bytes(self) -> int:
        return max(self.bytes_to_build(), self.bytes_to_solve())


def tasks_of(studies: Collection[Study]) -> dict[str, Task]:
    """Return the tasks of these studies by their keys. Studies that share a row share its task."""
    kept = {key for study in studies for key in study.cases_with_fields()}
    cold = {key for study in studies for key in study.cases_with_history()}
    tasks: dict[str, Task] = {}
    for study in studies:
        for key, row in study.needed_rows.items():
            if key not in tasks:
                tasks[key] = Task(row.case, study.path, key in kept, key in cold, row.accuracy)
    return tasks


def still_due(tasks: Collection[Task], store: Store) -> list[Task]:
    """Return the tasks that are not done. Each names a stored solve of its cell, if any."""
    # Listing the store is much quicker than looking for each of many missing files.
    listed = store.listed_keys()
    stored = (t for t in tasks if t.row.key in listed and store.is_solved(t.case))
    siblings = {task.case.microstructure_key: task.case.key for task in stored}
    due = (t for t in tasks if not ((t.accuracy or t.case.key in listed) and t.is_done(store)))
    return [
        replace(task, sibling=key) if (key := siblings.get(task.case.microstructure_key)) else task
        for task in due
    ]


def bytes_to_solve(
    shape: tuple[int, ...],
    loading: Loading,
    tol: float,
    gammas: Iterable[float] = (),
    graph: GraphSize | None = None,
) -> int:
    """Return the peak memory of the whole process. A high contrast of `gammas` takes float64."""
    solids = [gamma for gamma in gammas if gamma > 0] or [1]
    contrast = max(solids) / min(solids)
    if graph is not None:
        return INTERPRETER_BYTES + graph.bytes_needed(shape, loading, precision(tol, contrast))
    solver = bytes_needed(shape, loading.normal, loading.boundary, tol, contrast)
    return INTERPRETER_BYTES + INPUT_BYTES_PER_VOXEL * math.prod(shape) + solver
