"""The energy of a grain boundary follows from the least angle between its two crystals."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import PrivateAttr, model_validator

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, entries, prose
from ccmf.base.settings import SettingsModel
from ccmf.geometry.energies.energy import Energy, Phase, Sites
from ccmf.geometry.energies.table import Table, entries_of, interpolated
from ccmf.geometry.symmetry import Symmetry, least_angles, system_of


class Misorientation(SettingsModel, Energy):
    """This crack energy of a grain boundary depends on the angle between the crystals."""

    sections: ClassVar[tuple[str, ...]] = ("interface",)
    uses_orientations: ClassVar[bool] = True
    has_band: ClassVar[bool] = True

    misorientation: Table
    """This is the energy at some angles in degrees. It is linear between, and constant beyond."""

    _symmetry: Symmetry = PrivateAttr()

    @model_validator(mode="after")
    def _require_degrees(self) -> Self:
        if len(self.misorientation) > 1 and max(map(float, self.misorientation)) < np.pi / 2:
            raise InputError(
                "the angles of misorientation look like radians. Give them in degrees or, if they "
                "are so small, add an entry for a larger angle."
            )
        return self

    @property
    def numbers(self) -> dict[str, float]:
        return {f".misorientation.{angle}": own for angle, own in self.misorientation.items()}

    def identity(self) -> tuple[Any, ...]:
        return "misorientation", entries_of(self.misorientation), system_of(self._symmetry)

    def describe(self) -> Prose:
        return entries("{value} at {key} degrees", self.misorientation) + prose(
            " of misorientation between {system} crystals, linear in between and constant beyond",
            system=system_of(self._symmetry),
        )

    def in_phases(self, phases: Sequence[Phase], seed: int) -> Self:
        for phase in phases:
            if not phase.is_oriented or phase.is_axisymmetric:
                raise InputError(
                    f"misorientation needs the orientation of each crystal, which {phase.name} "
                    "lacks. Use kind polycrystal, or an image with orientations."
                )
        first, second = (phase.required_symmetry() for phase in phases)
        if system_of(first) != system_of(second):
            raise InputError(
                f"{phases[0].name} and {phases[1].name} have no misorientation, since one is "
                "cubic and the other hexagonal. Give their interface a single number."
            )
        copy = self.model_copy()
        copy._symmetry = first
        return copy

    def least_at(self, sites: Sites) -> np.ndarray:
        orientations = sites.geometry.region_rotations
        assert orientations is not None
        shape = (len(orientations),) * 2
        pairs, places = np.unique(
            np.ravel_multi_index([*sites.regions], shape), return_inverse=True
        )
        first, second = (orientations[side] for side in np.unravel_index(pairs, shape))
        angles = least_angles(first, second, self._symmetry)
        return interpolated(self.misorientation, angles)[places]
