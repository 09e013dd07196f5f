"""The user's cell, turned and scaled into the form that the kernels solve."""

import math

import numpy as np

from ccmf.solver.arguments import Loading, weakest_solid
from ccmf.solver.grid.layout import Grid
from ccmf.solver.memory import axes_that_matter, needs_reflection
from ccmf.solver.poisson.transforms import has_fast_factors, multiplications


class Problem:
    """Attributes describe the solved cell: its axis i is the user's axis `axes[i]`.

    With `periodic_only`, a mirrored cell is reflected even where symmetry would spare that.
    """

    def __init__(self, gamma: np.ndarray, loading: Loading, periodic_only: bool = False) -> None:
        normal, spacing, mirror = loading.normal, loading.spacing, loading.boundary == "mirror"
        self._given_shape = gamma.shape
        if mirror and (periodic_only or needs_reflection(normal)):
            gamma = np.pad(
                gamma, [(0, length if length > 1 else 0) for length in gamma.shape], "symmetric"
            )
            mirror = False
        self.mirror = mirror
        self.axes = _fastest_order(gamma.shape, normal, mirror)
        self._order = [*self.axes, *(axis for axis in range(gamma.ndim) if axis not in self.axes)]
        self.shape = tuple(gamma.shape[axis] for axis in self.axes)
        self.normal = np.array(normal)[self.axes]
        self.spacing = tuple(spacing[axis] for axis in self.axes)
        self._gamma = gamma.transpose(self._order).reshape(self.shape)

        self.least, self.most = float(gamma.min()), float(gamma.max())
        weakest = self.least or weakest_solid(gamma)
        self.contrast = self.most / weakest if weakest else 1.0
        # In this unit the values lie evenly round 1, so their squares fit a float32.
        self.unit = self.most / math.sqrt(self.contrast) or 1.0
        self.scaled_weakest = 1 / math.sqrt(self.contrast)

    def scaled_gamma(self, grid: Grid) -> np.ndarray:
        gamma = grid.zeros()
        np.divide(self._gamma, self.unit, out=grid.interior(gamma), dtype=float, casting="unsafe")
        grid.fill_halo(gamma)
        return gamma

    def given_cut(self, field: np.ndarray) -> np.ndarray:
        """A cut of the solved cell. Each of the user's voxels gets the mean of its reflections."""
        field = self._in_given_order(field)
        for axis, length in enumerate(self._given_shape):
            if field.shape[axis] > length:
                own, image = np.split(field, 2, axis)
                field = (own + np.flip(image, axis)) / 2
        return field.copy()

    def given_flow(self, field: np.ndarray) -> np.ndarray:
        """A flow of the solved cell, on the user's voxels and in the user's unit."""
        vector = np.zeros((len(self._order), *self._given_shape))
        for axis, component in zip(self.axes, field, strict=True):
            vector[axis] = self._in_given_order(component)[tuple(map(slice, self._given_shape))]
        vector *= self.unit
        return vector

    def _in_given_order(self, field: np.ndarray) -> np.ndarray:
        field = field.reshape(self.shape + (1,) * (len(self._order) - len(self.axes)))
        return field.transpose(np.argsort(self._order))


def _fastest_order(shape: tuple[int, ...], normal: tuple[float, ...], mirror: bool) -> list[int]:
    """First the axis that is not transformed, last the longest of the rest."""

    def gain_from_being_first(axis: int) -> tuple[float, int]:
        length = shape[axis]
        if mirror:
            return abs(normal[axis]), length
        return 0 if has_fast_factors(length) else multiplications(length), length

    axes = axes_that_matter(shape, normal)
    first = max(axes, key=gain_from_being_first)
    return [first, *sorted((axis for axis in axes if axis != first), key=shape.__getitem__)]
