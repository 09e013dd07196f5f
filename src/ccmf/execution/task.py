"""A case as a job sees it, and the one estimate of the memory that it takes."""

import math
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ccmf.geometry.scheme import Scheme
from ccmf.solver.arguments import Loading
from ccmf.solver.cut_cells.memory import MAX_CUT_SHARE, GraphSize
from ccmf.solver.memory import bytes_needed, precision
from ccmf.store.records import Store
from ccmf.study.case import Case
from ccmf.study.study import Study

# Python with NumPy, Numba and its compiler loaded.
INTERPRETER_BYTES = 500_000_000
# A float64 gamma, the labels and a mask.
INPUT_BYTES_PER_VOXEL = 13
# The flow as the solver keeps it, as it returns it, and as it is stored.
FIELD_BYTES_PER_VOXEL = 64
# On smaller cells, solves side by side use the cores better than threads do.
VOXELS_PER_THREAD = 2**19


@dataclass(frozen=True)
class Task:
    """A case, and a study file that asks for it, for messages."""

    # Like a Study, it keeps the user's text out of its repr, and so out of the report.
    case: Case = field(repr=False)
    source: Path = field(repr=False)
    keeps_fields: bool = field(default=False, repr=False)
    # The key of a stored solve, whose cell this case's must equal.
    sibling: str | None = field(default=None, repr=False)
    # Its iterations are shown, so they must not depend on other cases.
    starts_cold: bool = field(default=False, repr=False)

    @property
    def chain(self) -> Hashable:
        """Equal for cases that can start from each other's solutions."""
        case = self.case
        if self.starts_cold or case.scheme is Scheme.COMPARISON:
            return case.key
        return case.microstructure_key, case.loading, case.solver.limits

    def is_done(self, store: Store) -> bool:
        case = self.case
        return store.is_solved(case) and not (self.starts_cold and store.started_warm(case.key))

    @property
    def threads(self) -> int:
        return math.ceil(self.case.scheme.work_per_voxel * self.case.voxels / VOXELS_PER_THREAD)

    def bytes_to_build(self) -> int:
        kind = self.case.microstructure
        return INTERPRETER_BYTES + kind.bytes_per_voxel * kind.voxels_to_build()

    def bytes_to_solve(self, shape: tuple[int, ...] | None = None) -> int:
        case, shape = self.case, shape or self.case.microstructure.grid()
        if case.scheme is Scheme.COMPARISON:
            needed = INTERPRETER_BYTES + case.solver.bytes_needed(shape, case.loading.boundary)
        else:
            kind, energies = case.microstructure, case.material.energies.values()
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
    """By the key of the case. A case keeps its fields if any of the studies needs them."""
    kept = {key for study in studies for key in study.cases_with_fields()}
    cold = {key for study in studies for key in study.cases_with_history()}
    cases = ((row.case, study.path) for study in studies for row in study.rows)
    # With `accuracy`, a row's own case is solved only for the figures that show a single cell.
    needed = kept | cold | {row.case.key for s in studies if not s.accuracy for row in s.rows}
    return {
        case.key: Task(case, path, case.key in kept, starts_cold=case.key in cold)
        for case, path in cases
        if case.key in needed
    }


def bytes_to_solve(
    shape: tuple[int, ...],
    loading: Loading,
    tol: float,
    gammas: Iterable[float] = (),
    graph: GraphSize | None = None,
) -> int:
    """The peak memory of the whole process. A high contrast of `gammas` takes float64."""
    solids = [gamma for gamma in gammas if gamma > 0] or [1]
    contrast = max(solids) / min(solids)
    if graph is not None:
        return INTERPRETER_BYTES + graph.bytes_needed(shape, loading, precision(tol, contrast))
    solver = bytes_needed(shape, loading.normal, loading.boundary, tol, contrast)
    return INTERPRETER_BYTES + INPUT_BYTES_PER_VOXEL * math.prod(shape) + solver
