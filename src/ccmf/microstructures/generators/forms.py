"""The forms that a population of particles can have. To add one, subclass `Population`."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, field_validator, model_validator

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, entries, prose
from ccmf.base.settings import SettingsModel
from ccmf.microstructures.generators.generated import SPREAD, one_message
from ccmf.microstructures.generators.grading import Grading, by_volume, graded_sizes
from ccmf.microstructures.generators.laminate import Axis
from ccmf.microstructures.packing import UNIT_BALL_VOLUME, log_normal
from ccmf.microstructures.packing import orientation as tensors

Orientation = Annotated[list[float] | list[list[float]], one_message(tensors.NO_TENSOR)]


class Population(SettingsModel):
    """Particles of one form, which are one phase. By default they are spheres or spheroids."""

    noun: ClassVar[str]
    """The methods paragraph calls its particles so, with the settings of their shape."""
    flat_ends: ClassVar[bool] = False
    """If it is set, the particles are cylinders."""
    least_edge: ClassVar[float] = 2 / 3
    """The smallest cell that tells of the material is this many times as long as a particle."""

    fraction: Annotated[float, Field(ge=0, lt=1)]
    """Share of the cell that the population fills; with overlap, that of their union."""
    size: PositiveFloat = 1.0
    """The diameter over that of the first population. A spheroid's is measured across its axis."""
    size_spread: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Standard deviation over mean of the log-normal diameters."""
    grading: Grading | None = None
    """In place of size_spread, the share of the volume that passes each sieve, from 0 to 1."""
    overlap: bool = False
    """Place each particle independently. It gives way to the populations that do not overlap."""

    @model_validator(mode="after")
    def _require_one_distribution(self) -> Self:
        if self.grading and self.size_spread:
            raise InputError("grading and size_spread both give the sizes. Remove one.")
        return self

    def describe(self) -> Prose:
        """Return what follows "The phase ... consisted of", without the last full stop."""
        words = prose(
            "{overlap} " + self.noun + ", at a volume fraction of {fraction}" + SPREAD,
            self,
            overlap="freely overlapping" if self.overlap else "non-overlapping",
        )
        if self.grading:
            words += prose(". The share of their volume that passed a sieve was ")
            words += entries("{value} at the size {key}", self.grading)
        return words

    def bounded_axes(self, ndim: int) -> list[int]:
        """Return the axes of the cell along which its particles end."""
        return [*range(ndim)]

    @property
    def typical_size(self) -> float:
        """Return the mean diameter or, with a grading, that of equal particles of equal surface."""
        return self.size / (float(np.mean(1 / by_volume(self.grading))) if self.grading else 1)

    def mean_power(self, power: int) -> float:
        """Return the mean of this power of the diameters, at a `size` of 1."""
        if self.grading:
            return 1 / float(np.mean(by_volume(self.grading) ** -power))
        return (1 + self.size_spread**2) ** math.comb(power, 2)

    def draw_sizes(self, random: np.random.RandomState, count: int, ndim: int) -> np.ndarray:
        if self.grading:
            return random.permutation(graded_sizes(self.grading, count, ndim))
        return log_normal(random, self.size_spread, count)

    def draw_directions(self, random: np.random.RandomState, count: int, ndim: int) -> np.ndarray:
        return random.standard_normal((count, 3)) * (np.arange(3) < ndim)

    def draw_hulls(
        self, random: np.random.RandomState, axes: np.ndarray, stretches: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the corners and faces, as `packing.polyhedra` does. Round particles have none."""
        return (none := np.empty((len(axes), 0, axes.shape[1]))), none

    @property
    def length(self) -> float:
        """Return the mean length along the axis, over the diameter."""
        return 1.0

    @property
    def asked_tensor(self) -> np.ndarray | None:
        """Return the orientation tensor in three dimensions, if one is given."""
        return None

    def volume(self, ndim: int, lengths: Any) -> Any:
        """Return the volumes at a radius of 1, for these lengths over the diameter."""
        if self.flat_ends:
            return 2 * lengths * (math.pi if ndim == 3 else 2)
        return UNIT_BALL_VOLUME[ndim] * lengths

    def draw_lengths(self, random: np.random.RandomState, count: int) -> np.ndarray:
        """Draw each particle's length along its axis, over its diameter."""
        return np.ones(count)

    def shapes(self, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the half lengths in radii and the stretches, as `Particles` takes them."""
        return (lengths, np.ones_like(lengths)) if self.flat_ends else (0 * lengths, lengths)


class Sphere(Population):
    """Spheres, or discs in 2D."""

    noun = "spheres"

    form: Literal["sphere"]


class Oriented(Population):
    """Particles with an axis, whose directions may follow an orientation tensor."""

    aspect_ratio: float
    length_spread: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Standard deviation over mean of the log-normal aspect ratios."""
    orientation: Orientation | None = None
    """The axes' second-order orientation tensor: its diagonal, or its rows. By default random."""

    @field_validator("orientation")
    @classmethod
    def _check_tensor(cls, given: Any) -> Any:
        if given is not None:
            tensors.checked_tensor(_in_space(given))
        return given

    def describe(self) -> Prose:
        axes = "had the orientation tensor {orientation}" if self.orientation else "were random"
        return super().describe() + prose(
            "[. Their aspect ratios were log-normal, with a coefficient of variation of "
            "{length_spread}]. Their axes " + axes,
            self,
        )

    @property
    def length(self) -> float:
        return self.aspect_ratio

    @property
    def asked_tensor(self) -> np.ndarray | None:
        return tensors.checked_tensor(_in_space(self.orientation)) if self.orientation else None

    def draw_lengths(self, random: np.random.RandomState, count: int) -> np.ndarray:
        lengths = log_normal(random, self.length_spread, count)
        return self.aspect_ratio * (lengths / lengths.mean())


class Fiber(Oriented):
    """Cylinders, or rectangles in 2D."""

    flat_ends = True

    noun = "cylindrical fibers with an aspect ratio of {aspect_ratio}"

    form: Literal["fiber"]
    aspect_ratio: Annotated[float, Field(ge=1, le=1000)]
    """Length over diameter."""


class ContinuousFiber(Population):
    """Cylinders that run through the cell. In 2D they are discs, or stripes along x or y."""

    noun = "continuous fibers along {axis}"

    form: Literal["continuous_fiber"]
    axis: Axis
    """The axis of the cell along which they lie."""

    def bounded_axes(self, ndim: int) -> list[int]:
        return [k for k in range(ndim) if "xyz"[k] != self.axis]

    def draw_directions(self, random: np.random.RandomState, count: int, ndim: int) -> np.ndarray:
        return np.eye(3)[["xyz".index(self.axis)] * count]

    def shapes(self, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.inf * lengths, lengths


class Spheroid(Oriented):
    """Ellipsoids of revolution, or ellipses in 2D."""

    noun = "spheroids with an aspect ratio of {aspect_ratio}"

    form: Literal["spheroid"]
    aspect_ratio: Annotated[float, Field(ge=0.02, le=50)]
    """Length along the axis over the diameter across it: below 1 it is flat."""


class Polyhedron(Oriented):
    """Irregular convex polyhedra, or polygons in 2D. Each has the volume of its spheroid."""

    # It does not rotate, and so could not get clear of its own periodic copy.
    least_edge = 1.5

    noun = "irregular convex polyhedra with {faces} faces and an aspect ratio of {aspect_ratio}"

    form: Literal["polyhedron"]
    faces: Annotated[int, Field(ge=4, le=60)] = 12
    """Number of faces, or of sides in 2D. Fewer make it more angular."""
    aspect_ratio: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    """Length along the axis over the diameter across it: below 1 it is flat."""

    def draw_hulls(
        self, random: np.random.RandomState, axes: np.ndarray, stretches: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        from ccmf.microstructures.packing.polyhedra import polyhedra  # SciPy is slow to import

        return polyhedra(random, self.faces, axes, stretches)


Form = Annotated[
    Sphere | Fiber | ContinuousFiber | Spheroid | Polyhedron, Field(discriminator="form")
]


def _in_space(given: list[Any]) -> list[Any]:
    is_flat = len(given) == 2 and {np.size(entry) for entry in given} in ({1}, {2})
    return np.pad(given, (0, 1)).tolist() if is_flat else given
