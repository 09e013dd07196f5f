"""A cell's weighted graph depends on the geometry and the grid, but on no crack energy."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.wording import describe_shape
from ccmf.geometry.sampling import CUT
from ccmf.solver.cut_cells.graph.loops import END, INTERFACE, KINDS, Edges, Part
from ccmf.solver.cut_cells.graph.pieces import Pieces
from ccmf.solver.cut_cells.graph.windows import Halves, Listed, joined, pair_windows
from ccmf.solver.grid.layout import Grid

# An interface's weight in the iteration's metric, over its area.
INTERFACE_METRIC = 0.5
# The two faces of a whole voxel on one axis.
WHOLE_AREA = np.float32(2)


class Interfaces(NamedTuple):
    element: np.ndarray  # [interface]
    nodes: np.ndarray  # [interface, 2]
    normal: np.ndarray  # [interface, axis]: the mean normal, which is short where it is folded
    area: np.ndarray  # [interface]
    folded: np.ndarray  # [interface, axis]: what cancels in that mean, round a thin feature
    beside: np.ndarray  # [interface]: the piece that, with its first node, gives its energy


class PartialPieces(NamedTuple):
    node: np.ndarray  # [piece]
    volume: np.ndarray  # [piece]: its share of the voxel


class Graph:
    """Elements, edges and slots are numbered as `loops` describes.

    `weight[edge]` is a window's area, or an interface's times INTERFACE_METRIC, and
    `region[element]` is a piece's region, or CUT for an interface and in the margins.
    """

    def __init__(self, regions: np.ndarray, pieces: Pieces, normal: np.ndarray, grid: Grid) -> None:
        self.grid, self.dtype = grid, grid.dtype
        strides = np.array([np.prod(grid.shape[axis + 1 :]) for axis in range(grid.ndim)], int)
        self.margin = int(strides[0])
        self.dense = grid.voxels + 2 * self.margin
        self.voxels = slice(self.margin, self.margin + grid.voxels)

        voxel = (pieces.voxel @ strides).astype(np.uint32)
        vectors, folded = pieces.contact_area / grid.spacing, pieces.folded_area / grid.spacing
        areas, touching = np.linalg.norm(abs(vectors) + folded, axis=1), pieces.contact
        vectors /= areas[:, None]
        folded = (folded / areas[:, None]).astype(np.float32)
        check_size(3 * (self.dense + len(voxel) + len(areas)), grid.shape)
        node, element = self._number_elements(voxel, pieces.is_largest, voxel[touching[:, 0]])
        self.pieces = PartialPieces(node, pieces.volume)
        self.interfaces = Interfaces(
            element, node[touching], vectors, areas.astype(np.float32), folded, node[pieces.beside]
        )
        most = max(regions.max(), pieces.region.max(initial=0))
        self.region = np.full(self.elements, CUT, np.min_scalar_type(-2 - int(most)))
        self.region[self.voxels], self.region[node] = regions.ravel(), pieces.region

        kind, weight = np.full(len(areas), INTERFACE, np.uint8), INTERFACE_METRIC * areas
        tail, head = node[touching].T
        listed = [Listed(voxel[touching[:, 0]], kind, tail, head, element, element, weight)]
        dense = np.zeros((grid.ndim, self.dense), self.dtype)
        self.partial = np.sort(np.concatenate([node, element]))
        """This lists the elements that are not whole voxels."""
        self.partial_area = np.zeros((3, len(self.partial)), self.dtype)
        """These are their halves' summed weights, with walls, indexed [axis, partial element]."""
        place = np.empty(self.elements, np.uint32)
        place[self.partial] = np.arange(len(self.partial))
        self.partial_area[0, place[element]] = 2 * weight
        for axis in range(grid.ndim):
            lower, upper = (_halves(pieces, 2 * axis + side, voxel, node) for side in (0, 1))
            for side in (lower, upper):
                self.partial_area[axis] += np.bincount(
                    place[side.node], side.area, len(self.partial)
                )
            dense[axis, self.voxels], windows = pair_windows(
                axis, regions == CUT, lower, upper, self.margin, grid.repeats[axis]
            )
            listed += windows
        self._list_edges(listed, dense, strides, normal)

    def zeros(self, *rows: int) -> np.ndarray:
        """Return a field of zeros, indexed [*rows, element]."""
        return np.zeros((*rows, self.elements), self.dtype)

    def face_areas(self) -> np.ndarray:
        """Return `partial_area` for all elements, indexed [axis, element]."""
        areas = self.zeros(3)
        areas[: self.grid.ndim, self.voxels], areas[:, self.partial] = WHOLE_AREA, self.partial_area
        return areas

    def volumes(self) -> np.ndarray:
        """Return each element's share of its voxel."""
        volumes = (self.region != CUT).astype(self.dtype)
        volumes[self.pieces.node] = self.pieces.volume
        return volumes

    def voxel_of(self, elements: np.ndarray) -> np.ndarray:
        voxel, is_extra = elements - self.margin, elements >= self.dense
        voxel[is_extra] = self.extra_voxel[elements[is_extra] - self.dense]
        return voxel

    def voxel_sums(self, field: np.ndarray) -> np.ndarray:
        sums = field[self.voxels].astype(float)
        np.add.at(sums, self.extra_voxel, field[self.dense :])
        return sums.reshape(self.grid.shape)

    def over_parts(self, kernel: Callable[..., Any], *arguments: Any) -> list[Any]:
        """Run `kernel(part, *arguments)` on every thread."""
        return self.grid.pool.run(lambda thread: kernel(self.parts[thread], *arguments))

    def over_edges(self, kernel: Callable[..., Any], *arguments: Any, exact: bool = False) -> float:
        """Run an `edge_kernel` that returns a number, and add these up."""
        return sum(self.over_parts(kernel, self.exact if exact else self.edges, 0.0, arguments))

    def _number_elements(
        self, voxel: np.ndarray, is_largest: np.ndarray, interface_voxel: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the numbers of the pieces and of the interfaces."""
        extra = np.concatenate([voxel[~is_largest], interface_voxel])
        order, numbers = np.argsort(extra, kind="stable"), np.empty(len(extra), np.uint32)
        numbers[order] = self.dense + np.arange(len(extra))
        self.extra_voxel, self.elements = extra[order].astype(np.uint32), self.dense + len(extra)
        node = (self.margin + voxel).astype(np.uint32)
        node[~is_largest], interfaces = np.split(numbers, [np.count_nonzero(~is_largest)])
        return node, interfaces

    def _list_edges(
        self, parts: list[Listed], dense: np.ndarray, strides: np.ndarray, normal: np.ndarray
    ) -> None:
        grid, listed = self.grid, joined(parts)
        check_size(dense.size + len(listed.kind), grid.shape)
        # Within each plane, the windows to the next come last, so two threads share one range.
        group = 2 * (listed.voxel // self.margin).astype(int) + (listed.kind == 0)
        order = np.argsort(group * grid.voxels + listed.voxel, kind="stable")
        starts = np.searchsorted(group[order], np.arange(2 * grid.shape[0] + 1))
        for field in listed:
            field[:] = field[order]
        del group, order
        self.weight = np.concatenate([dense.ravel(), listed.weight], dtype=self.dtype)

        scales, normals = np.zeros((2, KINDS))
        scales[: grid.ndim], normals[: grid.ndim] = 1 / grid.spacing, normal
        scales[END], normals[END] = 2 * scales[0], normal[0]
        scales[INTERFACE] = 1 / INTERFACE_METRIC
        row = np.where(listed.kind < END, listed.kind, 0) * np.uint32(self.elements)
        ends = (listed.tail, listed.head, row + listed.tail_element, row + listed.head_element)
        sizes = strides.astype(np.uint64), np.uint64(self.dense), np.uint64(self.elements)
        self.exact = Edges(*sizes, listed.kind, *ends, scales, normals)
        """This is `edges` with its constants in float64."""
        self.edges = self.exact._replace(
            inverse_spacing=scales.astype(self.dtype), normal=normals.astype(self.dtype)
        )
        self.parts = [self._part(first, stop, starts) for first, stop in grid.slabs]
        self.whole = self._part(0, grid.shape[0], starts)

    def _part(self, first_plane: int, stop_plane: int, starts: np.ndarray) -> Part:
        voxels = self.margin * np.array([first_plane, stop_plane])
        elements = [self.margin + voxels, self.dense + np.searchsorted(self.extra_voxel, voxels)]
        leaving, entering = 2 * stop_plane - 1, (2 * first_plane - 1) % (len(starts) - 1)
        groups = [[2 * first_plane, leaving], [leaving, leaving + 1], [entering, entering + 1]]
        ranges = (elements, starts[groups], self.partial.searchsorted(elements))
        return Part(*(np.array(ends, np.uint64) for ends in ranges))


def check_size(count: int, shape: tuple[int, ...]) -> None:
    """Refuse a graph whose slots or edges cannot be numbered in 32 bits."""
    if count > np.iinfo(np.uint32).max:
        raise InputError(
            f"a grid of {describe_shape(shape)} voxels has too many pieces for cut cells, "
            "which number them in 32 bits; use a coarser grid, or subvoxels: 1."
        )


def _halves(pieces: Pieces, face: int, voxel: np.ndarray, node: np.ndarray) -> Halves:
    """Return the parts of one face of each cut voxel.

    `voxel` and `node` have an entry for each piece.
    """
    on_face = pieces.half_face == face
    piece = pieces.half_piece[on_face]
    return Halves(voxel[piece].astype(int), node[piece], pieces.half_area[on_face])
