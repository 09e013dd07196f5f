"""Reorder and scale the user's cell into the form that the kernels solve, and back."""

import math
from typing import NamedTuple, Self

import numpy as np

from ccmf.solver.arguments import Loading, weakest_solid
from ccmf.solver.memory import axes_that_matter
from ccmf.solver.poisson.transforms import has_fast_factors, multiplications


class Scale(NamedTuple):
    """The scale is the range of a cell's crack energies, and the unit in which it is solved."""

    least: float
    most: float
    contrast: float
    """This is the largest gamma over the smallest that is not 0."""
    unit: float
    """In this unit the values lie evenly round 1, so their squares fit a float32."""

    @classmethod
    def of(cls, gamma: np.ndarray) -> Self:
        least, most = float(gamma.min()), float(gamma.max())
        weakest = least or weakest_solid(gamma)
        contrast = most / weakest if weakest else 1.0
        return cls(least, most, contrast, most / math.sqrt(contrast) or 1.0)

    @property
    def weakest(self) -> float:
        """Return the smallest gamma that is not 0, in the solver's unit."""
        return 1 / math.sqrt(self.contrast)


class Frame:
    """The attributes describe the solved cell, whose axis i is the user's axis `axes[i]`.

    With `periodic_only`, a mirrored cell is reflected even where symmetry would spare that. A cell
    that `has_even_voxels` does not vary along an axis that is one voxel long. `axes` are
    chosen for speed, unless they are given.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        loading: Loading,
        periodic_only: bool = False,
        has_even_voxels: bool = True,
        axes: list[int] | None = None,
    ) -> None:
        normal, every_axis = loading.normal, list(range(len(shape)))
        self._given_shape, self.given_repeats = shape, loading.repeats
        repeats, self.reflected_axes = loading.repeats, []
        if loading.boundary == "mirror" and (periodic_only or loading.is_oblique):
            self.reflected_axes = [a for a in every_axis if shape[a] > 1 or not has_even_voxels]
            repeats = (True,) * len(shape)
        shape = tuple(2 * n if axis in self.reflected_axes else n for axis, n in enumerate(shape))
        kept = axes_that_matter(shape, normal) if has_even_voxels else every_axis
        self.axes = axes or _fastest_order(
            shape, kept, None if all(repeats) else loading.nearest_axis
        )
        self.repeats = tuple(repeats[axis] for axis in self.axes)
        self._order = [*self.axes, *(axis for axis in every_axis if axis not in self.axes)]
        self.shape = tuple(shape[axis] for axis in self.axes)
        self.normal = np.array(normal)[self.axes]
        self.spacing = tuple(loading.spacing[axis] for axis in self.axes)

    def solved(self, field: np.ndarray) -> np.ndarray:
        """Return a field of the user's voxels as it lies on the solved cell."""
        if self.reflected_axes:
            widths = [(0, n if a in self.reflected_axes else 0) for a, n in enumerate(field.shape)]
            field = np.pad(field, widths, "symmetric")
        return field.transpose(self._order).reshape(self.shape)

    def solved_vectors(self, vectors: np.ndarray, voxels: np.ndarray) -> np.ndarray:
        """Return the user's `vectors[k, 3]` as they lie in the solved cell's flat `voxels[k]`."""
        vectors = vectors[:, [*self.axes, 2][:3]]
        for index, places in enumerate(np.unravel_index(voxels, self.shape)):
            vectors[places >= self._given_shape[self.axes[index]], index] *= -1
        return vectors

    def given_places(self, voxels: np.ndarray) -> np.ndarray:
        """Return the middles of these flat voxels as shares of the user's edges, as [k, axis]."""
        shares = np.full((len(voxels), len(self._order)), 0.5, np.float32)
        for axis, places in zip(self.axes, np.unravel_index(voxels, self.shape), strict=True):
            shares[:, axis] = 1 - abs(1 - (places + 0.5) / self._given_shape[axis])
        return shares

    def given_cut(self, field: np.ndarray) -> np.ndarray:
        """Return a cut on the user's voxels, each of which gets the mean of its reflections."""
        field = self._in_given_order(field)
        for axis, length in enumerate(self._given_shape):
            if field.shape[axis] > length:
                own, image = np.split(field, 2, axis)
                field = (own + np.flip(image, axis)) / 2
        return field.copy()

    def given_flow(self, field: np.ndarray, unit: float) -> np.ndarray:
        """Return a flow `[axis, x, y, z]` on the user's voxels and in the user's unit."""
        vector = np.zeros((len(self._order), *self._given_shape))
        for axis, component in zip(self.axes, field, strict=True):
            vector[axis] = self._in_given_order(component)[tuple(map(slice, self._given_shape))]
        vector *= unit
        return vector

    def given_vector(self, vector: list[float] | None) -> tuple[float, ...] | None:
        """Return a mean vector along the user's axes, or None unless the cell is periodic."""
        if vector is None or not all(self.given_repeats):
            return None
        own = dict(zip(self.axes, vector, strict=True))
        return tuple(own.get(axis, 0.0) for axis in range(len(self._order)))

    def given_potential(self, field: np.ndarray) -> np.ndarray:
        """Return a potential along the user's axes. A reflected cell keeps its reflections."""
        return self._in_given_order(field).astype(np.float32)

    def _in_given_order(self, field: np.ndarray) -> np.ndarray:
        field = field.reshape(self.shape + (1,) * (len(self._order) - len(self.axes)))
        return field.transpose(np.argsort(self._order))


def _fastest_order(shape: tuple[int, ...], axes: list[int], with_ends: int | None) -> list[int]:
    """Order the axes: first the one that is not transformed, and then the rest by length."""

    def gain_from_being_first(axis: int) -> tuple[float, int]:
        length = shape[axis]
        return 0 if has_fast_factors(length) else multiplications(length), length

    first = max(axes, key=gain_from_being_first) if with_ends is None else with_ends
    return [first, *sorted((axis for axis in axes if axis != first), key=shape.__getitem__)]
