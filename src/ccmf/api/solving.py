"""Solving one microstructure in this process, with the checks that a study's case gets."""

import os
import tempfile
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ccmf.api.study_text import plain
from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.base.wording import describe_shape
from ccmf.execution.evaluate import evaluate
from ccmf.execution.questions import require_answers
from ccmf.execution.solving import Listener, Setup
from ccmf.execution.task import INTERPRETER_BYTES, Task
from ccmf.execution.warnings import warnings_of_settings, with_phase_names
from ccmf.images.source import SHRINK
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.image import ImageKind
from ccmf.microstructures.kind import Kind
from ccmf.reporting.notes import finer_grid
from ccmf.solver import arguments
from ccmf.solver.arguments import DEFAULT_MAX_ITERATIONS, DEFAULT_TOL, FieldChoice, Normal
from ccmf.solver.printing import grid_warning
from ccmf.solver.solution import DetailedSolution, Progress, Solution, Status
from ccmf.store.records import Store
from ccmf.study.case import Case
from ccmf.study.reading.messages import explain

Model = TypeVar("Model", bound=BaseModel)


class Solvable(ABC):
    """The base of a generated cell and of an image, which gives both the method `solve`."""

    def solve(
        self,
        gamma: Mapping[Any, Any],
        normal: Normal = "x",
        *,
        interface: Mapping[Any, Mapping[Any, Any]] | None = None,
        symmetry: Mapping[Any, Any] | None = None,
        boundary: str | None = None,
        tol: float = DEFAULT_TOL,
        threads: int | None = None,
        max_iterations: int = DEFAULT_MAX_ITERATIONS,
        time_limit: float | None = None,
        fields: FieldChoice = False,
        progress: Callable[[Progress], object] | None = None,
    ) -> Solution:
        """Compute the effective crack energy, as a study with these settings would.

        Args:
            gamma: By phase, a number or {"axial": ..., "transverse": ...}.
            normal: The mean crack normal: "x", "y", "z" or a vector of any length.
            interface: The energy of a crack along an interface, as in {"matrix": {"fiber": 0.3}}.
            symmetry: By phase, for cleavage and misorientation, as in {"grain": "cubic"}.
            boundary: By default "periodic" for a periodic cell, and "glued_sides" for an image.

        The other arguments are those of `ccmf.solve`.

        Returns:
            The solution, with `gamma_eff`, its bounds `lower` and `upper`, and `grid_error`.
        Raises:
            InputError: An argument is wrong, or the solve cannot fit in the memory.
        """
        arguments.check_options(tol, threads, max_iterations, time_limit)
        solver = {"tol": tol, "max_iterations": max_iterations, "time_limit": time_limit}
        material = self._material(plain(gamma), plain(interface))
        material |= {"symmetry": symmetry} if symmetry else {}
        case = checked(Case, material | {"normal": normal, "boundary": boundary, "solver": solver})
        listener = Listener(progress, arguments.checked_fields(fields))
        solution, notes = solve_now(Task(case, Path("solve")), self._cell_of, threads, listener)
        if solution.status != Status.CONVERGED:
            notes.insert(0, "not converged. Raise max_iterations or time_limit.")
        elif warning := grid_warning(solution, finer_grid(case.microstructure, prefix="")):
            notes.insert(0, warning)
        for warning in notes:
            warnings.warn(warning, stacklevel=2)
        return solution if fields else replace(solution, cut=None)

    @abstractmethod
    def _material(self, gamma: Any, interface: Any) -> dict[str, Any]:
        """Return the case's settings `microstructure`, `gamma` and `interface`."""

    @abstractmethod
    def _cell_of(self, case: Case) -> Cell: ...


def solve_now(
    task: Task, cell_of: Callable[[Case], Cell], threads: int | None, listener: Listener
) -> tuple[DetailedSolution, list[str]]:
    """Evaluate one case in a store that is thrown away. Return its solution and its warnings."""
    if (case := task.case).is_section:
        raise InputError(
            "section: isotropic gives an estimate from many solves, and no single solution. Call "
            "ccmf.evaluate({'microstructure': {'kind': 'image', 'path': ..., 'phases': ..., "
            "'section': 'isotropic'}, 'gamma': ...})."
        )
    if case.microstructure.knows_its_size():
        require_memory_to_solve(case, case.microstructure.grid(), bool(listener.fields))
    require_answers(case)
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder))
        store.write_microstructure(case, cell_of(case))
        setup = Setup(threads or os.cpu_count() or 1, listener=listener)
        evaluate([task], store, setup).raise_failure()
        stored = store.read_solve(case.key).get("doubts", {})
    found = (with_phase_names(warning, case) for warning in stored.values())
    return listener.solutions[0], [*warnings_of_settings(case), *found]


def checked(model: type[Model], settings: dict[str, Any]) -> Model:
    """Validate settings from Python, and explain a mistake as for a study file."""
    try:
        return model.model_validate(plain(settings))
    except ValidationError as error:
        raise InputError("\n".join(dict.fromkeys(explain(error)))) from None


def require_memory_to_solve(case: Case, shape: tuple[int, ...], keeps_fields: bool = False) -> None:
    needed = Task(case, Path(), keeps_fields).bytes_to_solve(shape)
    cure = [SHRINK] if isinstance(case.microstructure, ImageKind) else []
    require_memory(needed, f"solving {describe_shape(shape)} voxels", *cure)


def require_memory_to_build(kind: Kind) -> None:
    needed = INTERPRETER_BYTES + kind.bytes_per_voxel * kind.voxels_to_build()
    require_memory(needed, f"making {describe_shape(kind.grid())} voxels")
