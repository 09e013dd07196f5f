"""Keep the best proven bounds of a cut-cell solve, and improve them from an iterate.

The value is that of the graph or the rule of mixtures, whichever is less. The rule bounds the true
value of every geometry, and the graph can exceed it where the phases are nearly alike.
"""

from collections.abc import Generator, Iterator
from contextlib import contextmanager

import numpy as np

from ccmf.solver.arguments import FieldChoice
from ccmf.solver.bounds.bounds import Bounds, Cut
from ccmf.solver.cut_cells.admm import GraphAdmm
from ccmf.solver.cut_cells.bounds.repair import GraphRepair
from ccmf.solver.cut_cells.bounds.rigid import make_rigid, parting_potential
from ccmf.solver.cut_cells.capacities import Capacities, Cracks
from ccmf.solver.frame import Scale

# Gamma, the weights, their sums and the softness are each rounded to the working precision.
ROUNDINGS = 16


class GraphCertificate(Bounds[GraphAdmm]):
    """`cut[part, element]` is the crack's area, and is always kept. `flow` is on the voxels."""

    potential: np.ndarray | None = None
    """With all fields, this is each element's `phi` for `cut`, unless that is the even cut."""

    def __init__(self, capacities: Capacities, scale: Scale, keep_fields: FieldChoice) -> None:
        graph, nodes = capacities.graph, np.flatnonzero(capacities.is_piece)
        gamma = capacities.gamma()
        least = gamma[np.concatenate([nodes, graph.interfaces.element])].min()
        volume = capacities.is_piece.astype(float)
        volume[graph.pieces.node] = graph.pieces.volume
        normal = graph.exact.normal[: graph.grid.ndim]
        flat = Cracks(capacities.carrier[nodes], nodes[None], normal)
        energies = capacities.crack_energies(flat)
        self._mixture = float(volume[nodes] @ energies) / graph.grid.voxels / scale.unit

        scale = scale._replace(least=float(least), most=float(energies.max()))
        super().__init__(scale, ROUNDINGS * float(np.finfo(graph.dtype).eps), keep_fields)
        self._graph, self._interface_areas = graph, capacities.interface_areas
        self.has_sharp_minima = capacities.parts > 1
        # An even flow fits the least gamma.
        self._offer_lower(least / scale.unit, least / scale.unit * normal)
        if self._keeps_flow:
            even = (least / scale.unit * normal).astype(graph.dtype)
            self.flow = np.multiply.outer(even, np.ones(graph.grid.shape, graph.dtype))
        self._offer_upper(self._mixture)
        self.cut = np.tile(volume.astype(np.float32), (capacities.parts, 1))
        self.cut[:, nodes] *= capacities.crack_areas(flat)
        if least == 0 and (phi := parting_potential(graph, gamma > 0)) is not None:
            # This crack costs nothing, but it has an area in the interfaces that cost nothing.
            element, (first, second) = graph.interfaces.element, graph.interfaces.nodes.T
            jumps = np.abs(phi[second] - phi[first]) * (gamma[element] == 0)
            self._offer_upper(0)
            self.cut[:], self.cut[0, element] = 0, graph.interfaces.area * jumps
            self.potential = phi if self._keeps_flow else None

    def _uncut(self, admm: GraphAdmm, tougher_than: float) -> np.ndarray:
        uncut = admm.law.uncut(admm.projection) & (admm.law.gamma > tougher_than)
        interfaces = self._graph.interfaces
        uncut[interfaces.element] &= uncut[interfaces.nodes].all(axis=1)
        return uncut

    def _cuts(self, admm: GraphAdmm, rigid: np.ndarray) -> Generator[Cut]:
        phi = admm.potential()
        if rigid.any():
            make_rigid(self._graph, rigid, phi)
        cuts = admm.law.cuts(admm.projection, admm.penalty, phi, rigid)
        with admm.without_projection():
            upper = self.upper
            try:
                yield from cuts
            finally:
                if self._keeps_flow and self.upper < upper:
                    self.potential = phi.astype(np.float32)
                del cuts, phi  # before the projection comes back

    def _keep_cut(self, areas: np.ndarray) -> None:
        assert self.cut is not None
        self.cut[:], interfaces = areas, self._graph.interfaces.element
        # To the law an interface is isotropic, but the crack beside it may take steps.
        self.cut[:, interfaces] = self.cut[0, interfaces] * self._interface_areas

    @contextmanager
    def _repairing(self, admm: GraphAdmm, slack: float) -> Iterator[GraphRepair]:
        repair = GraphRepair(admm, slack, admm.flow())
        with admm.without_projection():
            yield repair
            del repair

    def _offer_lower(self, flux: float, mean: np.ndarray) -> bool:
        return super()._offer_lower(min(flux, self._mixture), mean)

    @property
    def is_capped(self) -> bool:
        """Return whether `upper` is the rule of mixtures, which need not bound the graph."""
        return self.upper >= min(self._mixture * self.scale.unit, self.scale.most)
