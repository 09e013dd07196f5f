"""Pair the parts of the voxel faces into the windows of one axis."""

from typing import NamedTuple

import numpy as np

from ccmf.solver.cut_cells.graph.loops import END, GROUND


class Halves(NamedTuple):
    """Halves are parts of faces, each seen from one side. Every array has an entry for each."""

    voxel: np.ndarray
    node: np.ndarray
    area: np.ndarray

    def take(self, which: np.ndarray) -> "Halves":
        return Halves(*(field[which] for field in self))


class Listed(NamedTuple):
    """These edges need their indices. `voxel` is that of the tail, or of an end's piece."""

    voxel: np.ndarray
    kind: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    tail_element: np.ndarray
    head_element: np.ndarray
    weight: np.ndarray


def joined(parts: list[Listed]) -> Listed:
    """Join the edges, in the types that the kernels read. The list is emptied to free memory."""
    columns = [list(column) for column in zip(*parts, strict=True)]
    parts.clear()
    types = (np.uint32, np.uint8, *[np.uint32] * 4, float)
    return Listed(*(np.concatenate(columns.pop(0), dtype=t, casting="unsafe") for t in types))


def pair_windows(
    axis: int, is_cut: np.ndarray, lower: Halves, upper: Halves, margin: int, repeats: bool
) -> tuple[np.ndarray, list[Listed]]:
    """Return the area of the unlisted window above each voxel, and the listed windows.

    `lower` and `upper` are the parts of the cut voxels' faces, in their order on each face.
    """
    shape, stride = is_cut.shape, int(np.prod(is_cut.shape[axis + 1 :]))

    def is_at(voxel: np.ndarray, place: int) -> np.ndarray:
        return voxel // stride % shape[axis] == place

    is_special = is_cut | np.roll(is_cut, -1, axis)
    is_special.swapaxes(0, axis)[-1] = True
    upper = _with_whole(upper, np.flatnonzero(is_special & ~is_cut), margin)
    lower = _with_whole(lower, np.flatnonzero(np.roll(is_special, 1, axis) & ~is_cut), margin)
    listed = []
    if not repeats:
        at_top, at_bottom = is_at(upper.voxel, shape[axis] - 1), is_at(lower.voxel, 0)
        if axis == 0:  # the other sides are walls
            listed += [_ends(upper.take(at_top), True), _ends(lower.take(at_bottom), False)]
        upper, lower = upper.take(~at_top), lower.take(~at_bottom)
    below = lower.voxel - stride + is_at(lower.voxel, 0) * stride * shape[axis]
    upper = upper.take(np.argsort(upper.voxel, kind="stable"))
    lower = lower.take(np.argsort(below, kind="stable"))
    assert np.array_equal(upper.area, lower.area), "two voxels disagree on the face between them"

    is_dense = (upper.node == margin + upper.voxel) & (lower.node == upper.node + stride)
    is_dense &= lower.node == margin + lower.voxel
    dense = np.bincount(upper.voxel[is_dense], upper.area[is_dense], is_cut.size)
    tails, heads = upper.take(~is_dense), lower.node[~is_dense]
    kind = np.full(len(heads), axis, np.uint8)
    voxel = tails.voxel.astype(np.uint32)
    listed.append(Listed(voxel, kind, tails.node, heads, tails.node, heads, tails.area))
    return np.where(is_special.ravel(), dense, 1), listed


def _with_whole(halves: Halves, voxels: np.ndarray, margin: int) -> Halves:
    whole = Halves(voxels, (margin + voxels).astype(np.uint32), np.ones(len(voxels)))
    return Halves(*map(np.concatenate, zip(halves, whole, strict=True)))


def _ends(halves: Halves, is_top: bool) -> Listed:
    """Return edges that are half a window to the piece's own image, and load only that piece."""
    voxel, node, area = halves
    ground = np.full_like(node, GROUND)
    tail, head = (node, ground) if is_top else (ground, node)
    return Listed(voxel, np.full(len(node), END), tail, head, node, node, area / 2)
