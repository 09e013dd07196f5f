"""A laminate of flat layers."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.base.settings import lower_case
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.generators.generated import Periodic, one_message, require_fraction
from ccmf.microstructures.geometry.layers import Layers
from ccmf.microstructures.gridded import Details

Axis = Annotated[Literal["x", "y", "z"], BeforeValidator(lower_case)]
NO_NORMAL = "must be x, y, z or whole numbers such as [3, 2, 1], not {!r}."


class Laminate(Periodic):
    """One period of a laminate: a layer in the middle of the matrix."""

    kind: Literal["laminate"]
    fraction: Annotated[float, Field(ge=0, le=1)]
    """Share of the cell that the layer fills."""
    axis: Annotated[Axis | list[int], one_message(NO_NORMAL)] = "x"
    """The normal of the layer: an axis, or whole numbers such as [3, 2, 1]."""

    def check(self) -> None:
        ndim = len(self.shape)
        if self.axis == "z" and ndim == 2:
            raise InputError("a 2D cell has no axis z. Give axis x or y, or a 3D shape.")
        if isinstance(self.axis, list) and (len(self.axis) != ndim or not any(self.axis)):
            raise InputError(f"give axis {ndim} whole numbers, not all 0.")
        layers = self._layers()
        steps, period, thickness = layers.in_whole_numbers(self.lattice(layers))
        require_fraction(thickness / period, self.fraction, "layer")
        if 0 < min(thickness, period - thickness) < np.abs(steps).sum():
            raise InputError(
                "the layers would be thinner than their samples are apart. Raise shape or "
                "subvoxels, or give axis smaller numbers and the cell equal sides."
            )

    def describe(self) -> Prose:
        return prose(
            "a laminate of a matrix and a layer, which was normal to {axis} and had a volume "
            "fraction of {fraction}",
            self,
        )

    def phase_names(self) -> dict[int, str]:
        return {0: "matrix", 1: "layer"}

    def cut_share(self) -> float:
        return 2 * float(np.abs(self._layers().periods / self.shape).sum())

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        layers = self._layers()
        _, period, thickness = layers.in_whole_numbers(self.lattice(layers))
        in_voxels = thickness / period / math.hypot(*layers.periods / self.shape)
        return layers, {"thickness": round(in_voxels, 9)}

    def _layers(self) -> Layers:
        shape = np.array(self.shape)
        normal = [int(name == self.axis) for name in "xyz"[: len(shape)]]
        periods = shape * (self.axis if isinstance(self.axis, list) else normal)
        periods //= math.gcd(*periods)
        # A layer across an axis starts on a voxel's face.
        length = shape[np.abs(periods).argmax()]
        start = (length - round(self.fraction * length)) // 2 / length
        return Layers(shape, periods, float(start), self.fraction)
