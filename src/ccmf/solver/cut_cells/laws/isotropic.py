"""The law of a piece with one gamma, and of an interface.

With the summed squares `q = sum(area * speed^2)` of the windows on each axis, and their summed area
`S`, the load is `sqrt(sum(q / S))`. On a whole voxel that is the paper's `|A u|`.
"""

import numpy as np

from ccmf.solver.compiled import ONE, helper, kernel
from ccmf.solver.cut_cells.graph.graph import WHOLE_AREA, Graph
from ccmf.solver.cut_cells.graph.loops import Part
from ccmf.solver.cut_cells.graph.operators import slot_sums
from ccmf.solver.cut_cells.laws.law import Projection

# Cut elements that take their Newton steps together, so that these vectorize.
BATCH = np.uint64(128)
# The rows of a batch, after those of its summed squares.
GAMMA, MULTIPLIER = 3, 4
MAX_NEWTON_STEPS = 30
# The overload at which Newton's method stops, in units of the rounding.
ACCURACY = 16


class IsotropicLaw:
    is_isotropic = True

    def __init__(self, graph: Graph, gamma: np.ndarray, necks: np.ndarray) -> None:
        """`necks` narrows the pieces of the cut voxels along each axis."""
        self._graph, self.gamma = graph, gamma
        self._area = np.where(graph.cut_area > 0, graph.cut_area, 1)
        self._area[: graph.grid.ndim, graph.cut.searchsorted(graph.pieces.node)] *= necks.T**2
        self.coefficients = [gamma, self._area]

    def new_projection(self) -> Projection:
        return Projection(self._graph.zeros(3).ravel(), None)

    def project(
        self, tails: np.ndarray, heads: np.ndarray, gamma: np.ndarray, projection: Projection
    ) -> None:
        graph, factor = self._graph, projection.factor
        limit = graph.dtype(1 + ACCURACY * np.finfo(graph.dtype).eps)

        def work(part: Part) -> None:
            slot_sums(part, graph.edges, graph.weight, tails, heads, True, factor)
            batch, rows = np.empty((5, BATCH), graph.dtype), factor.reshape(3, -1)
            rows[graph.grid.ndim :, part.elements[0, 0] : part.elements[0, 1]] = 0
            rows[graph.grid.ndim :, part.elements[1, 0] : part.elements[1, 1]] = 0
            _project(part, graph.cut, gamma, self._area, limit, batch, rows)

        graph.over_parts(work)

    def loads(self, flow: np.ndarray, out: np.ndarray) -> None:
        self._norms(flow, flow, False, out)

    def cut_energy(self, openings: np.ndarray) -> tuple[float, np.ndarray]:
        sums = np.zeros((3, self._graph.elements))
        self._norms(openings[0], openings[1], True, sums)
        return float(np.einsum("i,i", self.gamma, sums[0], dtype=float)), sums[0]

    def _norms(self, tails: np.ndarray, heads: np.ndarray, is_dual: bool, out: np.ndarray) -> None:
        graph = self._graph

        def work(part: Part) -> None:
            slot_sums(part, graph.edges, graph.weight, tails, heads, True, out.ravel())
            _write_norms(part, graph.cut, self._area, graph.grid.ndim, is_dual, out)

        graph.over_parts(work)


@kernel
def _write_norms(
    part: Part, cut: np.ndarray, area: np.ndarray, ndim: int, is_dual: bool, sums: np.ndarray
) -> None:
    whole = WHOLE_AREA if is_dual else np.float32(1) / WHOLE_AREA
    for row in range(2):
        for k in range(part.cut[row, 0], part.cut[row, 1]):
            for axis in range(3):
                own = sums[axis, cut[k]]
                own = own * area[axis, k] if is_dual else own / area[axis, k]
                sums[axis, cut[k]] = own / whole
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            third = sums[2, p] if ndim == 3 else sums.dtype.type(0)
            sums[0, p] = np.sqrt(whole * (sums[0, p] + sums[1, p] + third))


@helper
def _newton_step(
    batch: np.ndarray, k: np.uint64, area: np.ndarray, place: np.uint64
) -> tuple[float, float]:
    """The load over gamma, and the next multiplier.

    The inverse of the load is concave in the multiplier, so the steps rise to its root.
    """
    multiplier = batch[MULTIPLIER, k]
    load_squared = slope = batch.dtype.type(0)
    for axis in range(3):
        inverse = np.float32(1) / (area[axis, place] + multiplier)
        term = batch[axis, k] * area[axis, place] * inverse * inverse
        load_squared += term
        slope += term * inverse
    overload = np.sqrt(load_squared) / batch[GAMMA, k]
    return overload, multiplier + (overload - np.float32(1)) * load_squared / slope


@helper
def _project_batch(
    batch: np.ndarray, count: np.uint64, area: np.ndarray, first: np.uint64, limit: float
) -> None:
    for k in range(count):
        batch[MULTIPLIER, k] = 0
    for _ in range(MAX_NEWTON_STEPS):
        unsettled = np.int32(0)
        for k in range(count):
            overload, new = _newton_step(batch, k, area, first + k)
            is_overloaded = (batch[GAMMA, k] > 0) & (overload > limit)
            batch[MULTIPLIER, k] = new if is_overloaded else batch[MULTIPLIER, k]
            unsettled = np.int32(unsettled | np.int32(is_overloaded))
        if not unsettled:
            break
    for axis in range(3):
        for k in range(count):
            solid_area = area[axis, first + k] * np.float32(batch[GAMMA, k] > 0)
            batch[axis, k] = solid_area / (area[axis, first + k] + batch[MULTIPLIER, k])


@helper
def _project_whole(
    start: np.uint64, stop: np.uint64, gamma: np.ndarray, squares: np.ndarray
) -> None:
    for p in range(start, stop):
        load = np.sqrt((squares[0, p] + squares[1, p] + squares[2, p]) / WHOLE_AREA)
        factor = gamma[p] / load if load > gamma[p] else np.float32(gamma[p] > 0)
        squares[0, p] = squares[1, p] = squares[2, p] = factor


@kernel
def _project(
    part: Part,
    cut: np.ndarray,
    gamma: np.ndarray,
    area: np.ndarray,
    limit: float,
    batch: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Replace the summed squares by the factors `S / (S + multiplier)`.

    All voxels are treated as whole, while the cut ones among them wait in a batch.
    """
    done = part.elements[0, 0]
    for row in range(2):
        for first in range(part.cut[row, 0], part.cut[row, 1], BATCH):
            count = min(BATCH, part.cut[row, 1] - first)
            for k in range(count):
                batch[GAMMA, k] = gamma[cut[first + k]]
                for axis in range(3):
                    batch[axis, k] = squares[axis, cut[first + k]]
            _project_batch(batch, count, area, first, limit)
            if row == 0:
                start, done = done, np.uint64(cut[first + count - ONE]) + ONE
                _project_whole(start, done, gamma, squares)
            for k in range(count):
                for axis in range(3):
                    squares[axis, cut[first + k]] = batch[axis, k]
    _project_whole(done, part.elements[0, 1], gamma, squares)
