"""These settings choose a method. Importing this module does not load Numba."""

import math
from collections.abc import Sequence
from functools import cached_property
from importlib.util import find_spec
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ccmf.base.errors import InputError
from ccmf.base.settings import SettingsModel

# Raise this when stored results of these methods must be computed again.
REVISION = 1

PAPER_DAMPING = 0.25
# By dimension. The cost of an interior-point solve grows much faster than the cell.
MAX_CONE_VOXELS = {2: 256**2, 3: 32**3}
BYTES_PER_VOXEL = {"ccmf": 300, "rotated": 400, "moulinec_suquet": 400}
CONE_BYTES_PER_VOXEL = {2: 15_000, 3: 100_000}


class Method(SettingsModel):
    """These settings say how a cell is solved. All but the defaults serve for comparison."""

    discretization: Literal["ccmf", "rotated", "moulinec_suquet"] = "ccmf"
    """Choose CCMF, the rotated staggered grid, or trigonometric polynomials."""
    method: Literal["admm", "ecos", "clarabel"] = "admm"
    """Choose ADMM or, for small cells, one of two interior-point solvers."""
    penalty: Literal[
        "default", "constant", "barzilai_borwein", "lorenz_tran_dinh", "residual_balancing"
    ] = "default"
    """ADMM chooses its penalty by this rule."""
    damping: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The damping applies to any penalty but the default, and is 0.25 if it is not given."""
    stop: Literal["gap", "residual"] = "gap"
    """This says what tol limits: the relative gap between the bounds, or the residual of ADMM."""

    @field_validator("discretization", "method", "penalty", "stop", mode="before")
    @classmethod
    def _respell(cls, name: Any) -> Any:
        return "_".join(name.lower().replace("-", " ").split()) if isinstance(name, str) else name

    @model_validator(mode="after")
    def _require_settings_that_apply(self) -> Self:
        if self.method == "admm":
            if self.penalty == "default" and self.damping is not None:
                raise InputError("the default penalty has no damping. Remove it, or set penalty.")
            return self
        if self.penalty != "default" or self.damping is not None or self.stop != "gap":
            raise InputError(
                f"penalty, damping and stop do not apply to {self.method}. Remove them."
            )
        if self.discretization == "moulinec_suquet":
            raise InputError(f"moulinec_suquet is too dense for {self.method}. Use method admm.")
        if find_spec(self.method) is None:
            raise InputError(f"{self.method} is not installed. Run: pip install {self.method}")
        return self

    @cached_property
    def is_comparison(self) -> bool:
        return bool(self.non_default_settings())

    def non_default_settings(self) -> dict[str, Any]:
        """Return the settings in which this method differs from that of `ccmf.solve`."""
        given = self.model_dump(include=set(Method.model_fields), exclude_defaults=True)
        if self.penalty != "default":
            given["damping"] = self.damping or PAPER_DAMPING
        return given | {"revision": REVISION} if given else {}

    def check_problem(self, shape: Sequence[int], boundary: str, has_pores: bool) -> None:
        if self.is_comparison and boundary == "glued_sides":
            raise InputError("the methods for comparison need the boundary periodic or mirror.")
        voxels, limit = math.prod(_solved_shape(shape, boundary)), MAX_CONE_VOXELS[len(shape)]
        if self.method != "admm" and voxels > limit:
            raise InputError(
                f"{self.method} takes up to {limit:,} voxels in {len(shape)}D, mirror images "
                f"included, not {voxels:,}. Use method admm, or a smaller cell."
            )
        if self.discretization != "ccmf" and has_pores and self.stop == "gap":
            raise InputError(
                f"with a gamma of 0, the lower bound of {self.discretization} stays 0. Use method "
                "admm with stop residual, or give the pores a small gamma."
            )

    def bytes_needed(self, shape: Sequence[int], boundary: str) -> int:
        per_voxel = BYTES_PER_VOXEL[self.discretization]
        if self.method != "admm":
            per_voxel += CONE_BYTES_PER_VOXEL[len(shape)]
        return per_voxel * math.prod(_solved_shape(shape, boundary))


def _solved_shape(shape: Sequence[int], boundary: str) -> list[int]:
    """These methods are periodic, so a mirror boundary takes the whole reflected cell."""
    return [2 * length if boundary == "mirror" and length > 1 else length for length in shape]
