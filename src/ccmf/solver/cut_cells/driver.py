"""Build the graph of a composite on one grid, and solve it."""

from dataclasses import replace
from typing import Any

import numpy as np

from ccmf.geometry.composite import Composite
from ccmf.geometry.sampling import Lattice
from ccmf.solver.arguments import FieldChoice, Loading
from ccmf.solver.cut_cells.admm import GraphAdmm
from ccmf.solver.cut_cells.bounds.certificate import GraphCertificate
from ccmf.solver.cut_cells.bounds.rigid import parting_potential
from ccmf.solver.cut_cells.capacities import Capacities
from ccmf.solver.cut_cells.graph.cycle import Cycle
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.pieces import find_pieces, reflected, transposed
from ccmf.solver.driver import converge
from ccmf.solver.frame import Frame, Scale
from ccmf.solver.grid.layout import Grid
from ccmf.solver.iteration.halpern import first_penalty
from ccmf.solver.iteration.iteration import Start
from ccmf.solver.memory import trim_heap
from ccmf.solver.options import Options
from ccmf.solver.solution import DetailedSolution, Journal


def frame_of(composite: Composite, loading: Loading, axes: list[int] | None = None) -> Frame:
    spacing = np.multiply(loading.spacing, composite.voxel)
    loading = loading._replace(spacing=tuple(spacing / spacing.min()))
    return Frame(composite.shape, loading, has_even_voxels=False, axes=axes)


def solve_graph(
    capacities: Capacities, scale: Scale, options: Options, journal: Journal, start: Start | None
) -> tuple[DetailedSolution, Start | None]:
    """Return the solution without a grid error, and the last iterate."""
    trim_heap()
    graph, certificate = capacities.graph, GraphCertificate(capacities, scale, options.fields)

    def make_admm() -> GraphAdmm:
        law = capacities.law(scale.unit)
        nodes = law.gamma[capacities.is_piece]
        penalty = first_penalty(nodes, lambda weaker: parting_potential(graph, law.gamma > weaker))
        admm = GraphAdmm(graph, Cycle(graph), law, penalty)
        trim_heap()
        return admm

    solution, end = converge(capacities.frame, certificate, make_admm, options, journal, start)
    return replace(solution, **_crack_details(certificate, capacities, options.fields)), end


def graph_of(composite: Composite, frame: Frame, grid: Grid) -> Graph:
    lattice = Lattice(composite.shape, composite.subvoxels, frame.given_repeats)
    regions, pieces = find_pieces(composite.geometry, lattice, grid.pool)
    for axis in frame.reflected_axes:
        pieces = reflected(pieces, axis, composite.shape[axis])
    return Graph(frame.solved(regions), transposed(pieces, frame.axes), frame.normal, grid)


def _crack_details(
    certificate: GraphCertificate, capacities: Capacities, fields: FieldChoice
) -> dict[str, Any]:
    """Return the fields of the solution that describe the crack, such as its areas, by name."""
    assert certificate.cut is not None
    composite, graph, frame = capacities.composite, capacities.graph, capacities.frame
    count, carrier = len(capacities.carriers), capacities.carrier
    # The area in a pore is unknown: nothing fixes where the crack runs there.
    gamma, cut = capacities.gamma(), certificate.cut.sum(axis=0)
    cut[capacities.is_pore[carrier] | (capacities.is_piece & (gamma == 0))] = 0
    areas = np.bincount(carrier, cut, count) / graph.grid.voxels
    known = np.where(capacities.is_pore, np.nan, areas).tolist()
    details: dict[str, Any] = {"areas": dict(zip(capacities.carriers, known, strict=True))}
    by_part = np.array([np.bincount(carrier, part, count) for part in certificate.cut]).T
    details["part_areas"] = {
        label: (sums[: len(energy.parts)] / graph.grid.voxels).tolist()
        for (label, energy), sums in zip(composite.energies.items(), by_part, strict=True)
        if energy.parts
    }
    if composite.subvoxels > 1:
        details["rounding_error"] = _rounding_error(graph, gamma, cut, composite.subvoxels)
        details["folded_share"] = _folded_share(graph, gamma)
        if certificate.is_capped:
            details["mean_flow"] = None
    if fields:
        details["cut"] = frame.given_cut(graph.voxel_sums(cut))
    if fields is True and composite.interface:
        on_interfaces = graph.voxel_sums(cut * (carrier >= len(composite.gamma)))
        details["interface_cut"] = frame.given_cut(on_interfaces)
    if (phi := certificate.potential) is not None:
        nodes, volumes = graph.pieces
        indices = np.unravel_index(graph.voxel_of(nodes), frame.shape)
        voxels = np.array(indices)[np.argsort(frame.axes)]
        details["pieces"] = np.array(
            [*voxels, graph.region[nodes], volumes, phi[nodes]], np.float32
        )
        details["potential"] = frame.given_potential(graph.voxel_sums(phi * graph.volumes()))
    return details


def _rounding_error(graph: Graph, gamma: np.ndarray, cut: np.ndarray, subvoxels: int) -> float:
    """Return how much the crack's energy could change if each boundary moved by half a sample.

    The boundaries count as far as they cross the crack's mean plane.
    """
    nodes, normals, areas = graph.interfaces[1:4]
    volume, energy = graph.volumes(), gamma * cut
    swept = areas * (gamma[nodes[:, 0]] != gamma[nodes[:, 1]]) / (2 * subvoxels)
    first, second = (energy[side] / np.maximum(volume[side], swept + 1e-9) for side in nodes.T)
    cosine = (normals @ graph.exact.normal[: graph.grid.ndim]).clip(-1, 1)
    return float(np.sum(abs(first - second) * swept * np.sqrt(1 - cosine**2))) / graph.grid.voxels


def _folded_share(graph: Graph, gamma: np.ndarray) -> float:
    """Return the share of the boundaries' area that wraps round features within one voxel.

    Only those boundaries count at which gamma changes.
    """
    own = graph.interfaces
    first, second = gamma[own.nodes].T
    matters = (first != second) | ((gamma[own.element] < first) & (own.beside == own.nodes[:, 1]))
    areas = own.area[matters]
    return float(areas @ np.linalg.norm(own.folded[matters], axis=1) / (areas.sum() or 1))
