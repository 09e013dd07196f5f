"""This module lays the graph out in memory, and has the loop over its edges that kernels share.

An *element* is a piece or an interface: what has a capacity. Pieces are also the graph's nodes.
The largest piece of each voxel, or the whole voxel, is numbered like the voxel, after a margin of
one plane. The other elements follow, sorted by voxel. All but the whole voxels are *partial*.

An *edge* is a window or an interface: what has a flow speed. The windows between the largest
pieces of two voxels are numbered like the voxels too, axis after axis, so their loops need no
indices and vectorize. The other edges are listed. Each half of an edge loads one *slot*, which
is `axis * elements + element`.
"""

import types
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ccmf.solver.compiled import helper, kernel

# Kinds 0 to 2 are the windows across that axis. An END leads from a piece to the GROUND.
END, INTERFACE, KINDS = 3, 4, 5
# The node beyond both ends of a cell, whose potential is 0. It lies in the margin.
GROUND = 0


class Edges(NamedTuple):
    strides: np.ndarray
    dense: np.uint64  # voxels with their margins: the number of unlisted windows on each axis
    elements: np.uint64
    kind: np.ndarray  # These five describe the listed edges.
    tail: np.ndarray
    head: np.ndarray
    tail_slot: np.ndarray
    head_slot: np.ndarray
    inverse_spacing: np.ndarray  # By kind: what turns a difference of potentials into a speed,
    normal: np.ndarray  # and the component of the crack's normal.

    @property
    def kernel_kind(self) -> object:
        return Edges, self.normal.dtype


class Part(NamedTuple):
    """A part is one thread's planes of voxels, given as ranges `[start, stop]`."""

    elements: np.ndarray  # two ranges: those numbered like the voxels, and the others
    listed: np.ndarray  # three: within the planes, leaving the last one, entering the first one
    partial: np.ndarray  # two, like `elements`, but of places in the list of partial elements

    @property
    def kernel_kind(self) -> object:
        return Part


class Edge(NamedTuple):
    number: np.uint64
    tail: np.uint64
    head: np.uint64
    tail_slot: np.uint64
    head_slot: np.uint64
    tail_element: np.uint64
    head_element: np.uint64
    kind: np.uint64
    inverse_spacing: float
    normal: float


# The rows of `Part.listed`.
WITHIN, LEAVING, ENTERING = range(3)


@helper
def listed_edge(edges: Edges, k: np.uint64) -> Edge:
    slots = np.uint64(edges.kind[k]) * edges.elements if edges.kind[k] < END else np.uint64(0)
    return Edge(
        np.uint64(len(edges.strides)) * edges.dense + k,
        np.uint64(edges.tail[k]),
        np.uint64(edges.head[k]),
        np.uint64(edges.tail_slot[k]),
        np.uint64(edges.head_slot[k]),
        np.uint64(edges.tail_slot[k]) - slots,
        np.uint64(edges.head_slot[k]) - slots,
        np.uint64(edges.kind[k]),
        edges.inverse_spacing[edges.kind[k]],
        edges.normal[edges.kind[k]],
    )


@helper
def difference(edge: Edge, potential: np.ndarray) -> float:
    """Return the gradient of a potential along the edge."""
    return (potential[edge.head] - potential[edge.tail]) * edge.inverse_spacing


@helper
def add(total: float, value: float) -> float:
    return total + value


def edge_kernel(combine: Callable[..., Any] = add) -> Callable[..., Callable[..., Any]]:
    """Make `kernel(part, edges, total, arguments)` from `visit(edge, *arguments)`.

    The kernel visits each edge of a part, and combines the results with `total`.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        # A copy of the loop with other globals, since Numba cannot cache a closure.
        names = globals() | {"_visit": helper(function), "_combine": combine}
        loop = types.FunctionType(_loop.__code__, names, function.__name__)
        loop.__module__, loop.__qualname__ = function.__module__, function.__qualname__
        return kernel(loop)

    return decorate


_visit: Any = None
_combine: Any = None


def _loop(part: Part, edges: Edges, total: Any, arguments: tuple) -> Any:
    axis: Any  # Numba keeps the range's unsigned type
    p: Any
    for axis in range(np.uint64(len(edges.strides))):
        stride, first, slots = edges.strides[axis], axis * edges.dense, axis * edges.elements
        scale, normal = edges.inverse_spacing[axis], edges.normal[axis]
        for p in range(part.elements[0, 0], part.elements[0, 1]):
            q = p + stride
            edge = Edge(first + p, p, q, slots + p, slots + q, p, q, axis, scale, normal)
            total = _combine(total, _visit(edge, *arguments))
    for k in range(part.listed[WITHIN, 0], part.listed[LEAVING, 1]):
        total = _combine(total, _visit(listed_edge(edges, k), *arguments))
    return total
