"""The law of a piece in which a crack with the normal m costs `|G m|`.

With `M = G^-2`, and the mean and the variance of the windows' speeds on each axis, it is

    mean^T M mean + sum(M_ii variance_i) <= 1.

It is the isotropic law for `G = gamma I`, and it is symmetric under reflection. `M` is stored times
`gamma^2`, and in float64, since its rounding would be magnified by the square of the anisotropy.
"""

from collections.abc import Iterator

import numpy as np

from ccmf.solver.bounds.bounds import Cut
from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.graph.graph import WHOLE_AREA, Graph
from ccmf.solver.cut_cells.graph.loops import Part
from ccmf.solver.cut_cells.graph.operators import slot_sums
from ccmf.solver.cut_cells.laws import symmetric
from ccmf.solver.cut_cells.laws.isotropic import ACCURACY, MAX_NEWTON_STEPS
from ccmf.solver.cut_cells.laws.law import Law, Projection
from ccmf.solver.cut_cells.laws.moments import shared_openings, write_moments
from ccmf.solver.cut_cells.laws.symmetric import Matrix, Vector, dot, inverse, times

# Overloaded elements that take their Newton steps together, so that these vectorize.
BATCH = 32
# The first rows of a batch's quantities.
AREA, MATRIX, TOTAL, VARIANCE, GAMMA = 0, 3, 9, 12, 15
MULTIPLIER, MEAN, FACTOR, ROWS = 16, 17, 20, 23


class DirectionalLaw(Law):
    # Moving to the nearest admissible flow removes an overload more slowly than clipping does.
    repair_effort = 3

    def __init__(self, graph: Graph, gamma: np.ndarray, squared: np.ndarray) -> None:
        """`squared[entry, element]` holds `(G / gamma)^2`, and is overwritten."""
        super().__init__(graph, gamma)
        ones = np.ones_like(graph.weight)
        self._area = graph.zeros(3)
        graph.over_parts(
            slot_sums, graph.edges, graph.weight, ones, ones, False, self._area.ravel()
        )
        # A piece has no mean speed along an axis on which it has no windows.
        face_area = graph.face_areas()
        widths = (face_area > 0).astype(float)
        self._matrix = symmetric.scaled(squared, widths)
        symmetric.invert(self._matrix)
        # The walls of a mirrored cell carry no flow, which dilutes the means and the squares.
        open_share = self._area / np.where(face_area > 0, face_area, 1.0)
        symmetric.scaled(self._matrix, open_share)
        self._area[self._area == 0] = 1
        self.coefficients = [gamma, self._area, self._matrix]

    def new_projection(self) -> Projection:
        return Projection(*self._graph.zeros(2, 3).reshape(2, -1))

    def project(
        self, tails: np.ndarray, heads: np.ndarray, gamma: np.ndarray, projection: Projection
    ) -> None:
        graph, limit = self._graph, 1 + ACCURACY * float(np.finfo(self._graph.dtype).eps)
        assert projection.offset is not None
        sums = projection.factor.reshape(3, -1), projection.offset.reshape(3, -1)
        write_moments(graph, tails, heads, *sums)

        def work(part: Part) -> None:
            batch, chosen = np.ones(ROWS * BATCH), np.empty(BATCH, np.uint64)
            _project(part, gamma, self._area, self._matrix, limit, batch, chosen, *sums)

        graph.over_parts(work)

    def loads(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        squares, sums = np.zeros((2, 3, self._graph.elements), tails.dtype)
        write_moments(self._graph, tails, heads, squares, sums)
        self._graph.over_parts(_write_norms, self._area, self._matrix, False, squares, sums)
        return squares[0]

    def cuts(
        self, projection: Projection, penalty: float, phi: np.ndarray, rigid: np.ndarray
    ) -> Iterator[Cut]:
        """There is only one."""
        graph = self._graph
        squares, sums = shared_openings(graph, projection, penalty, phi, rigid)
        areas = WHOLE_AREA * squares.sum(axis=0)
        areas[graph.partial] = np.einsum("ij,ij->j", squares[:, graph.partial], graph.partial_area)
        graph.over_parts(_write_norms, self._area, self._matrix, True, squares, sums)
        return iter([Cut(float(self.gamma @ squares[0]) / graph.grid.voxels, np.sqrt(areas))])


@helper
def _column(rows: np.ndarray, p: np.uint64) -> Vector:
    return np.float64(rows[0, p]), np.float64(rows[1, p]), np.float64(rows[2, p])


@helper
def _matrix_of(rows: np.ndarray, p: np.uint64) -> Matrix:
    return rows[0, p], rows[1, p], rows[2, p], rows[3, p], rows[4, p], rows[5, p]


@helper
def _over(a: Vector, b: Vector) -> Vector:
    return a[0] / b[0], a[1] / b[1], a[2] / b[2]


@helper
def _variance(squares: Vector, mean: Vector, area: Vector) -> Vector:
    q = _over(squares, area)
    return max(q[0] - mean[0] ** 2, 0), max(q[1] - mean[1] ** 2, 0), max(q[2] - mean[2] ** 2, 0)


@kernel
def _write_norms(
    part: Part,
    areas: np.ndarray,
    matrices: np.ndarray,
    is_dual: bool,
    squares: np.ndarray,
    sums: np.ndarray,
) -> None:
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            area, matrix, total = _column(areas, p), _matrix_of(matrices, p), _column(sums, p)
            mean = _over(total, area)
            variance = _variance(_column(squares, p), mean, area)
            norm = dot(total, times(inverse(matrix), total)) if is_dual else 0.0
            norm += 0.0 if is_dual else dot(mean, times(matrix, mean))
            for i in range(3):
                norm += variance[i] * (area[i] ** 2 / matrix[i] if is_dual else matrix[i])
            squares[0, p] = np.sqrt(norm)


@helper
def _nearest(
    area: Vector, matrix: Matrix, total: Vector, variance: Vector, multiplier: float
) -> tuple[Vector, Vector, float, float]:
    """For a multiplier: the mean speeds, the factors, the squared load, and half its slope."""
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
    """Newton's method on the inverse load. The unused end of a batch has settled before."""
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
def _write_batch(
    batch: np.ndarray, chosen: np.ndarray, factors: np.ndarray, offsets: np.ndarray
) -> None:
    for k, p in enumerate(chosen):
        mean, factor = _vector(batch, MEAN, k), _vector(batch, FACTOR, k)
        given = _over(_vector(batch, TOTAL, k), _vector(batch, AREA, k))
        for i in range(3):
            factors[i, p], offsets[i, p] = factor[i], mean[i] - factor[i] * given[i]


@kernel
def _project(
    part: Part,
    gamma: np.ndarray,
    areas: np.ndarray,
    matrices: np.ndarray,
    limit: float,
    batch: np.ndarray,
    chosen: np.ndarray,
    squares: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Replace the sums by the factors and the offsets."""
    count = 0
    batch[GAMMA * BATCH : (GAMMA + 1) * BATCH] = np.inf
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            area, matrix, total = _column(areas, p), _matrix_of(matrices, p), _column(sums, p)
            given = _over(total, area)
            variance = _variance(_column(squares, p), given, area)
            for i in range(3):
                squares[i, p], sums[i, p] = gamma[p] > 0, 0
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
                _write_batch(batch, chosen, squares, sums)
                count = 0
    _settle(batch, limit)
    _write_batch(batch, chosen[:count], squares, sums)
