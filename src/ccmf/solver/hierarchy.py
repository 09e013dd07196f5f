"""Solve one geometry on a hierarchy of grids, each starting from the one before."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ccmf.geometry.composite import Composite
from ccmf.geometry.scheme import Scheme
from ccmf.solver.arguments import Loading
from ccmf.solver.cut_cells.capacities import Capacities
from ccmf.solver.cut_cells.driver import frame_of, graph_of, solve_graph
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.refinement import refined
from ccmf.solver.driver import start_journal, working_grid
from ccmf.solver.frame import Scale
from ccmf.solver.iteration.iteration import Start
from ccmf.solver.options import Options
from ccmf.solver.solution import DetailedSolution, Status

# A neighbour whose coarse value differs by more than this is a worse start than the coarse grid.
NEAR = 0.05
# The share of the value that is uncertain where every feature is thinner than a voxel.
FOLDED_UNCERTAINTY = 0.1


class SolvedLevel(NamedTuple):
    """A solve leaves these on one grid, for a solve with other crack energies."""

    graph: Graph | None = None
    end: Start | None = None

    def refined_to(self, fine: Graph) -> Start | None:
        return refined(self.end, self.graph, fine) if self.graph and self.end else None


ChainState = dict[tuple[tuple[int, ...], tuple[int, ...]], SolvedLevel]
"""This holds the levels of one geometry and loading, by each grid's shape and order of axes."""


def solve_composite(
    composite: Composite, loading: Loading, options: Options, state: ChainState | None
) -> tuple[DetailedSolution, ChainState]:
    """Solve on the composite's grid. Cut cells first take a coarser one, for the grid error."""
    if composite.scheme is not Scheme.CUT_CELLS or not options.has_grid_error:
        (solution,), state = solve_levels(composite, [composite.shape], loading, options, state)
        return solution, state
    shapes = [composite.coarsened().shape, composite.shape]
    (coarse, fine), state = solve_levels(composite, shapes, loading, options, state)
    distance = abs(fine.gamma_eff - coarse.gamma_eff)
    if coarse.status != Status.CONVERGED:
        distance = max(fine.gamma_eff - coarse.lower, coarse.upper - fine.gamma_eff)
    # Both grids may round a width alike, or be alike too coarse for a thin feature.
    unresolved = FOLDED_UNCERTAINTY * fine.folded_share**2 * fine.gamma_eff
    error = max(distance, fine.rounding_error / 3, unresolved)
    return replace(fine, grid_error=error, coarse_gamma_eff=coarse.gamma_eff), state


def solve_levels(
    composite: Composite,
    shapes: Sequence[tuple[int, ...]],
    loading: Loading,
    options: Options,
    state: ChainState | None = None,
) -> tuple[list[DetailedSolution], ChainState]:
    """Return the solution on each grid, from coarse to fine, and the state that they leave.

    `state` is what the last solve of a chain returned, or empty at a chain's start. It is used up,
    to free its memory. Outside a chain it is None, and the returned one is empty.
    """
    journal = start_journal(options)
    axes = frame_of(replace(composite, shape=shapes[-1]), loading).axes
    scale = Scale.of(np.array([(own.least, own.most) for own in composite.energies.values()]))
    solutions: list[DetailedSolution] = []
    left: ChainState = {}
    below, is_near = SolvedLevel(), len(shapes) == 1
    for level, shape in enumerate(shapes, start=1):
        own, key = replace(composite, shape=shape), (shape, tuple(axes))
        frame, (graph, start) = frame_of(own, loading, axes), (state or {}).pop(key, SolvedLevel())
        neighbours_value = start.estimate if start else np.inf
        own_options, own_journal = options, journal
        if level < len(shapes):
            own_options = options.on_coarse_grid(len(shapes) - level)
            own_journal = journal.on_coarse_grid(scale.least, scale.most)
        with working_grid(frame, scale, own.scheme, options) as grid:
            if graph is None or (graph.dtype, graph.grid.slabs) != (grid.dtype, grid.slabs):
                del graph
                graph = graph_of(own, frame, grid)
            graph.grid = grid
            # The coarsest grid is cheap, and starts from nothing so that no neighbour sways it.
            if not (start and is_near):
                start = below.refined_to(graph)
            below = SolvedLevel()
            solution, end = solve_graph(
                Capacities(own, graph, frame), scale, own_options, own_journal, start
            )
        solutions.append(solution)
        is_near = abs(neighbours_value - solution.gamma_eff) <= NEAR * solution.gamma_eff
        below = SolvedLevel(graph, end)
        if state is not None:
            left[key] = below
        del end
    return solutions, left
