"""Make a potential leave whole regions uncut, with `n + grad phi = 0` on all their faces.

That is possible for a connected region unless it winds round the cell along the normal, or joins
the two ends of a mirrored cell.
"""

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.grid.forest import (
    CHILD,
    HALO,
    OUTSIDE,
    ROOT,
    Forest,
    grow_forest,
    neighbour,
    parent,
)
from ccmf.solver.grid.layout import Grid

# A loop does not wind if it is perpendicular to the normal within this angle.
ANGLE = 1e-10


def make_rigid(grid: Grid, normal: np.ndarray, members: np.ndarray, phi: np.ndarray) -> None:
    """Change `phi` on each region of `members` that allows it. Remove the rest from `members`."""
    forest = grow_forest(grid, members)
    drops = np.outer(normal * grid.spacing, (1, -1)).ravel()
    tolerance = ANGLE * (grid.spacing * grid.shape).max()
    _level_trees(forest, drops, tolerance, np.empty(grid.size), members, phi)
    grid.fill_halo(members)
    grid.fill_halo(phi, potential=True)


@helper
def _is_level(
    forest: Forest, tree: np.ndarray, drops: np.ndarray, tolerance: float, level: np.ndarray
) -> bool:
    """Fill `level` along the tree. True if that also suits the faces outside the tree."""
    for p in tree[1:]:
        level[p] = level[parent(forest, p)] + drops[forest.links[p] - CHILD]
    for p in tree:
        for direction in range(len(drops)):
            q = neighbour(forest, p, direction)
            if forest.links[q] != OUTSIDE:
                # An end's image has the opposite potential. A wall has no drop and no condition.
                beyond = level[q]
                if forest.links[q] == HALO:
                    beyond = -level[p] if direction < 2 else level[p]
                if abs(beyond - level[p] - drops[direction]) > tolerance:
                    return False
    return True


@kernel
def _level_trees(
    forest: Forest,
    drops: np.ndarray,
    tolerance: float,
    level: np.ndarray,
    members: np.ndarray,
    phi: np.ndarray,
) -> None:
    start = 0
    for stop in range(1, len(forest.order) + 1):
        if stop < len(forest.order) and forest.links[forest.order[stop]] != ROOT:
            continue
        tree, root = forest.order[start:stop], forest.order[start]
        start = stop
        level[root], pinned = 0, False
        for direction in range(2):
            if forest.links[neighbour(forest, root, direction)] == HALO:
                level[root], pinned = -drops[direction] / 2, True
        if not _is_level(forest, tree, drops, tolerance, level):
            for p in tree:
                members[p] = False
            continue
        shift = 0.0
        if not pinned:
            for p in tree:
                shift += (phi[p] - level[p]) / len(tree)
        for p in tree:
            phi[p] = level[p] + shift


def parting_potential(grid: Grid, normal: np.ndarray, solid: np.ndarray) -> np.ndarray | None:
    """A potential that opens pores only, if the solid comes apart without being cut."""
    rigid, phi = solid.copy(), np.zeros(grid.size)
    make_rigid(grid, normal, rigid, phi)
    return phi if np.array_equal(rigid, solid) else None
