"""Periodic packings of short straight fibers with a prescribed orientation tensor."""

import math
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt, field_validator

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.families import Family, RandomFamily
from ccmf.microstructures.generators.forms import Orientation
from ccmf.microstructures.generators.generated import (
    COUNTED,
    MIGRATION,
    MOST_COARSENING,
    Generated,
    coarsening_for,
)
from ccmf.microstructures.generators.particulate import COATED, Particulate
from ccmf.microstructures.gridded import Details, VoxelSize
from ccmf.microstructures.packing import Jam, log_normal
from ccmf.microstructures.packing import orientation as tensors
from ccmf.microstructures.packing.migration import add_and_migrate
from ccmf.microstructures.packing.rods import Rods


class Fibers(Particulate, Generated):
    """Cylinders of one diameter, packed by sequential addition and migration."""

    own_phases = ("matrix", "fiber")
    coarsest_width = 2

    kind: Literal["fibers"]
    count: PositiveInt | None = None
    """Number of fibers. Give two of count, fraction and diameter."""
    fraction: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Share of the cell that the fibers fill."""
    diameter: Annotated[float, Field(ge=1, le=10_000)] | None = None
    """The diameter is in voxels. Given with fraction, it is adjusted so that the count is whole."""
    aspect_ratio: Annotated[float, Field(ge=1, le=1000)]
    """Length over diameter."""
    length_spread: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Standard deviation over mean of the log-normal lengths."""
    orientation: Orientation = Field(default=[1 / 3, 1 / 3, 1 / 3])
    """The second-order orientation tensor: its diagonal, or its three rows."""
    gap: NonNegativeFloat = 0.0
    """Least distance between two fibers, as a share of the diameter."""
    ends: Literal["flat", "round"] = "flat"
    """Round ends are half spheres, which count towards the length."""

    @field_validator("orientation")
    @classmethod
    def _check_tensor(cls, given: Any) -> Any:
        tensors.checked_tensor(given)
        return given

    def check(self) -> None:
        if len(self.shape) != 3:
            raise InputError("fibers need a 3D shape. For their cross sections, use kind spheres.")
        if [self.count, self.fraction, self.diameter].count(None) != 1:
            raise InputError("give exactly two of count, fraction and diameter.")
        _, fraction, diameter = self.sizes()
        least, most = self.narrowest(2), min(self.shape) / (1 + self.gap)
        if not least <= round(diameter, 1) < most:
            raise InputError(
                f"the fibers would be {diameter:.3g} voxels thick. Make them at least {least:g} "
                "and, with their gap, thinner than the cell: change shape, count, fraction or "
                "diameter."
            )
        tensor = tensors.checked_tensor(self.orientation)
        if fraction * (1 + self.gap) ** 2 > tensors.most_fraction(tensor, self.aspect_ratio):
            raise InputError(self._jam_message())

    def describe(self) -> Prose:
        return prose(
            "a random packing of straight fibers with {ends} ends" + COUNTED + "[, {diameter} "
            "voxels thick][, at a volume fraction of {fraction}]. They had an aspect ratio of "
            "{aspect_ratio}[, log-normal lengths with a coefficient of variation of "
            "{length_spread},] and the second-order orientation tensor {orientation}. They were "
            "packed by " + MIGRATION + "[, at least {gap} diameters apart]" + COATED,
            self,
        )

    def family(self, is_periodic: bool = True) -> Family:
        # Without a fraction, count and shape each change the material.
        return super().family() if self.fraction else RandomFamily(self)

    def resolution(self) -> VoxelSize:
        return VoxelSize(1.0, {}) if self.diameter else super().resolution()

    @classmethod
    def start(cls, given: dict[str, Any], count: int) -> dict[str, Any]:
        if "diameter" not in given:
            return {"count": count}
        return {"shape": [64] * 3} if "fraction" in given else {}

    def feature_count(self) -> float:
        return self.sizes()[0]

    def carried_width(self) -> float:
        widest = coarsening_for(self.aspect_ratio) * self.mean_diameter()
        return min(MOST_COARSENING * self.feature_width(), widest)

    def fewest_features(self) -> float:
        """Return so many that the cell's edge is at least two thirds of a fiber's length."""
        in_cube_of_length = self.sizes()[1] * self.aspect_ratio**2 * 4 / math.pi
        return max(super().fewest_features(), (2 / 3) ** 3 * in_cube_of_length)

    def resized(self, count: int, shape: list[int]) -> Self:
        sizes = {"count": count, "fraction": self.sizes()[1], "diameter": None}
        return self.model_copy(update=sizes | {"shape": shape})

    def refined(self, factor: int) -> Self:
        return self.resized(self.sizes()[0], [factor * length for length in self.shape])

    def rotated(self, rotation: np.ndarray) -> Self:
        return self.model_copy(update={"orientation": tensors.rotated(self.orientation, rotation)})

    def oriented_phases(self) -> set[str]:
        return {"fiber"}

    def mean_diameter(self) -> float:
        return self.sizes()[2]

    def required_fraction(self) -> float:
        return self.sizes()[1]

    def surface_density(self) -> float:
        _, fraction, diameter = self.sizes()
        return (4 + 2 / self.aspect_ratio) * fraction / diameter

    def sizes(self) -> tuple[int, float, float]:
        """Return the count, the fraction and the diameter, from the two that are given."""
        # Two half spheres fill two thirds of their cylinder.
        filled_length = self.aspect_ratio - 1 / 3 if self.ends == "round" else self.aspect_ratio
        share_per_cube = math.pi / 4 * filled_length / math.prod(self.shape)
        share = share_per_cube * (self.diameter or 0) ** 3
        fraction = self.fraction or (self.count or 0) * share
        count = self.count or max(1, round(fraction / share))
        return count, fraction, (fraction / count / share_per_cube) ** (1 / 3)

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        rods = self.pack().scaled(max(self.shape))
        (count, _, diameter), reached = self.sizes(), tensors.tensor_of(rods.directions).tolist()
        details = {"count": count, "diameter": diameter, "orientation": reached}
        return self.particles(rods, flat_ends=self.ends != "round"), details

    def pack(self) -> Rods:
        """Return the fibers in units of the longest edge, and so the same at every resolution."""
        count, fraction, diameter = self.sizes()
        box, random, target = self.box, self.random(), tensors.checked_tensor(self.orientation)
        # Migration would magnify a last digit that differs between resolutions, so it is rounded.
        radii = np.full(count, float(f"{diameter / 2 / max(self.shape):.10g}"))
        centres = random.random_sample((count, 3)) * box
        align = partial(tensors.steer, target=tensors.packable(target))
        directions = align(random.standard_normal((count, 3)))
        straight = self.aspect_ratio - 1 if self.ends == "round" else self.aspect_ratio
        halves = straight * radii
        if self.length_spread:
            lengths = log_normal(random, self.length_spread, count)
            halves = halves * lengths / lengths.mean()
        start = Rods(centres, directions, halves, (1 + self.gap) * radii)
        try:
            rods = add_and_migrate(start, box, random, align)
        except Jam as jam:
            raise InputError(f"{self._jam_message()} {jam.reached(fraction)}") from None
        if not tensors.is_met(target, rods.directions):
            raise InputError(
                f"{count} fibers are too few to have this orientation. Raise "
                "microstructure.count, or lower microstructure.diameter."
            )
        return rods._replace(radii=radii)

    def _jam_message(self) -> str:
        count, fraction, _ = self.sizes()
        return (
            f"{count} fibers jam before they fill a fraction of {fraction:.3g} (seed {self.seed}). "
            "Lower the fraction, aspect_ratio or gap, or align them more."
        )
