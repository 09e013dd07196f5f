"""This law limits the flow in a piece with one gamma, and in an interface.

With the summed squares `q = sum(area * speed^2)` of the windows on each axis, and their summed area
`S`, the load is `sqrt(sum(q / S))`. On a whole voxel that is the paper's `|A u|`.
"""

from collections.abc import Iterator

import numpy as np

from ccmf.solver.bounds.bounds import Cut
from ccmf.solver.compiled import ONE, helper, kernel
from ccmf.solver.cut_cells.graph.graph import WHOLE_AREA, Graph
from ccmf.solver.cut_cells.graph.loops import Part
from ccmf.solver.cut_cells.graph.operators import slot_sums
from ccmf.solver.cut_cells.laws.law import Law, Projection
from ccmf.solver.cut_cells.laws.smoothing import smoothed_cuts

# Partial elements that take their Newton steps together, so that these vectorize.
BATCH = np.uint64(128)
# The rows of a batch, after those of its summed squares.
GAMMA, MULTIPLIER = 3, 4
MAX_NEWTON_STEPS = 30
# The overload at which Newton's method stops, in units of the rounding.
ACCURACY = 16


class IsotropicLaw(Law):
    has_offset = False

    def __init__(self, graph: Graph, gamma: np.ndarray) -> None:
        super().__init__(graph, gamma)
        self.sections = np.where(graph.partial_area > 0, graph.partial_area, 1)
        self.coefficients = [gamma, self.sections]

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
            _project(part, graph.partial, gamma, self.sections, limit, batch, rows)

        graph.over_parts(work)

    def loads(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        graph, squares = self._graph, np.zeros((3, self._graph.elements), tails.dtype)
        graph.over_parts(slot_sums, graph.edges, graph.weight, tails, heads, True, squares.ravel())
        for row, section in zip(squares, self.sections, strict=True):
            row[graph.partial] = WHOLE_AREA * row[graph.partial] / section
        loads = squares[0]  # in place, to save memory
        loads += squares[1]
        loads += squares[2]
        loads /= WHOLE_AREA
        return np.sqrt(loads, out=loads)

    def cuts(
        self, projection: Projection, penalty: float, phi: np.ndarray, rigid: np.ndarray
    ) -> Iterator[Cut]:
        # The iterate's crack area is the projection's multiplier times gamma, over the penalty.
        graph = self._graph
        factor, areas = projection.factor[: graph.elements], np.zeros(graph.elements)
        np.divide(self.gamma * (1 - factor), factor, out=areas, where=factor > 0)
        areas[graph.partial] *= self.sections[0] / WHOLE_AREA
        areas *= WHOLE_AREA / penalty
        return smoothed_cuts(graph, self.gamma, self.sections, phi, rigid, areas)


@helper
def _newton_step(
    batch: np.ndarray, k: np.uint64, area: np.ndarray, place: np.uint64
) -> tuple[float, float]:
    """Return the load over gamma, and the next multiplier.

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
    partial: np.ndarray,
    gamma: np.ndarray,
    area: np.ndarray,
    limit: float,
    batch: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Replace the summed squares by the factors `S / (S + multiplier)`.

    All voxels are treated as whole, while the partial ones among them wait in a batch.
    """
    done = part.elements[0, 0]
    for row in range(2):
        for first in range(part.partial[row, 0], part.partial[row, 1], BATCH):
            count = min(BATCH, part.partial[row, 1] - first)
            for k in range(count):
                batch[GAMMA, k] = gamma[partial[first + k]]
                for axis in range(3):
                    batch[axis, k] = squares[axis, partial[first + k]]
            _project_batch(batch, count, area, first, limit)
            if row == 0:
                start, done = done, np.uint64(partial[first + count - ONE]) + ONE
                _project_whole(start, done, gamma, squares)
            for k in range(count):
                for axis in range(3):
                    squares[axis, partial[first + k]] = batch[axis, k]
    _project_whole(done, part.elements[0, 1], gamma, squares)
