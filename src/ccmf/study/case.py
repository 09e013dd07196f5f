"""The settings of one solve."""

import math
import reprlib
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from ccmf.base.errors import InputError
from ccmf.base.keys import key_of
from ccmf.base.labels import OTHERS
from ccmf.base.settings import SettingsModel, lower_case
from ccmf.geometry.energies.directional import DIRECTION_DIGITS
from ccmf.geometry.scheme import Scheme
from ccmf.geometry.symmetry import Symmetry
from ccmf.microstructures import Microstructure
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.families import Family
from ccmf.microstructures.image import ImageKind
from ccmf.microstructures.kind import Kind
from ccmf.solver.arguments import (
    DEFAULT_MAX_ITERATIONS,
    DEFAULT_TOL,
    MIN_TOL,
    REVISION,
    Boundary,
    Limits,
    Loading,
)
from ccmf.solver.comparison.method import Method
from ccmf.study.directions import Direction, InPlaneXY, unsigned_direction
from ccmf.study.energies import CHECKS, Gamma, Interfaces, check_contrast, material_of
from ccmf.study.material import Material

GRAIN_SHARES = ("intergranular", "transgranular")
"""The table has these columns for a case that `has_grains`."""


class Solver(Method):
    """How a case is solved, and when the solve stops."""

    tol: Annotated[float, Field(ge=MIN_TOL, lt=1)] = DEFAULT_TOL
    """Converged means upper - lower <= tol * upper."""
    max_iterations: PositiveInt | None = None
    """Stop after this many iterations, with wider bounds."""
    time_limit: PositiveFloat | None = None
    """Stop after this many seconds, with wider bounds."""
    grid_error: bool = True
    """Whether cut cells are first solved on a coarser grid, which gives their grid_error."""

    @property
    def limits(self) -> Limits:
        return Limits(self.tol, self.max_iterations or DEFAULT_MAX_ITERATIONS, self.time_limit)


class Case(SettingsModel):
    """The settings of one solve: a microstructure, its crack energies and a normal."""

    microstructure: Microstructure
    gamma: Gamma
    """The crack energy of each phase, in any one unit; 0 for a pore."""
    interface: Interfaces | None = None
    """The energy of a crack along the interface of two phases, as in matrix: {fiber: 0.3}."""
    symmetry: dict[str, Symmetry] | None = None
    """For cleavage and misorientation, as in {ferrite: cubic, alpha: {hexagonal: 1.587}}."""
    normal: Literal["x", "y", "z"] | list[float] = "x"
    """The mean normal of the crack: an axis, or a vector of any length."""
    boundary: Annotated[Boundary | None, BeforeValidator(lower_case)] = None
    """By default periodic for a generated cell and glued_sides for a scan."""
    solver: Solver = Solver()

    @model_validator(mode="before")
    @classmethod
    def _keep_comparisons_plain(cls, settings: Any) -> Any:
        """Make the plain grid the default of the methods for comparison, which have no other."""
        # What is wrong with the settings is reported with its field.
        with suppress(ValueError, TypeError, KeyError):
            solver = Solver.model_validate(settings["solver"])
            if solver.is_comparison and not settings.get("interface"):
                return settings | {"microstructure": {"subvoxels": 1} | settings["microstructure"]}
        return settings

    @field_validator("gamma", "interface", "symmetry")
    @classmethod
    def _check_against_phases(cls, value: Any, info: ValidationInfo) -> Any:
        if value is not None and "microstructure" in info.data:
            CHECKS[str(info.field_name)](value, info.data["microstructure"])
        return value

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
            kind, gammas = info.data["microstructure"], info.data["gamma"].values()
            needs_graph = any(gamma.constant is None for gamma in gammas)
            if solver.is_comparison and Scheme.of(kind.subvoxels, needs_graph).has_graph:
                given = [name for name in solver.non_default_settings() if name != "revision"]
                raise InputError(
                    "the methods for comparison take no accuracy, cut cells, interfaces or "
                    f"directional energies. Remove {', '.join(given)}."
                )
            boundary = info.data["boundary"] or kind.default_boundary
            solver.check_problem(kind.grid(), boundary, any(gamma.most == 0 for gamma in gammas))
        return solver

    @model_validator(mode="after")
    def _require_provable(self) -> Self:
        check_contrast(self.material.extremes)
        return self

    @model_validator(mode="after")
    def _keep_grey_values(self) -> Self:
        """Let a scan keep its grey values if gamma depends on them, or it has no labels."""
        kind, is_needed = self.microstructure, self.material.uses_greys
        if is_needed and not isinstance(kind, ImageKind):
            raise InputError("gamma: grey needs a scan. Use kind: image, without inside.")
        if isinstance(kind, ImageKind):
            if is_needed and kind.threshold is None and len(kind.phases) == 1 and self.interface:
                raise InputError("interface: a grey scan of one phase has no interface. Remove it.")
            # A grey scan of one phase needs no threshold with any other gamma either.
            is_whole = [*kind.phases] == [OTHERS] and not self.interface and kind.threshold is None
            if is_needed or (
                is_whole and self.material.has_constant_gammas and kind.read()._labels is None
            ):
                self.__dict__["microstructure"] = kind.with_greys()  # the model is frozen
        return self

    @model_validator(mode="after")
    def _separate_tough_fibers(self) -> Self:
        """Separate a scan's tough fibers, unless that would change more than their contacts."""
        if isinstance(kind := self.microstructure, ImageKind):
            is_safe = kind.has_cut_cells and self.loading.boundary != "periodic"
            fibers = [
                phase
                for phase, contact in self.contacts.items()
                if contact == "fibers" and is_safe and not self.gamma[phase].uses_orientations
            ]
            self.__dict__["microstructure"] = kind.with_fibers(fibers)  # the model is frozen
        return self

    @cached_property
    def contacts(self) -> dict[str, str]:
        """For an image without `separate`, how the objects of each tough phase touch."""
        kind, gamma = self.microstructure, self.gamma
        solid = {energy for energy in self.material.extremes if energy > 0}
        if not isinstance(kind, ImageKind) or kind.separate is not None or len(solid) < 2:
            return {}
        return {
            phase: contact
            for phase, matrix in kind.scan.survey.matrices.items()
            if gamma[phase].most > gamma[matrix].least > 0
            and (phase, phase) not in self.material.interface
            and phase not in kind.grain_phases()
            and (contact := kind.scan.contact_of(phase))
        }

    @property
    def symmetries(self) -> dict[str, Symmetry]:
        """The symmetry of each phase for which the study or its microstructure gives one."""
        return self.microstructure.symmetries() | (self.symmetry or {})

    @property
    def has_grains(self) -> bool:
        """Whether its interfaces are grain boundaries, whose share of the crack is tabulated."""
        kind = self.microstructure
        is_oriented = isinstance(kind, ImageKind) and self.material.uses_orientations
        return kind.has_grains or (
            is_oriented and kind.oriented_phases() > kind.axisymmetric_phases()
        )

    @cached_property
    def material(self) -> Material:
        return material_of(self.microstructure, self.gamma, self.interface, self.symmetries)

    @cached_property
    def loading(self) -> Loading:
        """The normal, the boundary and the spacing, with the defaults filled in."""
        kind = self.microstructure
        boundary = self.boundary or kind.default_boundary
        return Loading.checked(len(kind.grid()), self.normal, boundary, kind.voxel_spacing())

    @property
    def is_section(self) -> bool:
        """Whether its image shows sections of a material whose 3D value is wanted."""
        kind = self.microstructure
        return isinstance(kind, ImageKind) and kind.section == "isotropic"

    @property
    def direction(self) -> Direction:
        return unsigned_direction(self.loading.normal)

    @property
    def voxels(self) -> int:
        return math.prod(self.microstructure.grid())

    @cached_property
    def work(self) -> float:
        """A guess at the solve's cost, counted in plain voxels at the default tol."""
        return self.scheme.work_per_voxel * self.voxels * math.sqrt(DEFAULT_TOL / self.solver.tol)

    @property
    def scheme(self) -> Scheme:
        needs_graph = not self.material.has_constant_gammas
        return Scheme.of(self.microstructure.subvoxels, needs_graph, self.solver.is_comparison)

    def with_microstructure(self, kind: Kind) -> "Case":
        """Return the case that has these settings and another microstructure."""
        settings = {name: getattr(self, name) for name in Case.model_fields}
        return Case.model_validate(settings | {"microstructure": kind})

    def family(self) -> Family:
        """Return the family of all cells that sample its material."""
        return self.microstructure.family(self.loading.boundary == "periodic")

    def build_cell(self) -> Cell:
        return self.microstructure.build(oriented=self.material.uses_orientations)

    def cell_identity(self) -> dict[str, Any]:
        kind = self.microstructure
        return kind.identity() | kind.geometry_identity(oriented=self.material.uses_orientations)

    @cached_property
    def microstructure_key(self) -> str:
        return key_of(self.cell_identity())

    @cached_property
    def key(self) -> str:
        return key_of(self.identity())

    def identity(self) -> dict[str, Any]:
        """Return exactly what determines the result, with the defaults written out."""
        normal, boundary, spacing = self.loading
        limits = self.solver.limits._asdict()
        identity = {name: value for name, value in limits.items() if value is not None}
        identity |= {"normal": _rounded(normal), "boundary": boundary}
        if len(set(spacing)) > 1:
            identity["spacing"] = _rounded(spacing)
        identity |= {
            "microstructure": self.microstructure_key,
            **self.material.identity(),
            "revision": REVISION,
        }
        if not self.solver.grid_error:
            identity["grid_error"] = False
        if self.solver.is_comparison:
            method = self.solver.model_dump(include=set(Method.model_fields), exclude_none=True)
            identity["method"] = method | self.solver.non_default_settings()
        return identity


def _rounded(vector: tuple[float, ...]) -> list[float]:
    return [round(component, DIRECTION_DIGITS) for component in vector]
