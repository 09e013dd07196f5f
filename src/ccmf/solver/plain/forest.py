"""Grow a spanning tree for each connected part of a set of voxels.

Direction `2 * axis` points down that axis and `2 * axis + 1` up. The trees grow breadth first but
take whole runs of a row at once, so that walking them reads memory mostly in order.
"""

from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.grid.layout import Grid

# A voxel's link is one of these, or CHILD + the direction that led to it from its parent.
OUTSIDE, UNSEEN, HALO, ROOT, CHILD = range(5)


class Forest(NamedTuple):
    links: np.ndarray
    order: np.ndarray  # Tree after tree, parents before children.
    steps: np.ndarray  # For each direction, the change of the flat position to the neighbour
    wraps: np.ndarray  # and from the halo back into the cell, which is 0 at an end or a wall.


def grow_forest(grid: Grid, members: np.ndarray) -> Forest:
    """Span the voxels where the flat mask is true. A tree that touches an end is rooted there."""
    links = np.full(grid.size, HALO, np.uint8)
    grid.interior(links)[...] = grid.interior(members)
    order = np.empty(grid.voxels, np.int32 if grid.size < 2**31 else np.int64)
    steps = np.outer(np.array(grid.strides, int), (-1, 1)).ravel()
    wraps = -steps * np.repeat(np.multiply(grid.shape, grid.repeats), 2)
    forest = Forest(links, order, steps, wraps)
    last_plane_first = np.roll(grid.row_starts, 1, axis=0).ravel().astype(int)
    return forest._replace(order=order[: _grow(forest, last_plane_first, grid.shape[-1])])


@helper
def neighbour(forest: Forest, p: int, direction: int) -> int:
    q = p + forest.steps[direction]
    return q + forest.wraps[direction] if forest.links[q] == HALO else q


@helper
def parent(forest: Forest, p: int) -> int:
    return neighbour(forest, p, (forest.links[p] - CHILD) ^ 1)


@helper
def _add_run(forest: Forest, count: int, first: int, link: int) -> int:
    """Append a voxel and the unseen ones in line with it, and return the new count."""
    forest.links[first], forest.order[count] = link, first
    count += 1
    for direction in range(len(forest.steps) - 2, len(forest.steps)):
        step = forest.steps[direction]
        p = first + step
        while forest.links[p] == UNSEEN:
            forest.links[p], forest.order[count] = CHILD + direction, p
            count += 1
            p += step
    return count


@kernel
def _grow(forest: Forest, row_starts: np.ndarray, row_length: int) -> int:
    count = visited = 0
    for start in row_starts:
        for root in range(start, start + row_length):
            if forest.links[root] == UNSEEN:
                count = _add_run(forest, count, root, ROOT)
            while visited < count:
                for direction in range(len(forest.steps)):
                    q = neighbour(forest, forest.order[visited], direction)
                    if forest.links[q] == UNSEEN:
                        count = _add_run(forest, count, q, CHILD + direction)
                visited += 1
    return count
