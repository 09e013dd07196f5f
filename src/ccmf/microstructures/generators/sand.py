"""Bound sand: packed oblong grains, with bridges of binder where two come close."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.generators.generated import COUNTED, MIGRATION, Generated
from ccmf.microstructures.generators.particulate import COATED, Particulate
from ccmf.microstructures.gridded import Details
from ccmf.microstructures.packing import Jam, log_normal
from ccmf.microstructures.packing.migration import add_and_migrate
from ccmf.microstructures.packing.rods import Rods, unit

GRAIN, BINDER = 1, 2
# A geometry's bridges are sized on about this many points, at every resolution.
BRIDGE_POINTS = 96**3


class Sand(Particulate, Generated):
    """Grains shaped like capsules, in random directions, joined by binder."""

    bytes_per_voxel = 24
    own_phases = ("matrix", "grain", "binder")

    kind: Literal["sand"]
    count: PositiveInt
    """Number of grains."""
    grain_fraction: Annotated[float, Field(gt=0, lt=1)]
    """Share of the cell that the grains fill."""
    binder_fraction: Annotated[float, Field(ge=0, lt=1)]
    """Share of the cell that the binder fills."""
    aspect_ratio: Annotated[float, Field(ge=1, le=5)] = 1.5
    """Length over width of a grain."""
    size_spread: Annotated[float, Field(ge=0, le=0.5)] = 0.15
    """Standard deviation over mean of the log-normal widths; 0 gives equal grains."""
    gap: NonNegativeFloat = 0.0
    """Least distance between two grains, as a share of their mean width."""

    def check(self) -> None:
        if len(self.shape) != 3:
            raise InputError("sand needs a 3D shape. Give voxels along x, y and z.")
        if self.grain_fraction + self.binder_fraction >= 1:
            raise InputError("grain_fraction and binder_fraction leave no matrix. Lower them.")
        if not (least := self.narrowest(4)) <= (width := self.mean_diameter()) < min(self.shape):
            raise InputError(
                f"the grains would be {width:.3g} voxels wide. Make them at least {least:g}, and "
                "narrower than the cell: change count or shape."
            )

    def describe(self) -> Prose:
        return prose(
            "bound sand of randomly oriented, capsule-shaped grains" + COUNTED + ", with an aspect "
            "ratio of {aspect_ratio} and a volume fraction of {grain_fraction}. Their widths were "
            "log-normal, with a coefficient of variation of {size_spread}. They were packed "
            "by " + MIGRATION + "[, at least {gap} widths apart], and joined by bridges of binder "
            "with a volume fraction of {binder_fraction}" + COATED,
            self,
        )

    def oriented_phases(self) -> set[str]:
        return {"grain"}

    def mean_diameter(self) -> float:
        volume = self.grain_fraction * math.prod(self.shape) / self.count
        return 2 * (volume / self._unit_volume()) ** (1 / 3)

    def required_fraction(self) -> float:
        return self.grain_fraction

    def surface_density(self) -> float:
        return 6 * self.grain_fraction / self.mean_diameter()

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        packed, proportions = self.pack(), np.array(self.shape) // math.gcd(*self.shape)
        points = proportions * max(1, round((BRIDGE_POINTS / proportions.prod()) ** (1 / 3)))
        probed = packed.scaled(points.max())
        radius = float(probed.radii.mean())
        coating = 2 * radius * (self.coating or 0)
        nearest, second = _surface_distances(tuple(points), probed, radius)
        span = np.where(nearest < coating, np.inf, nearest + second)
        scale = max(self.shape) / float(points.max())
        longest = scale * self._longest_bridge(span, radius) if self.binder_fraction else 0.0
        grains = self.particles(packed.scaled(max(self.shape)), bridge=longest)
        return grains, {"mean_width": 2 * scale * radius, "longest_bridge": longest}

    def voxel_cell(self) -> Cell:
        """Size the bridges on these very voxels, since they are too thin to keep their share."""
        if self.layers():
            return super().voxel_cell()
        grains = self.pack().scaled(max(self.shape))
        reach = float(grains.radii.mean())
        nearest, second = _surface_distances(self.grid(), grains, reach)
        labels = (nearest < 0).view(np.uint8)
        # A voxel's span is the length of the shortest way from one grain through it to another.
        span = np.add(nearest, second, out=second)
        span[labels == GRAIN] = np.inf
        longest = self._longest_bridge(span, reach)
        labels[span < longest] = BINDER
        return Cell(labels, {"mean_width": 2 * reach, "longest_bridge": longest})

    def pack(self) -> Rods:
        """Return the grains in units of the longest edge, and so the same at every resolution."""
        box, random = self.box, self.random()
        centres = random.random_sample((self.count, 3)) * box
        directions = unit(random.standard_normal((self.count, 3)))
        sizes = log_normal(random, self.size_spread, self.count)
        volume = self._unit_volume() * np.sum(sizes**3)
        radii = sizes * (self.grain_fraction * box.prod() / volume) ** (1 / 3)
        half_lengths, reach = (self.aspect_ratio - 1) * radii, (1 + self.gap) * radii
        try:
            grains = add_and_migrate(Rods(centres, directions, half_lengths, reach), box, random)
        except Jam:
            raise InputError(
                f"{self.count} grains jam before they fill a fraction of {self.grain_fraction:g} "
                f"(seed {self.seed}). Lower microstructure.grain_fraction or gap, or raise count."
            ) from None
        return grains._replace(radii=radii)

    def _unit_volume(self) -> float:
        """Return the volume of a grain of radius 1."""
        return math.pi * (4 / 3 + 2 * (self.aspect_ratio - 1))

    def _longest_bridge(self, span: np.ndarray, reach: float) -> float:
        """Return the span below which the voxels make up the binder's share."""
        bridgeable = span[span < reach]
        wanted = round(self.binder_fraction * span.size)
        if wanted > len(bridgeable):
            raise InputError(
                f"bridges between these grains hold a share of {len(bridgeable) / span.size:.3f} "
                "at most. Lower microstructure.binder_fraction, or raise grain_fraction."
            )
        return float(np.partition(np.append(bridgeable, reach), wanted)[wanted])


def _surface_distances(shape: tuple[int, ...], grains: Rods, reach: float) -> np.ndarray:
    """Return each voxel's distances to the two nearest grains, which are exact below `reach`."""
    nearest, second = both = np.full((2, *shape), np.inf, np.float32)
    for centre, direction, half, radius in zip(*grains, strict=True):
        extents = half * np.abs(direction) + (radius + reach)
        for pieces in itertools.product(*map(_wrapped, shape, centre, extents)):
            window, offsets = zip(*pieces, strict=True)
            x, y, z = np.ix_(*offsets)
            along = x * direction[0] + y * direction[1] + z * direction[2]
            squares = np.maximum(x**2 + y**2 + z**2 - along**2, 0)
            distance = np.sqrt(squares + np.maximum(np.abs(along) - half, 0) ** 2) - radius
            second[window] = np.clip(distance, nearest[window], second[window])
            nearest[window] = np.minimum(distance, nearest[window])
    return both


def _wrapped(size: int, middle: float, extent: float) -> Iterator[tuple[slice, np.ndarray]]:
    """Cut an interval at the cell's faces, and yield each piece's voxels and their offsets."""
    start, stop = math.floor(middle - extent), math.ceil(middle + extent)
    for origin in range(start // size * size, stop, size):
        low, high = max(start, origin), min(stop, origin + size)
        yield slice(low - origin, high - origin), np.arange(low, high) + 0.5 - middle
