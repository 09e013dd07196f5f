"""This energy has one preferred axis, as in a fiber or a grain with a cleavage plane.

A crack with the normal m costs `|G m|`, where the tensor G is `axial` along the axis and
`transverse` across it.
"""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.base.settings import SettingsModel
from ccmf.geometry.energies.energy import ISOTROPIC, Energy, Phase, Sites

# The square of this ratio must stay far above the rounding of the law's eigenvalues.
MAX_ANISOTROPY = 1000
# Enough to keep the bounds true, and few enough for [1, 1, 0] and [3, 3, 0] to share a key.
DIRECTION_DIGITS = 14
# The entries of a symmetric 3 x 3 matrix, in the order in which the law takes them.
ROWS, COLUMNS = (0, 1, 2, 1, 0, 0), (0, 1, 2, 2, 2, 1)


class Directional(SettingsModel, Energy):
    """This crack energy depends on the direction of the crack."""

    sections: ClassVar[tuple[str, ...]] = ("gamma",)
    uses_orientations: ClassVar[bool] = True
    other_settings: ClassVar[tuple[str, ...]] = ("axis",)

    axial: PositiveFloat
    """This is the energy of a crack whose normal is the axis."""
    transverse: PositiveFloat
    """This is the energy of a crack whose plane contains the axis."""
    axis: Annotated[list[float], Field(min_length=2, max_length=3)] | None = None
    """The axis is in each fiber's or grain's frame, by default [0, 0, 1], or else in the cell's."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.axis is not None and not any(self.axis):
            raise InputError("axis is zero and has no direction. Give one such as [0, 0, 1].")
        if not 1 / MAX_ANISOTROPY <= self.axial / self.transverse <= MAX_ANISOTROPY:
            raise InputError(
                f"axial and transverse differ by more than a factor of {MAX_ANISOTROPY}, for "
                "which no bounds can be proven. Bring them closer."
            )
        return self

    @property
    def unit_axis(self) -> tuple[float, ...]:
        axis = np.array([*self.axis, 0][:3] if self.axis else [0, 0, 1], float)
        axis /= np.abs(axis).max()
        return tuple(((axis / np.linalg.norm(axis)).round(DIRECTION_DIGITS) + 0.0).tolist())

    @property
    def numbers(self) -> dict[str, float]:
        return {".axial": self.axial, ".transverse": self.transverse}

    def identity(self) -> tuple[float, float, tuple[float, ...]]:
        return self.axial, self.transverse, self.unit_axis

    def describe(self) -> Prose:
        return prose(
            "√(a² cos²θ + t² sin²θ), with the axial value a = {axial} and the transverse value "
            "t = {transverse}, for a crack whose normal lay at the angle θ to the axis[ {axis}]",
            self,
        )

    def in_phases(self, phases: Sequence[Phase], seed: int) -> Self:
        ((phase, _, is_oriented, is_axisymmetric, _),) = phases
        if is_axisymmetric and any(self.unit_axis[:2]):
            raise InputError(
                f"{phase}.axis is in the frame of each {phase}, where only [0, 0, 1], the "
                f"direction along it, has a meaning. Remove gamma.{phase}.axis."
            )
        if self.axis is None and not is_oriented:
            raise InputError(
                f"{phase} has no orientation of its own. Give gamma.{phase}.axis, a direction in "
                "the cell such as [1, 0, 0], or an image with microstructure.orientations."
            )
        return self

    def rotated(self, rotation: np.ndarray) -> Self:
        axis = (rotation @ self.unit_axis).round(10) + 0.0
        return self.model_copy(update={"axis": axis.tolist()})

    @property
    def is_mirror_symmetric(self) -> bool:
        return self.law == ISOTROPIC or sum(map(bool, self.unit_axis)) == 1

    @property
    def law(self) -> str:
        return ISOTROPIC if self.axial == self.transverse else "tensor"

    def cost_at(self, sites: Sites, normals: np.ndarray, variances: Any) -> np.ndarray | float:
        if self.law == ISOTROPIC:
            return self.axial
        axes = sites.in_cell(self.unit_axis)[:, : normals.shape[-1]]
        cosine = np.sqrt(np.sum(axes * normals, axis=1) ** 2 + np.sum(axes**2 * variances, axis=1))
        cosine = cosine.clip(max=1)
        return np.hypot(self.axial * cosine, self.transverse * np.sqrt(1 - cosine**2))

    def coefficients_at(self, sites: Sites) -> np.ndarray:
        """Return the entries of the square of G at each site."""
        axial, transverse = (self.axial / self.least) ** 2, (self.transverse / self.least) ** 2
        axes = sites.in_cell(self.unit_axis)
        squared = np.empty((len(ROWS), len(axes)))
        for entry, i, j in zip(squared, ROWS, COLUMNS, strict=True):
            entry[:] = (axial - transverse) * axes[:, i] * axes[:, j] + transverse * (i == j)
        return squared
