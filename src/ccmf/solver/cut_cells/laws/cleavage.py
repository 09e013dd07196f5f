"""This law limits the flow in a piece of a crystal with cleavage planes.

The flow keeps to the isotropic law at the energy `otherwise`. Its mean `v` also keeps to
`|v . m| <= gamma_m` for the normal m of each plane. Along an axis without windows, such as z in 2D,
`v` is free. `steps.py` has the projection and the two norms of one piece.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ccmf.geometry.energies.energy import Facets, Sites
from ccmf.solver.bounds.bounds import Cut
from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Part
from ccmf.solver.cut_cells.laws import steps
from ccmf.solver.cut_cells.laws.isotropic import ACCURACY
from ccmf.solver.cut_cells.laws.law import Law, Projection
from ccmf.solver.cut_cells.laws.moments import Moments, moments_of, shared_openings
from ccmf.solver.cut_cells.laws.steps import Piece, cross, each, inverted, plus, row, scaled
from ccmf.solver.cut_cells.laws.symmetric import Vector, vector_at

# A mean speed that moves by less than this share of gamma has not been cut.
UNMOVED = 1e-8
# A cut pays for the root of a variance, so the rounding of this must not lower it.
VARIANCE_MARGIN = 16 * float(np.finfo(float).eps)


class Crystals(NamedTuple):
    """These are all elements' planes, in units of each one's least energy. Kind 0 is isotropic."""

    kind: np.ndarray  # [element]
    axes: np.ndarray  # [element, 2, 3]: the crystal's x and y
    energies: np.ndarray  # [kind, part]: part 0 is `otherwise`
    first_plane: np.ndarray  # [kind + 1]
    normals: np.ndarray  # [plane, 3], in the crystal's frame and over the plane's energy
    parts: np.ndarray  # [plane]

    @classmethod
    def of(cls, elements: int, members: Sequence[tuple[Facets, Any, Sites]]) -> Self:
        """Each member gives the facets of some elements, their numbers and their sites."""
        kind, axes = np.zeros(elements, np.uint16), np.zeros((elements, 2, 3))
        energies = np.ones((1 + len(members), max(len(own.energies) for own, _, _ in members)))
        normals = []
        for place, (facets, nodes, sites) in enumerate(members, 1):
            kind[nodes] = place
            axes[nodes, 0], axes[nodes, 1] = map(sites.in_cell, facets.axes)
            energies[place, : len(facets.energies)] = facets.energies / facets.energies.min()
            normals.append(facets.normals / energies[place, facets.parts, None])
        parts = np.concatenate([own.parts for own, _, _ in members])
        first = np.cumsum([0, 0, *map(len, normals)])
        return cls(kind, axes, energies, first, np.concatenate(normals), parts)

    def work_on(self, areas: np.ndarray, faces: np.ndarray, moments: Moments) -> "Work":
        return Work(self, areas, faces, moments, np.empty_like(self.normals), np.zeros((4, 6)))


class Work(NamedTuple):
    """A thread's kernels read the elements from these arrays, and use the last two as scratch."""

    crystals: Crystals
    areas: np.ndarray  # [axis, element]: the area of its windows
    faces: np.ndarray  # [axis, element]: the same, with the walls
    moments: Moments
    normals: np.ndarray
    held: np.ndarray


class CleavageLaw(Law):
    def __init__(self, graph: Graph, gamma: np.ndarray, crystals: Crystals) -> None:
        super().__init__(graph, gamma)
        # The open areas are exact, since the root of a variance would magnify their rounding.
        ones = np.ones(len(graph.weight))
        self._crystals = crystals
        self._areas = moments_of(graph, ones, ones).sums.copy(), graph.face_areas()
        self.coefficients = [gamma, *self._areas, *crystals]

    def project(
        self, tails: np.ndarray, heads: np.ndarray, gamma: np.ndarray, projection: Projection
    ) -> None:
        accuracy = max(ACCURACY * float(np.finfo(self._graph.dtype).eps), steps.ROUNDING / 10)
        self._run(_project, moments_of(self._graph, tails, heads, projection), gamma, accuracy)

    def loads(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        moments = moments_of(self._graph, tails, heads)
        self._run(_write_loads, moments)
        return moments.squares[0]

    def cuts(
        self, projection: Projection, penalty: float, phi: np.ndarray, rigid: np.ndarray
    ) -> Iterator[Cut]:
        """Give a single cut, whose areas are indexed [part, element]."""
        graph, (kind, _, energies, *_) = self._graph, self._crystals
        moments = shared_openings(graph, projection, penalty, phi, rigid)
        areas = np.zeros((energies.shape[1], graph.elements))
        self._run(_write_areas, moments, areas)
        del moments
        energy = sum(self.gamma @ (e[kind] * a) for e, a in zip(energies.T, areas, strict=True))
        return iter([Cut(float(energy) / graph.grid.voxels, areas)])

    def uncut(self, projection: Projection) -> np.ndarray:
        assert projection.offset is not None
        return super().uncut(projection) & ~projection.offset.reshape(3, -1).any(axis=0)

    def _run(self, function: Callable[..., None], moments: Moments, *arguments: Any) -> None:
        def run(part: Part) -> None:
            function(part.elements, self._crystals.work_on(*self._areas, moments), *arguments)

        self._graph.over_parts(run)


def stepped_areas(facets: Facets, sites: Sites, normals: np.ndarray, variances: Any) -> np.ndarray:
    """Return the areas, indexed [part, site], of the cheapest crack with each mean normal."""
    count, ndim = sites.regions.shape[1], normals.shape[-1]
    ones, (squares, sums) = np.ones((3, count)), np.zeros((2, 3, count))
    sums.T[:, :ndim], squares.T[:, :ndim] = normals, variances
    squares += sums**2
    areas, ranges = np.zeros((len(facets.energies), count)), np.array([[0, count]], np.uint64)
    crystals = Crystals.of(count, [(facets, slice(None), sites)])
    _write_areas(
        ranges, crystals.work_on(ones, ones.astype(np.float32), Moments(squares, sums)), areas
    )
    return areas


@helper
def _read(work: Work, p: Any) -> tuple[Piece, Vector, Vector]:
    """Return an element's program, and the mean and the variance of the values on its windows."""
    crystals, areas, faces, (squares, sums), normals, held = work
    area, face = vector_at(areas, p), vector_at(faces, p)
    # The walls of a mirrored cell carry no flow, which dilutes the means and the squares.
    is_free = np.float64(face[0] == 0), np.float64(face[1] == 0), np.float64(face[2] == 0)
    share, kind = plus(is_free, 1.0, each(area, inverted(face))), crystals.kind[p]
    first, stop = crystals.first_plane[kind], crystals.first_plane[kind + 1]
    x, y = row(crystals.axes[p], 0), row(crystals.axes[p], 1)
    for k in range(first, stop):
        # In a reflected crystal z is reversed, which leaves a family as it is.
        a, b, c = row(crystals.normals, k)
        normal = each(share, plus(plus(scaled(a, x), b, y), c, cross(x, y)))
        normals[k, 0], normals[k, 1], normals[k, 2] = normal
    mean = each(vector_at(sums, p), inverted(area))
    square = each(vector_at(squares, p), inverted(area))
    v = plus(scaled(1 + VARIANCE_MARGIN, square), -1.0, each(mean, mean))
    piece = Piece(normals[first:stop], crystals.energies[kind, 0], area, share, held)
    return piece, mean, (max(v[0], 0.0), max(v[1], 0.0), max(v[2], 0.0))


@kernel
def _project(ranges: np.ndarray, work: Work, gamma: np.ndarray, accuracy: float) -> None:
    """Replace the moments by the factors and the offsets."""
    squares, sums = work.moments
    for k in range(len(ranges)):
        for p in range(ranges[k, 0], ranges[k, 1]):
            offset = factor = (0.0, 0.0, 0.0)
            unit = np.float64(gamma[p])
            if unit > 0:
                piece, mean, variance = _read(work, p)
                mean, variance = scaled(1 / unit, mean), scaled(1 / unit**2, variance)
                x, factor, _ = steps.nearest(piece, mean, variance, accuracy)
                offset = plus(x, -1.0, each(factor, mean))
            for i in range(3):
                is_moved = work.areas[i, p] > 0 and abs(offset[i]) > UNMOVED
                squares[i, p], sums[i, p] = factor[i], unit * offset[i] if is_moved else 0.0


@kernel
def _write_loads(ranges: np.ndarray, work: Work) -> None:
    for k in range(len(ranges)):
        for p in range(ranges[k, 0], ranges[k, 1]):
            work.moments.squares[0, p] = steps.load_of(*_read(work, p))


@kernel
def _write_areas(ranges: np.ndarray, work: Work, out: np.ndarray) -> None:
    crystals, held = work.crystals, work.held
    for k in range(len(ranges)):
        for p in range(ranges[k, 0], ranges[k, 1]):
            count, out[0, p] = steps.cheapest_steps(*_read(work, p))
            kind = crystals.kind[p]
            for j in range(count):
                part = crystals.parts[crystals.first_plane[kind] + int(held[j, steps.PLANE])]
                out[part, p] += held[j, steps.MULTIPLIER] / crystals.energies[kind, part]
