"""Turn the crack energies of a composite into the capacity of each element of its graph."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ccmf.base.labels import OTHERS, look_up
from ccmf.geometry.composite import Composite
from ccmf.geometry.energies.energy import ISOTROPIC, Energy, Sites
from ccmf.geometry.sampling import CUT
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.laws.cleavage import CleavageLaw, Crystals, stepped_areas
from ccmf.solver.cut_cells.laws.directional import DirectionalLaw
from ccmf.solver.cut_cells.laws.isotropic import IsotropicLaw
from ccmf.solver.cut_cells.laws.law import Law
from ccmf.solver.frame import Frame

NONE = -1
Members = Iterable[tuple[Energy, np.ndarray, Sites]]
"""These are the energies that depend on the direction, each with its pieces and their sites."""


def _tensor_law(graph: Graph, gamma: np.ndarray, members: Members) -> Law:
    coefficients = np.outer((1.0, 1.0, 1.0, 0.0, 0.0, 0.0), np.ones(graph.elements))
    for energy, nodes, sites in members:
        coefficients[:, nodes] = energy.coefficients_at(sites)
    return DirectionalLaw(graph, gamma, coefficients)


def _cleavage_law(graph: Graph, gamma: np.ndarray, members: Members) -> Law:
    crystals = [(own.facets, nodes, sites) for own, nodes, sites in members if own.facets]
    return CleavageLaw(graph, gamma, Crystals.of(graph.elements, crystals))


LAWS = {"tensor": _tensor_law, "cleavage": _cleavage_law}
"""An energy can name these laws. Each also describes the isotropic elements of its cell."""


class Cracks(NamedTuple):
    """These small cracks run through `carriers[site]`, in or between the `nodes[side, site]`."""

    carriers: np.ndarray
    nodes: np.ndarray
    normals: np.ndarray
    """The normals and their variances are indexed [site, axis], or are the same at all sites."""
    variances: Any = 0.0
    regions: np.ndarray | None = None
    """Where a film lies between the pieces, these regions take the place of theirs."""


class Capacities:
    """A *carrier* is what a crack in an element runs through: a label, or an interface of two.

    `carrier[element]` is its place in `carriers`, and `is_pore` has an entry for each place.
    Cleavage splits a crack's area into `parts`, of which other carriers have only the first.
    """

    def __init__(self, composite: Composite, graph: Graph, frame: Frame) -> None:
        self.composite, self.graph, self.frame = composite, graph, frame
        self._place = {label: place for place, label in enumerate(composite.gamma)}
        self.carriers, energies = [*composite.energies], [*composite.energies.values()]
        # The last entry, at the place NONE, is no limit.
        self._least = np.array([*(energy.least for energy in energies), math.inf])
        self.is_pore = np.array([energy.most == 0 for energy in energies])
        self.is_pore[len(self._place) :] = False
        self.parts = max(1, *(len(energy.parts) for energy in energies))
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
        self._interface_gamma, carriers, self.interface_areas = self._of_interfaces(of_region)
        self.carrier[graph.interfaces.element] = carriers

    @property
    def is_piece(self) -> np.ndarray:
        return self.graph.region != CUT

    def gamma(self) -> np.ndarray:
        """Return each element's least crack energy, in the user's unit."""
        gamma = np.where(self.is_piece, self._least[self.carrier], 0)
        for energy, nodes, sites in self._pieces_by_energy():
            gamma[nodes] = energy.least_at(sites)
        gamma[self.graph.interfaces.element] = self._interface_gamma
        return gamma

    def law(self, unit: float) -> Law:
        graph, gamma = self.graph, (self.gamma() / unit).astype(self.graph.dtype)
        if not (names := {energy.law for energy, _ in self._varying.values()} - {ISOTROPIC}):
            return IsotropicLaw(graph, gamma)
        (name,) = names
        return LAWS[name](graph, gamma, (m for m in self._pieces_by_energy() if m[0].law == name))

    def crack_energies(self, cracks: Cracks) -> np.ndarray:
        costs = self._least[cracks.carriers]
        for energy, own, crack in self._cracks_by_energy(cracks):
            if facets := energy.facets:
                costs[own] = facets.energies @ stepped_areas(facets, *crack)
            else:
                costs[own] = energy.cost_at(*crack)
        return costs

    def crack_areas(self, cracks: Cracks) -> np.ndarray:
        """Return the true areas that make up a unit of each crack, indexed [part, site]."""
        areas = np.zeros((self.parts, len(cracks.carriers)), np.float32)
        areas[0] = 1
        for energy, own, crack in self._cracks_by_energy(cracks) if self.parts > 1 else ():
            if facets := energy.facets:
                areas[: len(facets.energies), own] = stepped_areas(facets, *crack)
        return areas

    def _cracks_by_energy(self, cracks: Cracks) -> Iterator[tuple[Energy, np.ndarray, tuple]]:
        carriers, nodes, normals, variances, regions = cracks
        for energy, has_it in self._varying.values():
            if not len(own := np.flatnonzero(has_it[carriers])):
                continue
            sites = self._sites(nodes[:, own])
            sites = sites if regions is None else sites._replace(regions=regions[:, own])
            crack = (part[own] if np.ndim(part) == 2 else part for part in (normals, variances))
            yield energy, own, (sites, *crack)

    def _pieces_by_energy(self) -> Iterator[tuple[Energy, np.ndarray, Sites]]:
        for energy, has_it in self._varying.values():
            if has_it[: len(self._place)].any():
                nodes = np.flatnonzero(self.is_piece & has_it[self.carrier])
                yield energy, nodes, self._sites(nodes[None])

    def _sites(self, nodes: np.ndarray) -> Sites:
        """Return the sites in the pieces `nodes[0]`, or between these and `nodes[1]`."""
        geometry, regions = self.composite.geometry, self.graph.region[nodes]

        def in_cell(vector: Sequence[float]) -> np.ndarray:
            voxels = self.graph.voxel_of(nodes[0])
            # What lies between two regions has the frame of the cell.
            if len(nodes) == 1:
                vectors = geometry.in_cell(vector, regions[0], self.frame.given_places(voxels))
            else:
                vectors = np.tile(vector, (nodes.shape[1], 1))
            return self.frame.solved_vectors(vectors, voxels)

        def values_of(field: np.ndarray) -> np.ndarray:
            return self.frame.solved(field).ravel()[self.graph.voxel_of(nodes[0])]

        return Sites(geometry, regions, in_cell, self.composite.shape, values_of)

    def _of_interfaces(self, of_region: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each interface's gamma, carrier and areas, from the weakest that meets in it."""
        graph, geometry, count = self.graph, self.composite.geometry, len(self._place)
        nodes = np.array([graph.interfaces.nodes[:, 0], graph.interfaces.beside])
        normals, folded = graph.interfaces.normal, graph.interfaces.folded
        pairs, films = np.full((2, count, count), NONE, np.int32)
        for place, (a, b) in enumerate(self.composite.interface, count):
            pairs[self._place[a], self._place[b]] = pairs[self._place[b], self._place[a]] = place
        for between, label in geometry.films.items():
            i, j, place = (
                self._place.get(k, self._place.get(OTHERS, NONE)) for k in (*between, label)
            )
            films[i, j] = films[j, i] = place
        first, second = self.carrier[nodes]
        # The two sides of a neck are one region, with nothing between them.
        is_neck = np.equal(*graph.region[nodes])
        has_no_film = is_neck | geometry.are_fused(*graph.region[nodes])
        film = np.where(has_no_film, NONE, films[first, second])
        beside_first = pairs[first, np.where(film == NONE, second, film)]
        beside_first[is_neck | geometry.is_strong(*graph.region[nodes])] = NONE
        beside_second = np.where(film == NONE, NONE, pairs[film, second])
        carriers = np.array([first, second, film, beside_first, beside_second])
        variances, (one, other) = folded * (2 * abs(normals) + folded), graph.region[nodes]
        # A film belongs to the first region that has its label.
        first_region = np.zeros(count, int)
        places, firsts = np.unique(of_region, return_index=True)
        first_region[places[places != NONE]] = firsts[places != NONE]
        middle = np.where(film == NONE, other, first_region[film])
        regions = map(np.array, ([one], [other], [middle], [one, middle], [middle, other]))
        sides = [nodes[:1], nodes[1:], *[nodes] * 3]
        cracks = [
            Cracks(carrier, side, normals, variances, region)
            for carrier, side, region in zip(carriers, sides, regions, strict=True)
        ]
        energies = np.array([*map(self.crack_energies, cracks)])
        weakest = energies.argmin(axis=0), np.arange(len(film))
        areas = np.array([*map(self.crack_areas, cracks)])[weakest[0], :, weakest[1]].T
        return energies[weakest], carriers[weakest], areas
