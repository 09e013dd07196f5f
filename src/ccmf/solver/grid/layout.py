"""This module says where voxels and faces lie in memory, and what the boundary means.

A scalar field is a flat array with a halo of one voxel round the cell, so the neighbours of
position `p` are `p - strides[axis]` and `p + strides[axis]`. A face field has one such array for
each axis, and position `p` holds the face above voxel `p`.

Where axis 0 does not repeat, it has *ends*: the flow passes through them, and potentials are odd
across them. Where the others do not repeat, they have *walls*, across which potentials are even.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ccmf.solver.grid.threads import ThreadPool
from ccmf.solver.memory import row_stride

LINE_BYTES = 64


class Rows(NamedTuple):
    """A kernel over voxels is given these rows, which run along the last axis."""

    starts: np.ndarray
    length: np.uint64
    strides: tuple[np.uint64, ...]


class Span(NamedTuple):
    """A kernel over faces is given this range of flat positions."""

    start: np.uint64
    stop: np.uint64
    strides: tuple[np.uint64, ...]


class Grid:
    """A grid lays out one cell's fields, and divides them among a pool of threads."""

    def __init__(
        self,
        shape: tuple[int, ...],
        spacing: tuple[float, ...],
        repeats: tuple[bool, ...],
        dtype: type[np.floating],
        pool: ThreadPool,
    ) -> None:
        self.shape, self.repeats, self.dtype, self.pool = shape, repeats, dtype, pool
        self.has_ends, self.has_walls = not repeats[0], not repeats[-1]
        self.spacing = np.array(spacing)
        self.inverse_spacing = self.per_axis(1 / self.spacing)
        self.ndim = len(shape)
        self.voxels = math.prod(shape)
        self._stored_shape = (*(length + 2 for length in shape[:-1]), row_stride(shape[-1]))
        self.size = math.prod(self._stored_shape)
        strides = [math.prod(self._stored_shape[axis + 1 :]) for axis in range(self.ndim)]
        self.strides = tuple(map(np.uint64, strides))

        indices = np.indices(shape[:-1]) + 1
        starts = 1 + sum(index * stride for index, stride in zip(indices, strides, strict=False))
        self.row_starts = np.asarray(starts, np.uint64).reshape(shape[0], -1)
        self.slabs = pool.shares(0, shape[0])
        self._slab_rows = [self.rows_in(range(*slab)) for slab in self.slabs]
        self._spans = [
            Span(np.uint64(start), np.uint64(stop), self.strides)
            for start, stop in pool.shares(0, self.size - strides[0])
        ]

    def rows_in(self, planes: Sequence[int]) -> Rows:
        """Return the rows of some planes. Plane `shape[0]` is the halo above the cell."""
        starts = np.add.outer(
            np.array(planes, np.uint64) * self.strides[0], self.row_starts[0]
        ).ravel()
        return Rows(starts, np.uint64(self.shape[-1]), self.strides)

    def zeros(self, *components: int, dtype: type[np.generic] | None = None) -> np.ndarray:
        """Return zeros that start on a cache line, by default in the grid's precision."""
        dtype = dtype or self.dtype
        count, width = math.prod(components) * self.size, np.dtype(dtype).itemsize
        spare = np.zeros(count + LINE_BYTES // width, dtype)
        first = -spare.ctypes.data % LINE_BYTES // width
        return spare[first : first + count].reshape(*components, self.size)

    def per_axis(self, values: np.ndarray) -> tuple[np.floating, ...]:
        """Return one number for each axis, in the fields' precision, for a kernel."""
        return tuple(map(self.dtype, values))

    def padded(self, field: np.ndarray) -> np.ndarray:
        """Return a view of the cell and its halo."""
        return field.reshape(field.shape[:-1] + self._stored_shape)[..., : self.shape[-1] + 2]

    def interior(self, field: np.ndarray) -> np.ndarray:
        """Return a view of the cell's own voxels."""
        inner: tuple = (..., *[slice(1, -1)] * self.ndim)
        return self.padded(field)[inner]

    def fill_halo(self, field: np.ndarray, *, potential: bool = False) -> None:
        """Continue a scalar field across the boundary."""
        for axis in range(self.ndim):
            self.fill_halo_along(axis, field, potential=potential)

    def fill_halo_along(self, axis: int, field: np.ndarray, *, potential: bool = False) -> None:
        layers = self.padded(field).swapaxes(0, axis)
        if self.repeats[axis]:
            layers[0], layers[-1] = layers[-2], layers[1]
        elif potential and axis == 0:
            layers[0], layers[-1] = -layers[1], -layers[-2]
        else:
            layers[0], layers[-1] = layers[1], layers[-2]

    def over_voxels(self, kernel: Callable[..., Any], *arguments: Any) -> np.ndarray:
        """Run `kernel(rows, *arguments)` on all voxels. Row i of the result is thread i's."""
        return np.array(self.pool.run(lambda thread: kernel(self._slab_rows[thread], *arguments)))

    def over_faces(self, kernel: Callable[..., Any], *arguments: Any) -> None:
        """Run `kernel(span, *arguments)` on all faces, and on unused ones inside the halo."""
        self.pool.run(lambda thread: kernel(self._spans[thread], *arguments))
