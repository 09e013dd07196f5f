"""From the crack energies of a composite to the capacity of each element of its graph."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ccmf.base.labels import OTHERS, look_up
from ccmf.geometry.composite import Composite
from ccmf.geometry.energies.energy import ISOTROPIC, Energy, Sites
from ccmf.geometry.sampling import CUT
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.laws.directional import DirectionalLaw
from ccmf.solver.cut_cells.laws.isotropic import IsotropicLaw
from ccmf.solver.cut_cells.laws.law import Law
from ccmf.solver.frame import Frame

NONE = -1
LAWS = {"tensor": (DirectionalLaw, (1.0, 1.0, 1.0, 0.0, 0.0, 0.0))}
"""The laws that an energy can name, each with its coefficients for an isotropic element."""


class Capacities:
    """A *carrier* is what a crack in an element runs through: a label, or an interface of two.

    `carrier[element]` is its place in `carriers`, and `is_pore` has an entry for each place.
    """

    def __init__(self, composite: Composite, graph: Graph, frame: Frame) -> None:
        self._composite, self._graph, self._frame = composite, graph, frame
        self._place = {label: place for place, label in enumerate(composite.gamma)}
        self.carriers, energies = [*composite.energies], [*composite.energies.values()]
        # The last entry, at the place NONE, is no limit.
        self._least = np.array([*(energy.least for energy in energies), math.inf])
        self.is_pore = np.array([energy.most == 0 for energy in energies])
        self.is_pore[len(self._place) :] = False
        # Labels that share an energy are asked together, and a constant need not be asked.
        self._varying: dict[Any, tuple[Energy, np.ndarray]] = {}
        for place, energy in enumerate(energies):
            if energy.constant is None:
                empty = energy, np.zeros(len(self._least), bool)
                self._varying.setdefault((type(energy), energy.identity()), empty)[1][place] = True

        listed = {label: place for label, place in self._place.items() if isinstance(label, int)}
        others = np.int32(self._place.get(OTHERS, NONE))
        of_region = look_up(composite.geometry.region_labels, listed, others)
        of_region = of_region.astype(np.min_scalar_type(-1 - len(self.carriers)))
        self.carrier = np.where(self.is_piece, of_region[graph.region], 0)
        assert self.carrier.min() != NONE, "a label has no gamma"
        self._interface_gamma, self.carrier[graph.interfaces.element] = self._of_interfaces()

    @property
    def is_piece(self) -> np.ndarray:
        return self._graph.region != CUT

    def gamma(self) -> np.ndarray:
        """Each element's least crack energy, in the user's unit."""
        gamma = np.where(self.is_piece, self._least[self.carrier], 0)
        for energy, nodes, sites in self._pieces_by_energy():
            gamma[nodes] = energy.least_at(sites)
        gamma[self._graph.interfaces.element] = self._interface_gamma
        return gamma

    def law(self, unit: float) -> Law:
        graph, gamma = self._graph, (self.gamma() / unit).astype(self._graph.dtype)
        if not (names := {energy.law for energy, _ in self._varying.values()} - {ISOTROPIC}):
            return IsotropicLaw(graph, gamma)
        ((law, isotropic),) = (LAWS[name] for name in names)
        coefficients = np.outer(isotropic, np.ones(graph.elements))
        for energy, nodes, sites in self._pieces_by_energy():
            if energy.law != ISOTROPIC:
                coefficients[:, nodes] = energy.coefficients_at(sites)
        return law(graph, gamma, coefficients)

    def crack_energies(
        self, carriers: np.ndarray, nodes: np.ndarray, normals: np.ndarray, variances: Any = 0.0
    ) -> np.ndarray:
        """The cost of a crack through `carriers[site]`, in or between `nodes[side, site]`.

        `normals` and their `variances` are indexed [site, axis], or are the same at all sites.
        """
        costs = self._least[carriers]
        for energy, has_it in self._varying.values():
            own = np.flatnonzero(has_it[carriers])
            crack = (part[own] if np.ndim(part) == 2 else part for part in (normals, variances))
            costs[own] = energy.cost_at(self._sites(nodes[:, own]), *crack)
        return costs

    def _pieces_by_energy(self) -> Iterator[tuple[Energy, np.ndarray, Sites]]:
        for energy, has_it in self._varying.values():
            nodes = np.flatnonzero(self.is_piece & has_it[self.carrier])
            yield energy, nodes, self._sites(nodes[None])

    def _sites(self, nodes: np.ndarray) -> Sites:
        """The sites in the pieces `nodes[0]`, or between these and `nodes[1]`."""
        geometry, regions = self._composite.geometry, self._graph.region[nodes]

        def in_cell(vector: Sequence[float]) -> np.ndarray:
            voxels = self._graph.voxel_of(nodes[0])
            # What lies between two regions has the frame of the cell.
            if len(nodes) == 1:
                vectors = geometry.in_cell(vector, regions[0], self._frame.given_places(voxels))
            else:
                vectors = np.tile(vector, (nodes.shape[1], 1))
            return self._frame.solved_vectors(vectors, voxels)

        def values_of(field: np.ndarray) -> np.ndarray:
            return self._frame.solved(field).ravel()[self._graph.voxel_of(nodes[0])]

        return Sites(geometry, regions, in_cell, self._composite.shape, values_of)

    def _of_interfaces(self) -> tuple[np.ndarray, np.ndarray]:
        """An interface is as weak as the weakest of all that meets in it."""
        graph, geometry, count = self._graph, self._composite.geometry, len(self._place)
        nodes = np.array([graph.interfaces.nodes[:, 0], graph.interfaces.beside])
        normals, folded = graph.interfaces.normal, graph.interfaces.folded
        pairs, films = np.full((2, count, count), NONE, np.int32)
        for place, (a, b) in enumerate(self._composite.interface, count):
            pairs[self._place[a], self._place[b]] = pairs[self._place[b], self._place[a]] = place
        for between, label in geometry.films.items():
            i, j, place = (
                self._place.get(k, self._place.get(OTHERS, NONE)) for k in (*between, label)
            )
            films[i, j] = films[j, i] = place
        first, second = self.carrier[nodes]
        # The two sides of a neck are one region, with nothing between them.
        is_neck = np.equal(*graph.region[nodes])
        film = np.where(
            is_neck | geometry.are_fused(*graph.region[nodes]), NONE, films[first, second]
        )
        beside_first = pairs[first, np.where(film == NONE, second, film)]
        beside_first[is_neck | geometry.is_strong(*graph.region[nodes])] = NONE
        beside_second = np.where(film == NONE, NONE, pairs[film, second])
        carriers = np.array([first, second, film, beside_first, beside_second])
        variances, sides = (
            folded * (2 * abs(normals) + folded),
            [nodes[:1], nodes[1:], *[nodes] * 3],
        )
        energies = np.array(
            [
                self.crack_energies(*own, normals, variances)
                for own in zip(carriers, sides, strict=True)
            ]
        )
        weakest = energies.argmin(axis=0), np.arange(len(film))
        return energies[weakest], carriers[weakest]
