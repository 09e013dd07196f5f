"""Solve a composite on cut cells, and once more on a coarser grid for the grid error."""

from dataclasses import replace

import numpy as np

from ccmf.solver.arguments import Loading
from ccmf.solver.cut_cells.admm import GraphAdmm
from ccmf.solver.cut_cells.bounds.certificate import GraphCertificate, parts_without
from ccmf.solver.cut_cells.capacities import Capacities
from ccmf.solver.cut_cells.composite import WORK_PER_VOXEL, Composite
from ccmf.solver.cut_cells.geometry import Lattice
from ccmf.solver.cut_cells.graph.cycle import Cycle
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.pieces import find_pieces, reflected, transposed
from ccmf.solver.driver import converge
from ccmf.solver.grid.layout import Grid
from ccmf.solver.grid.threads import ThreadPool, useful_threads
from ccmf.solver.iteration.halpern import first_penalty
from ccmf.solver.journal import Journal
from ccmf.solver.memory import precision
from ccmf.solver.options import Options
from ccmf.solver.problem import Frame, Scale
from ccmf.solver.solution import DetailedSolution, Status


def run(composite: Composite, loading: Loading, options: Options) -> DetailedSolution:
    journal, checkpoint = Journal(options.progress), options.checkpoint
    if composite.subvoxels == 1:
        return _solve(composite, loading, options, journal)
    # The coarse solve is short, so it saves nothing, and is repeated after a stop.
    quiet = replace(options, fields=False, checkpoint=checkpoint and checkpoint.without_file())
    coarse = _solve(composite.coarsened(), loading, quiet, Journal(None))
    fine = _solve(composite, loading, options, journal)
    distance = abs(fine.gamma_eff - coarse.gamma_eff)
    if coarse.status != Status.CONVERGED:
        distance = max(fine.gamma_eff - coarse.lower, coarse.upper - fine.gamma_eff)
    return replace(fine, grid_error=distance)


def _solve(
    composite: Composite, loading: Loading, options: Options, journal: Journal
) -> DetailedSolution:
    spacing = np.multiply(loading.spacing, composite.geometry.size) / composite.shape
    loading = loading._replace(spacing=tuple(spacing / spacing.min()))
    frame = Frame(composite.shape, loading, has_even_voxels=False)
    scale = Scale.of(np.array(composite.energies))
    with ThreadPool(useful_threads(frame.shape, options.threads, WORK_PER_VOXEL)) as pool:
        dtype = precision(options.limits.tol, scale.contrast)
        grid = Grid(frame.shape, frame.spacing, frame.mirror, dtype, pool)
        graph = _graph(composite, loading, frame, grid)
        capacities = Capacities(composite, graph, frame)
        certificate = GraphCertificate(graph, capacities, scale, options.fields)

        def start() -> GraphAdmm:
            law = capacities.law(scale.unit)
            nodes = law.gamma[capacities.is_piece]
            penalty = first_penalty(nodes, lambda weaker: parts_without(graph, law.gamma > weaker))
            return GraphAdmm(graph, Cycle(graph), law, penalty)

        solution = converge(frame, certificate, start, options, journal)
    return _with_cut(solution, certificate, graph, capacities, frame, options.fields is True)


def _graph(composite: Composite, loading: Loading, frame: Frame, grid: Grid) -> Graph:
    lattice = Lattice(composite.shape, composite.subvoxels, loading.boundary == "periodic")
    regions, pieces = find_pieces(composite.geometry, lattice, grid.pool)
    for axis in frame.reflected_axes:
        pieces = reflected(pieces, axis, composite.shape[axis])
    return Graph(frame.solved(regions), transposed(pieces, frame.axes), frame.normal, grid)


def _with_cut(
    solution: DetailedSolution,
    certificate: GraphCertificate,
    graph: Graph,
    capacities: Capacities,
    frame: Frame,
    keeps_cut: bool,
) -> DetailedSolution:
    """With the crack's area in each carrier, and in each voxel."""
    assert certificate.cut is not None
    count, carrier = len(capacities.carriers), capacities.carrier
    # The area in a pore is unknown: nothing fixes where the crack runs there.
    cut = np.where(capacities.is_pore[carrier], 0, certificate.cut)
    areas = np.bincount(carrier, cut, count) / graph.grid.voxels
    known = np.where(capacities.is_pore, np.nan, areas).tolist()
    solution = replace(solution, areas=dict(zip(capacities.carriers, known, strict=True)))
    if not keeps_cut:
        return solution
    parts = {
        capacities.carriers[place]: frame.given_cut(graph.voxel_sums(cut * (carrier == place)))
        for place in np.flatnonzero(areas)
    }
    total = frame.given_cut(graph.voxel_sums(cut))
    return replace(solution, cut=total, cut_by_carrier=parts)
