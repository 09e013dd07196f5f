"""This energy describes a crystal with families of cleavage planes.

A crack may step along the planes, each at its family's energy, or run in any direction at the
energy `otherwise`. For a mean normal it takes the cheapest mixture of these.
"""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PositiveFloat, PrivateAttr, model_validator

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, joined, prose
from ccmf.base.settings import SettingsModel
from ccmf.geometry.energies.directional import DIRECTION_DIGITS
from ccmf.geometry.energies.energy import Energy, Facets, Phase
from ccmf.geometry.symmetry import Symmetry, plane_normals, system_of

# The rounding of the flow in a piece loads its planes in proportion to this ratio.
MAX_RATIO = 100


class Planes(SettingsModel):
    """This is a family of cleavage planes."""

    plane: Annotated[list[int], Field(min_length=3, max_length=4)]
    """These are the Miller indices of one plane: three if cubic, and four if hexagonal."""
    energy: PositiveFloat
    """This is the energy of a crack along one of these planes."""


class Cleavage(SettingsModel, Energy):
    """This is the crack energy of a crystal that cleaves."""

    sections: ClassVar[tuple[str, ...]] = ("gamma",)
    uses_orientations: ClassVar[bool] = True
    has_band: ClassVar[bool] = True

    cleavage: Annotated[dict[str, Planes], Field(min_length=1)]
    """These are the families of planes, each under a name of your choice."""
    otherwise: PositiveFloat
    """This is the energy of a crack in any other direction."""

    _symmetry: Symmetry = PrivateAttr()
    # The crystal's x and y, in the frame of each region.
    _axes: tuple[tuple[float, ...], ...] = ((1, 0, 0), (0, 1, 0))

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, family in self.cleavage.items():
            if name == "otherwise" or "." in name:
                raise InputError(f"{name} cannot name a family of planes. Use a word such as cube.")
            if not any(family.plane):
                raise InputError(f"the plane of {name} is zero. Give one such as [1, 0, 0].")
        if self.otherwise > MAX_RATIO * self.least:
            raise InputError(
                f"otherwise is more than {MAX_RATIO} times the energy of a plane, for which no "
                "bounds can be proven. Lower it."
            )
        return self

    @property
    def numbers(self) -> dict[str, float]:
        planes = {f".cleavage.{name}.energy": own.energy for name, own in self.cleavage.items()}
        return {".otherwise": self.otherwise} | planes

    @property
    def parts(self) -> list[str]:
        return ["otherwise", *self.cleavage]

    def identity(self) -> tuple[Any, ...]:
        families = tuple((tuple(own.plane), own.energy) for own in self.cleavage.values())
        lattice = getattr(self._symmetry, "hexagonal", self._symmetry)
        return "cleavage", families, self.otherwise, lattice, self._axes

    def describe(self) -> Prose:
        planes = joined(
            prose(
                "{energy} on the {name} planes {{{indices}}}",
                own,
                name=name,
                indices=" ".join(map(str, own.plane)),
            )
            for name, own in self.cleavage.items()
        )
        return planes + prose(
            " of its {system} crystals[ with c/a = {ratio}], and {otherwise} in any other "
            "direction, of which a crack took the cheapest mixture",
            self,
            system=system_of(self._symmetry),
            ratio=getattr(self._symmetry, "hexagonal", None),
        )

    def in_phases(self, phases: Sequence[Phase], seed: int) -> Self:
        (phase,), copy = phases, self.model_copy()
        copy._symmetry = symmetry = phase.required_symmetry()
        for name, plane in ((name, own.plane) for name, own in self.cleavage.items()):
            if symmetry == "cubic" and len(plane) != 3:
                raise InputError(f"{phase.name} is cubic. Give the plane of {name} three indices.")
            if symmetry != "cubic" and (len(plane) != 4 or sum(plane[:3]) != 0):
                raise InputError(
                    f"{phase.name} is hexagonal. Give the plane of {name} four indices, of which "
                    "the first three add up to 0, as in [1, 0, -1, 0]."
                )
            if phase.is_axisymmetric and any(plane[:3]):
                raise InputError(
                    f"each {phase.name} has an axis but no whole orientation, so of all planes "
                    f"only the hexagonal [0, 0, 0, 1] has a meaning. Remove {name}."
                )
        return copy

    def rotated(self, rotation: np.ndarray) -> Self:
        copy, axes = self.model_copy(), (self._axes @ rotation.T).round(DIRECTION_DIGITS) + 0.0
        copy._axes = tuple(map(tuple, axes.tolist()))
        return copy

    @property
    def law(self) -> str:
        return "cleavage"

    @property
    def facets(self) -> Facets:
        families = [plane_normals(own.plane, self._symmetry) for own in self.cleavage.values()]
        parts = np.repeat(1 + np.arange(len(families)), [*map(len, families)])
        return Facets(
            self._axes, np.concatenate(families), parts, np.array([*self.numbers.values()])
        )
