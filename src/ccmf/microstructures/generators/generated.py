"""What the generated kinds share: a periodic cell, and for most of them a seed and a count."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt, WrapValidator, model_validator

from ccmf.base.errors import InputError
from ccmf.microstructures.families import Family, RandomFamily
from ccmf.microstructures.gridded import VoxelSize
from ccmf.microstructures.kind import Kind

# With fewer features than these, in 2D and in 3D, a cell mostly repeats itself.
FEWEST_FEATURES = {2: 40, 3: 20}
# A cell with this share of them will do, since the next one is eight times as large.
NEARLY = 0.9
# A rare phase has this many particles or grains in the smallest cell that tells of the material.
FEWEST_OF_ONE = 4
LEAST_EDGE = 8
MOST_COARSENING = 4
FRACTION_TOLERANCE = 0.005
# A surface cuts at most 3^0.5 voxels for each voxel face of its area.
CUT_VOXELS_PER_AREA = 1.75
# The descriptions of several kinds share these clauses.
COUNTED = "[, {count} to a cell]"
SPREAD = "[. Their diameters were log-normal, with a coefficient of variation of {size_spread}]"
CONTRACTION = "mechanical contraction (Williams and Philipse, 2003)"
MIGRATION = "sequential addition and migration (Schneider, 2017)"


class Shaped(Kind):
    """A cell that has the same geometry at every `shape`."""

    shape: Annotated[list[PositiveInt], Field(min_length=2, max_length=3)]
    """Voxels along x, y and, in 3D, z."""

    def grid(self) -> tuple[int, ...]:
        return tuple(self.shape)

    def resolution(self) -> VoxelSize:
        longest = max(self.shape)
        return VoxelSize(1 / longest, {"shape": [length / longest for length in self.shape]})

    def refined(self, factor: int) -> Self | None:
        return self.model_copy(update={"shape": [factor * length for length in self.shape]})


class Periodic(Shaped):
    """A generated cell, which repeats whatever boundary it is solved with."""

    @model_validator(mode="after")
    def _checked(self) -> Self:
        self.check()
        return self

    def check(self) -> None:
        """Raise an InputError unless the settings fit each other and the grid."""

    def family(self, is_periodic: bool = True) -> Family:
        return Family(self)


class Generated(Periodic):
    """A random periodic cell. By default it has a `count` of features and no preferred axis."""

    coarsest_width: ClassVar[float] = 3.3
    """From this many voxels across a feature, values change steadily with the grid."""

    seed: NonNegativeInt = 0
    """The seed selects the random realization."""

    @abstractmethod
    def feature_width(self) -> float:
        """Return the voxels across its narrowest particles, pores or grains; 0 if it has none."""

    def carried_width(self) -> float:
        """Return the width that a search's grid follows. Samples carry what is long and thin."""
        return self.feature_width()

    @property
    def box(self) -> np.ndarray:
        """Return the edges over the longest. Packing in them gives one geometry at every shape."""
        return np.array(self.shape) / max(self.shape)

    def random(self) -> np.random.RandomState:
        # NumPy promises never to change the numbers of this generator, unlike default_rng.
        return np.random.RandomState(np.random.MT19937(self.seed))

    def family(self, is_periodic: bool = True) -> Family:
        if not self.feature_width():
            return Family(self)
        return RandomFamily(self, True, "count" if getattr(self, "count", None) else "shape")

    def feature_count(self) -> float:
        return self.model_dump()["count"]

    def count_power(self) -> int:
        """Return the power of the cell's edge with which the count grows."""
        return len(self.shape)

    def fewest_features(self) -> float:
        """Return the count below which a cell mostly repeats itself."""
        return FEWEST_FEATURES[max(self.count_power(), 2)]

    def resized(self, count: int, shape: list[int]) -> Self:
        """Return the same material, with this many features in these voxels."""
        return self.model_copy(update={"count": count, "shape": shape})

    def enlarged(self, factor: int) -> Self:
        count = round(self.feature_count() * factor ** self.count_power())
        return self.resized(count, [factor * length for length in self.shape])

    def reseeded(self, seed: int) -> Self:
        return self.model_copy(update={"seed": seed})

    def rotated(self, rotation: np.ndarray) -> Self | None:
        return self

    def smallest_sample(self) -> Self:
        """Return a cube, from which doubling the edges leads to about the given count."""
        power, count = self.count_power(), self.feature_count()
        doublings = math.log2(NEARLY * self.fewest_features() / count) / power
        count *= 2.0 ** (power * math.ceil(doublings))
        return self.on_coarsest_grid(round(count), self.carried_width() / self.feature_width())

    def on_coarsest_grid(self, count: int, coarsening: float = 1) -> Self:
        """Return a cube with this many features. Its edge is even, so that it can be halved."""
        ndim, edge = len(self.shape), float(max(self.shape))
        width = self.resized(count, [round(edge)] * ndim).feature_width() * coarsening
        edge = edge * self.coarsest_width / width if width else LEAST_EDGE
        return self.resized(count, [2 * math.ceil(edge / 2 - 1e-9)] * ndim)

    @classmethod
    def start(cls, given: dict[str, Any], count: int) -> dict[str, Any]:
        """Return the settings for about this many features, as far as the given ones lack them."""
        return {"count": count}


def one_message(message: str) -> WrapValidator:
    """Return a validator that gives this message in place of one for each type of a union."""

    def validate(value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise InputError(message.format(value)) from None

    return WrapValidator(validate)


def coarsening_for(aspect_ratio: float) -> float:
    """Return the factor by which the voxels may be coarser for a long or a flat particle."""
    most = 2 if aspect_ratio > 1 else MOST_COARSENING
    return min(max(aspect_ratio / 4, 1 / aspect_ratio / 4, 1), most)


def require_width(things: str, width: float, least: float) -> None:
    if width < least:
        raise InputError(
            f"the {things} would be {width:.2g} voxels wide, too small for the grid. "
            "Lower count, or raise shape."
        )


def require_fraction(share: float, asked: float, phase: str) -> None:
    if round(abs(share - asked), 12) > FRACTION_TOLERANCE:
        raise InputError(
            f"on this grid the {phase} phase fills {share:.4f} of the cell, not {asked:.4g}. "
            "Raise microstructure.shape."
        )
