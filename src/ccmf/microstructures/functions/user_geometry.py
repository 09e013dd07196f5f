"""The kind python, for a function that returns a `ccmf.Geometry`."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, PositiveInt, PrivateAttr, ValidationInfo, model_validator

from ccmf.base.errors import InputError
from ccmf.base.keys import key_of
from ccmf.geometry.sampling import Lattice, Regions
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.functions.geometry import Geometry
from ccmf.microstructures.functions.geometry_calls import Calls
from ccmf.microstructures.functions.user_function import UserFunction
from ccmf.microstructures.gridded import Details, Gridded

# The coarsest grid has this many voxels across the narrowest feature, and along the longest edge.
COARSEST_WIDTH, LEAST_EDGE = 3, 8
LEAST_SAMPLES = 2
FIRST_POINTS = 4096
# The box of a random sample may differ by this share from that of another.
BOX_SCATTER = 0.25


class Outline(NamedTuple):
    """This much is known of a geometry before it is sampled."""

    box: tuple[float, ...]
    feature_size: float
    has_axes: bool


class UserGeometry(UserFunction):
    """A geometry from a Python function. Without a shape, it has its coarsest grid."""

    bytes_per_voxel = 30

    shape: Annotated[list[PositiveInt], Field(max_length=3)] = Field(default_factory=list)

    _outline: Outline = PrivateAttr()

    @model_validator(mode="after")
    def _look_at_geometry(self, info: ValidationInfo) -> Self:
        if not hasattr(self, "_outline"):  # a copy on another grid has it already
            known = (info.context or {}).setdefault("outlines", {})
            key = self._code, self.function, key_of(self.arguments | {"seed": 0})
            self._outline = known[key] = known.get(key) or self._first_look()
            self.__dict__["shape"] = self.shape or self.coarsest_grid()  # the model is frozen
        if len(self.shape) != len(self.edges()):
            raise InputError(f"shape: give {len(self.edges())} numbers, as the box has edges.")
        if self._feature_width() * self.subvoxels < LEAST_SAMPLES:
            raise InputError(
                f"feature_size would be {self._feature_width():.2g} voxels, too narrow for the "
                f"samples. Raise shape, to {self.coarsest_grid()} for example, or remove it."
            )
        return self

    def _first_look(self) -> Outline:
        """Call the geometry at a few points, so that most mistakes show as the study is read."""
        found = []
        for _ in range(2):
            with self._calls() as calls:
                own, random = calls.geometry, np.random.RandomState(0)
                points = (random.random_sample((FIRST_POINTS, len(own.box))) * own.box).T
                found.append([calls.labels(points), calls.axes(points) if own.axis_at else 0])
        if not all(map(np.array_equal, *found)):
            raise InputError(
                f"{calls.path}: {self.function} gives another geometry at each call. Give it a "
                "parameter seed, and draw from np.random.default_rng(seed) outside label_at."
            )
        return Outline(tuple(map(float, own.box)), float(own.feature_size), bool(own.axis_at))

    @contextmanager
    def _calls(self) -> Iterator[Calls]:
        rotation = {"rotation": self._rotation()} if self._declares("rotation") else {}
        with self._result(**rotation) as result:
            if not isinstance(result, Geometry):
                raise InputError(
                    f"{self._code.path}: {self.function} returned {type(result).__name__}, not a "
                    "ccmf.Geometry. A function that returns labels needs a parameter shape."
                )
            yield Calls(result, self._code.path, self.phases)

    def _rotation(self) -> np.ndarray:
        return np.array(self.arguments["rotation"] or np.eye(3), float)

    def edges(self) -> np.ndarray:
        return np.array(self._outline.box)

    def coarsest_grid(self) -> list[int]:
        """Return even numbers of voxels, so that the grid can be halved."""
        voxel = min(self._outline.feature_size / COARSEST_WIDTH, max(self.edges()) / LEAST_EDGE)
        return [2 * math.ceil(edge / voxel / 2 * (1 - 1e-9)) for edge in self._outline.box]

    def _feature_width(self) -> float:
        return self._outline.feature_size / float(np.max(self.edges() / self.shape))

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        from ccmf.microstructures.functions.geometry_sampler import Sampler  # it loads Numba

        with self._calls() as calls:
            box = np.array(calls.geometry.box, float)
            if len(box) != len(self.shape) or max(abs(box / self.edges() - 1)) > BOX_SCATTER:
                raise InputError(
                    f"{calls.path}: {self.function} has the box {box.tolist()}, where "
                    f"{self.edges().tolist()} is expected. A parameter size must multiply its "
                    "edges, and a seed must leave them about the same."
                )
            sampler = Sampler(calls, Lattice(self.grid(), self.subvoxels, True))
            samples = sampler.samples(box / np.min(box / self.shape), oriented)
        return samples, {"file": self._code.path.name}

    def voxel_cell(self) -> Cell:
        return Gridded.voxel_cell(self)

    def voxel_spacing(self) -> tuple[float, ...] | None:
        # A geometry has its own size, but the plain grid sees only labels.
        return None if self.has_cut_cells else tuple(self.edges() / self.shape)

    def oriented_phases(self) -> set[str]:
        return set(self.phases.values()) if self._outline.has_axes else set()

    def geometry_identity(self, oriented: bool) -> dict[str, Any]:
        has_axes = oriented and self._outline.has_axes
        return super().geometry_identity(oriented) | {"has_axes": has_axes}

    def unmatched_axes(self) -> list[str]:
        return []

    def cut_share(self) -> float:
        return min(len(self.shape) / self._feature_width(), 1)

    def voxels_to_build(self) -> int:
        """Count the memory of the samples and their tables in voxels of an image."""
        block = self.subvoxels ** len(self.shape)
        return round(math.prod(self.shape) * (self.cut_share() * block / 6 + 1 + block / 32))

    def enlarged(self, factor: int) -> Self | None:
        if not self._declares("size"):
            return None
        shape, size = [factor * length for length in self.shape], self.arguments["size"]
        other = self._called_with(shape, {"size": factor * size})
        other._outline = self._outline._replace(box=tuple(factor * self.edges()))
        return other

    def rotated(self, rotation: np.ndarray) -> Self | None:
        if not self._declares("rotation"):
            return None
        matrix: Any = (rotation @ self._rotation()).round(10) + 0.0
        return self._called_with(self.shape, {"rotation": matrix.tolist()})

    def _size_setting(self) -> str | None:
        return "size" if self._declares("size") else None
