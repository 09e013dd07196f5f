"""A cycle inverts the graph's Laplacian approximately, at the cost of one Poisson solve.

A Jacobi step on the pieces of the cut voxels; the Poisson solve for each voxel's summed defect; and
the Jacobi step again. The windows of a face add up to the face, so that solve is the exact coarse
operator. The cycle is symmetric and never overshoots, which the iteration and the bounds rely on.
"""

import numpy as np

from ccmf.solver.compiled import kernel
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Part
from ccmf.solver.cut_cells.graph.operators import defect
from ccmf.solver.poisson.solver import Poisson

JACOBI_WEIGHT = 0.66


class Cycle:
    def __init__(self, graph: Graph) -> None:
        self._graph, grid = graph, graph.grid
        self._poisson, self._coarse, self._guess = Poisson(grid), grid.zeros(), graph.zeros()
        self._jacobi = _jacobi_factors(graph)
        rows, places = np.divmod(graph.extra_voxel, grid.shape[-1])
        self._extra_positions = (grid.row_starts.ravel()[rows] + places).astype(np.uint32)
        self._rows = [grid.row_starts[first:stop].ravel() for first, stop in grid.slabs]

    def solve(self, source: np.ndarray, x: np.ndarray) -> None:
        """Write an `x` with `div grad x` close to `source`."""
        graph, guess, jacobi, coarse = self._graph, self._guess, self._jacobi, self._coarse

        def transfer(thread: int, fine: np.ndarray, is_down: bool) -> None:
            places = self._rows[thread], self._extra_positions, graph.edges.dense
            _transfer(graph.parts[thread], *places, is_down, fine, coarse)

        def restrict(thread: int) -> None:
            defect(graph.parts[thread], graph.edges, graph.weight, source, guess, x)
            transfer(thread, x, True)

        def smooth(part: Part) -> None:
            defect(part, graph.edges, graph.weight, source, guess, x)
            _jacobi_step(part, jacobi, x, guess, graph.dtype(1), x)

        graph.over_parts(_jacobi_step, jacobi, source, source, graph.dtype(0), guess)
        graph.grid.pool.run(restrict)
        self._poisson.solve(coarse, coarse)
        graph.grid.pool.run(lambda thread: transfer(thread, guess, False))
        graph.over_parts(smooth)


def _jacobi_factors(graph: Graph) -> np.ndarray:
    """Return the Jacobi weight over the Laplacian's diagonal in cut voxels, and 0 elsewhere."""
    edges, nodes = graph.exact, graph.pieces.node
    dense, listed = np.split(graph.weight, [graph.grid.ndim * graph.dense])
    conductance = listed * edges.inverse_spacing[edges.kind] ** 2
    diagonal = np.bincount(edges.tail, conductance, graph.elements)[nodes]
    diagonal = diagonal + np.bincount(edges.head, conductance, graph.elements)[nodes]
    is_dense = nodes < graph.dense
    for axis, weights in enumerate(dense.reshape(-1, graph.dense)):
        both = weights[nodes[is_dense]] + weights[nodes[is_dense] - edges.strides[axis]]
        diagonal[is_dense] += both * edges.inverse_spacing[axis] ** 2
    factors = graph.zeros()
    factors[nodes[diagonal > 0]] = -JACOBI_WEIGHT / diagonal[diagonal > 0]
    return factors


@kernel
def _jacobi_step(
    part: Part,
    factors: np.ndarray,
    residual: np.ndarray,
    guess: np.ndarray,
    share: float,
    out: np.ndarray,
) -> None:
    """Take a Jacobi step from the guess if `share` is 1, or from zero if it is 0."""
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            out[p] = share * guess[p] + factors[p] * residual[p]


@kernel
def _transfer(
    part: Part,
    row_starts: np.ndarray,
    extra_positions: np.ndarray,
    first_extra: np.uint64,
    is_down: bool,
    fine: np.ndarray,
    coarse: np.ndarray,
) -> None:
    """Sum the elements of each voxel, or add each voxel's value to its elements."""
    first = part.elements[0, 0]
    length = (part.elements[0, 1] - first) // np.uint64(len(row_starts))
    for start in row_starts:
        if is_down:
            for k in range(length):
                coarse[start + k] = fine[first + k]
        else:
            for k in range(length):
                fine[first + k] += coarse[start + k]
        first += length
    for p in range(part.elements[1, 0], part.elements[1, 1]):
        if is_down:
            coarse[extra_positions[p - first_extra]] += fine[p]
        else:
            fine[p] += coarse[extra_positions[p - first_extra]]
