"""This law limits the flow in a piece in which a crack with the normal m costs `|G m|`.

With `M = G^-2`, and the mean and the variance of the windows' speeds on each axis, it is

    mean^T M mean + sum(M_ii variance_i) <= 1.

It is the isotropic law for `G = gamma I`, and it is symmetric under reflection. `M` is stored times
`gamma^2`, and in float64, since its rounding would be magnified by the square of the anisotropy.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ccmf.solver.bounds.bounds import Cut
from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.graph.graph import WHOLE_AREA, Graph
from ccmf.solver.cut_cells.graph.loops import Part
from ccmf.solver.cut_cells.laws import symmetric
from ccmf.solver.cut_cells.laws.isotropic import ACCURACY, MAX_NEWTON_STEPS
from ccmf.solver.cut_cells.laws.law import Law, Projection
from ccmf.solver.cut_cells.laws.moments import Moments, moments_of, shared_openings
from ccmf.solver.cut_cells.laws.symmetric import Matrix, Vector, dot, inverse, times

# Overloaded elements that take their Newton steps together, so that these vectorize.
BATCH = 32
# The first rows of a batch's quantities.
AREA, MATRIX, TOTAL, VARIANCE, GAMMA = 0, 3, 9, 12, 15
MULTIPLIER, MEAN, FACTOR, ROWS = 16, 17, 20, 23


class Tensors(NamedTuple):
    area: np.ndarray  # [axis, element]: the area of its windows, or 1 if it has none
    matrix: np.ndarray  # [entry, element]: M


class DirectionalLaw(Law):
    def __init__(self, graph: Graph, gamma: np.ndarray, squared: np.ndarray) -> None:
        """`squared[entry, element]` holds `(G / gamma)^2`, and is overwritten."""
        super().__init__(graph, gamma)
        ones = np.ones_like(graph.weight)
        area = moments_of(graph, ones, ones).sums.copy()
        # A piece has no mean speed along an axis on which it has no windows.
        face_area = graph.face_areas()
        matrix = symmetric.scaled(squared, (face_area > 0).astype(float))
        symmetric.invert(matrix)
        # The walls of a mirrored cell carry no flow, which dilutes the means and the squares.
        symmetric.scaled(matrix, area / np.where(face_area > 0, face_area, 1.0))
        area[area == 0] = 1
        self._tensors, self.coefficients = Tensors(area, matrix), [gamma, area, matrix]

    def project(
        self, tails: np.ndarray, heads: np.ndarray, gamma: np.ndarray, projection: Projection
    ) -> None:
        graph, limit = self._graph, 1 + ACCURACY * float(np.finfo(self._graph.dtype).eps)
        moments = moments_of(graph, tails, heads, projection)

        def work(part: Part) -> None:
            scratch = np.ones(ROWS * BATCH), np.empty(BATCH, np.uint64)
            _project(part, self._tensors, moments, gamma, limit, scratch)

        graph.over_parts(work)

    def loads(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        moments = moments_of(self._graph, tails, heads)
        self._graph.over_parts(_write_norms, self._tensors, moments, False)
        return moments.squares[0]

    def cuts(
        self, projection: Projection, penalty: float, phi: np.ndarray, rigid: np.ndarray
    ) -> Iterator[Cut]:
        """Give a single cut, which is not smoothed."""
        graph = self._graph
        squares, _ = moments = shared_openings(graph, projection, penalty, phi, rigid)
        areas = WHOLE_AREA * squares.sum(axis=0)
        areas[graph.partial] = np.einsum("ij,ij->j", squares[:, graph.partial], graph.partial_area)
        graph.over_parts(_write_norms, self._tensors, moments, True)
        return iter([Cut(float(self.gamma @ squares[0]) / graph.grid.voxels, np.sqrt(areas))])


@helper
def _over(a: Vector, b: Vector) -> Vector:
    return a[0] / b[0], a[1] / b[1], a[2] / b[2]


@helper
def _read(tensors: Tensors, moments: Moments, p: Any) -> tuple[Vector, Matrix, Vector, Vector]:
    """Return an element's areas and matrix, and the sum and the variance of its values."""
    area, total = symmetric.vector_at(tensors.area, p), symmetric.vector_at(moments.sums, p)
    m, q = _over(total, area), _over(symmetric.vector_at(moments.squares, p), area)
    variance = max(q[0] - m[0] ** 2, 0), max(q[1] - m[1] ** 2, 0), max(q[2] - m[2] ** 2, 0)
    return area, symmetric.matrix_at(tensors.matrix, p), total, variance


@kernel
def _write_norms(part: Part, tensors: Tensors, moments: Moments, is_dual: bool) -> None:
    """Write each element's load, or its cut's energy over gamma, into the first row of squares."""
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            area, matrix, total, variance = _read(tensors, moments, p)
            mean = _over(total, area)
            norm = dot(total, times(inverse(matrix), total)) if is_dual else 0.0
            norm += 0.0 if is_dual else dot(mean, times(matrix, mean))
            for i in range(3):
                norm += variance[i] * (area[i] ** 2 / matrix[i] if is_dual else matrix[i])
            moments.squares[0, p] = np.sqrt(norm)


@helper
def _nearest(
    area: Vector, matrix: Matrix, total: Vector, variance: Vector, multiplier: float
) -> tuple[Vector, Vector, float, float]:
    """Return a multiplier's mean speeds and factors, the squared load, and half its slope."""
    m = multiplier
    diagonal = area[0] + m * matrix[0], area[1] + m * matrix[1], area[2] + m * matrix[2]
    solver = inverse((*diagonal, m * matrix[3], m * matrix[4], m * matrix[5]))
    mean, factor = times(solver, total), _over(area, diagonal)
    pull = times(matrix, mean)
    load_squared, slope = dot(mean, pull), dot(pull, times(solver, pull))
    for i in range(3):
        term = matrix[i] * factor[i] ** 2 * variance[i]
        load_squared += term
        slope += term * matrix[i] / diagonal[i]
    return mean, factor, load_squared, slope


@helper
def _vector(batch: np.ndarray, row: int, k: int) -> Vector:
    return batch[row * BATCH + k], batch[(row + 1) * BATCH + k], batch[(row + 2) * BATCH + k]


@helper
def _put(batch: np.ndarray, row: int, k: int, vector: Vector) -> None:
    batch[row * BATCH + k], batch[(row + 1) * BATCH + k], batch[(row + 2) * BATCH + k] = vector


@helper
def _settle(batch: np.ndarray, limit: float) -> None:
    """Run Newton's method on the inverse load. The unused end of a batch has settled before."""
    for _ in range(MAX_NEWTON_STEPS):
        unsettled = 0
        for k in range(BATCH):
            matrix = _vector(batch, MATRIX, k) + _vector(batch, MATRIX + 3, k)
            multiplier, total = batch[MULTIPLIER * BATCH + k], _vector(batch, TOTAL, k)
            mean, factor, load_squared, slope = _nearest(
                _vector(batch, AREA, k), matrix, total, _vector(batch, VARIANCE, k), multiplier
            )
            overload = np.sqrt(load_squared) / batch[GAMMA * BATCH + k]
            step = (overload - 1) * load_squared / slope
            batch[MULTIPLIER * BATCH + k] = multiplier + step if overload > limit else multiplier
            _put(batch, MEAN, k, mean)
            _put(batch, FACTOR, k, factor)
            unsettled |= overload > limit
        if not unsettled:
            return


@helper
def _write_batch(batch: np.ndarray, chosen: np.ndarray, out: Moments) -> None:
    factors, offsets = out
    for k, p in enumerate(chosen):
        mean, factor = _vector(batch, MEAN, k), _vector(batch, FACTOR, k)
        given = _over(_vector(batch, TOTAL, k), _vector(batch, AREA, k))
        for i in range(3):
            factors[i, p], offsets[i, p] = factor[i], mean[i] - factor[i] * given[i]


@kernel
def _project(
    part: Part, tensors: Tensors, moments: Moments, gamma: np.ndarray, limit: float, scratch: tuple
) -> None:
    """Replace the sums by the factors and the offsets."""
    (batch, chosen), count = scratch, 0
    batch[GAMMA * BATCH : (GAMMA + 1) * BATCH] = np.inf
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            area, matrix, total, variance = _read(tensors, moments, p)
            given = _over(total, area)
            for i in range(3):
                moments.squares[i, p], moments.sums[i, p] = gamma[p] > 0, 0
            load_squared = dot(given, times(matrix, given)) + dot(matrix[:3], variance)
            if gamma[p] == 0 or load_squared <= (limit * gamma[p]) ** 2:
                continue
            _put(batch, AREA, count, area)
            _put(batch, MATRIX, count, matrix[:3])
            _put(batch, MATRIX + 3, count, matrix[3:])
            _put(batch, TOTAL, count, total)
            _put(batch, VARIANCE, count, variance)
            batch[GAMMA * BATCH + count], batch[MULTIPLIER * BATCH + count] = gamma[p], 0
            chosen[count], count = p, count + 1
            if count == BATCH:
                _settle(batch, limit)
                _write_batch(batch, chosen, moments)
                count = 0
    _settle(batch, limit)
    _write_batch(batch, chosen[:count], moments)
