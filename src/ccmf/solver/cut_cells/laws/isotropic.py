"""The law of a piece with one gamma, and of an interface.

With the summed squares `q = sum(area * speed^2)` of the windows on each axis, and their summed area
`S`, the load is `sqrt(sum(q / S))`. On a whole voxel that is the paper's `|A u|`.
"""

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Part
from ccmf.solver.cut_cells.graph.operators import slot_sums
from ccmf.solver.cut_cells.laws.law import Projection

# Elements that take their Newton steps together, so that these vectorize.
BATCH = np.uint64(128)
MAX_NEWTON_STEPS = 30
# The overload at which Newton's method stops, in units of the rounding.
ACCURACY = 16


class IsotropicLaw:
    def __init__(self, graph: Graph, gamma: np.ndarray, necks: np.ndarray) -> None:
        """`necks` narrows the pieces of the cut voxels along each axis."""
        self._graph, self.gamma = graph, gamma
        self._area = np.where(graph.face_area > 0, graph.face_area, 1)
        self._area[: graph.grid.ndim, graph.pieces.node] *= necks.T**2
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
            multipliers, rows = np.empty(BATCH, graph.dtype), factor.reshape(3, -1)
            rows[graph.grid.ndim :, part.elements[0, 0] : part.elements[0, 1]] = 0
            rows[graph.grid.ndim :, part.elements[1, 0] : part.elements[1, 1]] = 0
            _project(part, gamma, self._area, limit, multipliers, rows)

        graph.over_parts(work)

    def loads(self, flow: np.ndarray, out: np.ndarray) -> None:
        self._norms(flow, flow, False, out)

    def cut_energy(self, openings: np.ndarray) -> tuple[float, np.ndarray]:
        sums = np.zeros((3, self._graph.elements))
        self._norms(openings[0], openings[1], True, sums)
        return float(self.gamma @ sums[0]), sums[0]

    def _norms(self, tails: np.ndarray, heads: np.ndarray, is_dual: bool, out: np.ndarray) -> None:
        graph = self._graph

        def work(part: Part) -> None:
            slot_sums(part, graph.edges, graph.weight, tails, heads, True, out.ravel())
            _write_norms(part, self._area, graph.grid.ndim, is_dual, out)

        graph.over_parts(work)


@kernel
def _write_norms(part: Part, area: np.ndarray, ndim: int, is_dual: bool, sums: np.ndarray) -> None:
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            total = sums.dtype.type(0)
            for axis in range(3):
                term = sums[axis, p] * area[axis, p] if is_dual else sums[axis, p] / area[axis, p]
                total += term if axis < ndim else sums.dtype.type(0)
            sums[0, p] = np.sqrt(total)


@helper
def _newton_step(
    squares: np.ndarray, area: np.ndarray, p: np.uint64, gamma: float, multiplier: float
) -> tuple[float, float]:
    """The load over gamma, and the next multiplier.

    The inverse of the load is concave in the multiplier, so the steps rise to its root. It is
    linear where all areas are equal, so a whole voxel takes one step.
    """
    load_squared = slope = squares.dtype.type(0)
    for axis in range(3):
        inverse = np.float32(1) / (area[axis, p] + multiplier)
        term = squares[axis, p] * area[axis, p] * inverse * inverse
        load_squared += term
        slope += term * inverse
    overload = np.sqrt(load_squared) / gamma
    return overload, multiplier + (overload - np.float32(1)) * load_squared / slope


@kernel
def _project(
    part: Part,
    gamma: np.ndarray,
    area: np.ndarray,
    limit: float,
    multipliers: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Replace the summed squares by the factors `S / (S + multiplier)`."""
    for row in range(2):
        for start in range(part.elements[row, 0], part.elements[row, 1], BATCH):
            count = min(BATCH, part.elements[row, 1] - start)
            multipliers[:] = 0
            for _ in range(MAX_NEWTON_STEPS):
                unsettled = np.int32(0)
                for k in range(count):
                    own, old = gamma[start + k], multipliers[k]
                    overload, new = _newton_step(squares, area, start + k, own, old)
                    is_overloaded = (own > 0) & (overload > limit)
                    multipliers[k] = new if is_overloaded else old
                    unsettled = np.int32(unsettled | np.int32(is_overloaded))
                if not unsettled:
                    break
            for axis in range(3):
                for k in range(count):
                    p = start + k
                    solid_area = area[axis, p] * np.float32(gamma[p] > 0)
                    squares[axis, p] = solid_area / (area[axis, p] + multipliers[k])
