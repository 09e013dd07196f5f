"""Small random cells for property-based tests of the solver."""

from contextlib import contextmanager
from typing import NamedTuple
from unittest import mock

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from references.cone import exact_value
from references.random_cells import Picture

from ccmf.geometry.composite import Composite
from ccmf.solver import solve_in_chain
from ccmf.solver.arguments import Limits, Loading
from ccmf.solver.comparison.cone import solve_cone
from ccmf.solver.grid import threads
from ccmf.solver.options import Options


def examples(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


@contextmanager
def threads_for_any_cell():
    """Even a tiny cell gets the threads that it asks for. Yields the sizes of the pools."""
    sizes, enter = [], threads.ThreadPool.__enter__

    def entered(pool):
        sizes.append(pool.size)
        return enter(pool)

    with (
        mock.patch.object(threads, "VOXELS_PER_THREAD", 1),
        mock.patch.object(threads.os, "sched_getaffinity", lambda _: range(8), create=True),
        mock.patch.object(threads.ThreadPool, "__enter__", entered),
    ):
        yield sizes


class Cell(NamedTuple):
    gamma: np.ndarray
    normal: tuple
    boundary: str
    spacing: tuple

    def exact(self):
        """From an interior-point solver, on the reflected cell if it has a mirror boundary."""
        if self.boundary == "glued_sides":
            voxels = np.arange(self.gamma.size)
            picture = Picture(
                np.array(self.gamma.shape), voxels.reshape(self.gamma.shape), voxels, None
            )
            composite = Composite(picture, self.gamma.shape, 1, dict(enumerate(self.gamma.flat)))
            return exact_value(composite, Loading.checked(self.gamma.ndim, *self[1:]))
        normal = np.divide(self.normal, np.linalg.norm(self.normal))
        return solve_cone(self.periodic().gamma, normal, self.spacing).value

    def periodic(self):
        if self.boundary == "periodic":
            return self
        gamma = np.pad(self.gamma, [(0, length) for length in self.gamma.shape], "symmetric")
        return self._replace(gamma=gamma, boundary="periodic")


@st.composite
def cells(draw, boundaries=("periodic", "mirror")):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    ndim, boundary = draw(st.sampled_from([2, 3])), draw(st.sampled_from(boundaries))
    longest = 11 if ndim == 2 else 5 if boundary == "periodic" else 3
    shape = random.integers(1, longest + 1, ndim)
    values = draw(st.sampled_from([(1, 3), (1, 100), (0, 1), (0, 1, 1, 1), (0, 0.1, 1, 1), None]))
    gamma = random.choice(values, shape) if values else random.lognormal(0, 1, shape)
    normal = random.integers(-2, 3, ndim) * draw(st.booleans())
    if not normal.any():
        normal[random.integers(ndim)] = random.choice([-1, 1])
    spacing = random.uniform(0.5, 2, ndim) if draw(st.booleans()) else np.ones(ndim)
    return Cell(gamma.astype(float), tuple(normal.tolist()), boundary, tuple(spacing.tolist()))


def solve_with(gamma, normal="x", tol=1e-3, boundary="periodic", spacing=None, **options):
    """`ccmf.solve`, with the options that only the workflow gives: a method or a checkpoint."""
    limits = Limits(tol, options.pop("max_iterations", 50_000), options.pop("time_limit", None))
    loading = Loading.checked(gamma.ndim, normal, boundary, spacing)
    return solve_in_chain(gamma, loading, Options(limits, **options), None)[0]


def solve_by(method, *arguments, **options):
    return solve_with(*arguments, method=method, **options)
