"""The settings of one solve."""

import math
import reprlib
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
)

from ccmf.base.errors import InputError
from ccmf.base.keys import key_of, spellings
from ccmf.base.settings import SettingsModel, lower_case
from ccmf.base.wording import did_you_mean
from ccmf.microstructures import Microstructure
from ccmf.solver.arguments import (
    DEFAULT_MAX_ITERATIONS,
    DEFAULT_TOL,
    MIN_TOL,
    REVISION,
    Loading,
)
from ccmf.solver.comparison.method import Method
from ccmf.solver.limits import Limits
from ccmf.study.directions import Direction, InPlaneXY, unsigned_direction
from ccmf.study.material import Material

# Enough to keep the bounds true, and few enough for [1, 1, 0] and [3, 3, 0] to share a key.
DIRECTION_DIGITS = 14


class Solver(Method):
    """How a case is solved, and when the solve stops."""

    tol: Annotated[float, Field(ge=MIN_TOL, lt=1)] = DEFAULT_TOL
    """Converged means upper - lower <= tol * upper."""
    max_iterations: PositiveInt | None = None
    """Stop after this many iterations, with wider bounds."""
    time_limit: PositiveFloat | None = None
    """Stop after this many seconds, with wider bounds."""

    @property
    def limits(self) -> Limits:
        return Limits(self.tol, self.max_iterations or DEFAULT_MAX_ITERATIONS, self.time_limit)


def kind_name(typed: str) -> str:
    """The name of a kind, from any case, either spelling of fiber, and the singular."""
    name = typed.strip().lower().replace("fibre", "fiber")
    return f"{name}s" if name in ("sphere", "blob", "fiber") else name


class Case(SettingsModel):
    """One microstructure, one gamma a phase, one normal."""

    microstructure: Microstructure
    gamma: dict[str, NonNegativeFloat]
    """The crack energy of each phase, in any one unit; 0 for a pore."""
    normal: Literal["x", "y", "z"] | list[float] = "x"
    """The mean normal of the crack: an axis, or a vector of any length."""
    boundary: Annotated[Literal["periodic", "mirror"] | None, BeforeValidator(lower_case)] = None
    """By default periodic for a generated cell and mirror for an image."""
    solver: Solver = Solver()

    @field_validator("microstructure", mode="before")
    @classmethod
    def _respell_kind(cls, value: Any) -> Any:
        if isinstance(value, dict) and isinstance(value.get("kind"), str):
            return value | {"kind": kind_name(value["kind"])}
        return value

    @field_validator("gamma")
    @classmethod
    def _require_each_phase(cls, gamma: dict[str, float], info: ValidationInfo) -> Any:
        if "microstructure" not in info.data:
            return gamma
        phases = dict.fromkeys(info.data["microstructure"].phase_names().values())
        if set(gamma) != set(phases):
            lacking = [phase for phase in phases if phase not in gamma]
            guesses = "".join(did_you_mean(name, lacking) for name in gamma if name not in phases)
            raise InputError(
                f"names {', '.join(gamma) or 'no phase'}, but the phases are "
                f"{', '.join(phases)}. {guesses}Give exactly these a gamma."
            )
        return gamma

    @field_validator("normal", mode="wrap")
    @classmethod
    def _explain_normal(
        cls, value: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        if isinstance(value, InPlaneXY) and "microstructure" in info.data:
            value = value[: len(info.data["microstructure"].grid())]
        try:
            normal = handler(lower_case(value))
        except ValueError:
            raise InputError(
                f"must be x, y, z or a vector such as [1, 1, 0], not {reprlib.repr(value)}. "
                "To solve for several normals, list them under sweep."
            ) from None
        if "microstructure" in info.data:
            Loading.checked(len(info.data["microstructure"].grid()), normal)
        return normal

    @field_validator("solver")
    @classmethod
    def _require_method_to_apply(cls, solver: Solver, info: ValidationInfo) -> Solver:
        if solver.time_limit and solver.method != "admm":
            raise InputError(f"{solver.method} cannot keep a time_limit. Remove it.")
        if {"microstructure", "gamma", "boundary"} <= set(info.data):
            cell, has_pores = info.data["microstructure"], 0 in info.data["gamma"].values()
            boundary = info.data["boundary"] or cell.default_boundary
            solver.check_problem(cell.grid(), boundary, has_pores)
        return solver

    @cached_property
    def material(self) -> Material:
        return Material(self.microstructure.phase_names(), self.gamma)

    @cached_property
    def loading(self) -> Loading:
        """The normal, the boundary and the spacing, with the defaults filled in."""
        cell = self.microstructure
        boundary = self.boundary or cell.default_boundary
        return Loading.checked(len(cell.grid()), self.normal, boundary, cell.voxel_spacing())

    @property
    def direction(self) -> Direction:
        return unsigned_direction(self.loading.normal)

    @property
    def voxels(self) -> int:
        return math.prod(self.microstructure.grid())

    @cached_property
    def work(self) -> float:
        """A guess at the cost, in voxels at the default tol."""
        return self.voxels * math.sqrt(DEFAULT_TOL / self.solver.tol)

    @cached_property
    def microstructure_key(self) -> str:
        return key_of(self.microstructure.identity())

    @cached_property
    def key(self) -> str:
        return key_of(self.identity())

    @cached_property
    def equivalent_keys(self) -> list[str]:
        """Its key, and those that it has with defaults written out or left out.

        A result under any of them is this case's. Equivalent cases have the same first one.
        """
        cell, optional = self.microstructure, {"max_iterations": DEFAULT_MAX_ITERATIONS}
        cell_keys = [self.microstructure_key]
        if defaults := cell.optional_settings():
            cell_keys = [key_of(spelling) for spelling in spellings(cell.identity(), defaults)]
        solves = spellings(self.identity(), optional)
        return [key_of(solve | {"microstructure": key}) for key in cell_keys for solve in solves]

    def identity(self) -> dict[str, Any]:
        """Exactly what determines the result. Unset settings are left out of it."""
        normal, boundary, spacing = self.loading
        identity = self.solver.model_dump(exclude=set(Method.model_fields), exclude_none=True)
        identity |= {"normal": _rounded(normal), "boundary": boundary}
        if len(set(spacing)) > 1:
            identity["spacing"] = _rounded(spacing)
        identity |= {
            "microstructure": self.microstructure_key,
            "gamma": self.material.gamma_by_label,
            "revision": REVISION,
        }
        if self.solver.is_comparison:
            identity["method"] = self.solver.non_default_settings()
        return identity


def _rounded(vector: tuple[float, ...]) -> list[float]:
    return [round(component, DIRECTION_DIGITS) for component in vector]
