"""Solve the Poisson equation by transforms in each plane and a tridiagonal solve across them."""

import functools
from itertools import pairwise

import numpy as np

from ccmf.solver.grid.layout import Grid
from ccmf.solver.poisson.transforms import Transform, plane_transform
from ccmf.solver.poisson.tridiagonal import BLOCK, Recurrences, solve_across_planes

# Voxels transformed together: enough to hide Python's overhead, few enough to stay in the cache.
CHUNK = 2**16
# From this size on, a solve is long enough to repay the timing of FFTW's plans.
TUNED_VOXELS = 2**20


class Poisson:
    """This solves `div grad psi = source` under the grid's boundary condition."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._chunks = [_chunks(grid, *slab) for slab in grid.slabs]
        _, transform = self._chunks[0][0]
        mu = transform.eigenvalues * grid.spacing[0] ** 2
        scale = grid.spacing[0] ** 2 / transform.round_trip_factor
        # The planes' means would have r = 1. They are solved apart.
        decays = np.where(mu == 0, 0, 2 / (2 + mu + np.sqrt(mu * (mu + 4))))
        eps = float(np.finfo(grid.dtype).eps)
        self._recurrences = Recurrences(decays, decays ** grid.shape[0], scale, eps, grid.has_ends)
        self._work = np.empty((grid.pool.size, 2, BLOCK))
        self._modes = grid.pool.shares(0, mu.size)

    def solve(self, source: np.ndarray, psi: np.ndarray) -> None:
        """Write the cell's voxels of `psi`, which may be `source`. Its halo is left undefined."""
        grid = self._grid
        given, solved = grid.interior(source), grid.interior(psi)
        # Each plane's coefficients take the place of that plane and its halo.
        spectrum = psi.reshape(grid.shape[0] + 2, -1)[1:-1]
        coefficients = spectrum[:, : len(self._recurrences.decays)]

        def forward(thread: int) -> None:
            for planes, transform in self._chunks[thread]:
                transform.forward(given[planes], coefficients[planes])

        def across(thread: int) -> None:
            start, stop = self._modes[thread]
            solve_across_planes(spectrum, start, stop, self._recurrences, self._work[thread])

        def backward(thread: int) -> None:
            for planes, transform in self._chunks[thread]:
                transform.backward(coefficients[planes], solved[planes])

        grid.pool.run(forward)
        means = self._solve_means(spectrum[:, 0].astype(float))
        grid.pool.run(across)
        spectrum[:, 0] = means
        grid.pool.run(backward)

    def _solve_means(self, source: np.ndarray) -> np.ndarray:
        count = len(source)
        if self._grid.has_ends:
            psi = np.cumsum(np.cumsum(source) - source)
            # Add the line that is odd at the lower end and makes the sum odd at the upper end.
            psi -= (np.arange(count) + 0.5) * (psi[-1] + source.sum() / 2) / count
        else:
            slope = np.cumsum(source - source.sum() / count)
            slope -= slope.sum() / count
            psi = np.cumsum(slope) - slope
            psi -= psi.sum() / count
        return psi * self._recurrences.scale


def _chunks(grid: Grid, first_plane: int, stop_plane: int) -> list[tuple[slice, Transform]]:
    """Divide a thread's planes into pieces, each with a transform that only this thread uses."""

    @functools.cache
    def transform(count: int) -> Transform:
        return plane_transform(
            (count, *grid.shape[1:]),
            grid.spacing[1:],
            grid.has_walls,
            grid.dtype,
            grid.voxels >= TUNED_VOXELS,
        )

    step = max(1, CHUNK * grid.shape[0] // grid.voxels)
    ends = [*range(first_plane, stop_plane, step), stop_plane]
    return [(slice(start, stop), transform(stop - start)) for start, stop in pairwise(ends)]
