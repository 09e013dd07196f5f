"""Make a potential leave whole regions uncut, with `n + grad phi = 0` on all their faces.

That is possible for a connected region unless it winds round the cell along the normal, or touches
the cell's ends at different heights along it.
"""

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.grid.layout import Grid
from ccmf.solver.grid.winding import level_of, packed_steps, winds
from ccmf.solver.plain.forest import (
    CHILD,
    HALO,
    OUTSIDE,
    ROOT,
    Forest,
    grow_forest,
    neighbour,
    parent,
)


def rigid_potential(
    grid: Grid, normal: np.ndarray, members: np.ndarray, psi: np.ndarray, penalty: float
) -> np.ndarray:
    """Return `psi / penalty` in float64, made rigid on each region of `members` that allows it.

    The other regions are removed from `members`.
    """
    forest, steps = grow_forest(grid, members), np.outer(packed_steps(grid.ndim), (-1, 1)).ravel()
    phi = np.divide(psi, penalty, dtype=float)
    # To save memory, a tree's paths take the place of its potential for a while.
    paths = phi.view(np.int64)
    _level_trees(forest, steps, normal * grid.spacing, psi, penalty, paths, members, phi)
    grid.fill_halo(members)
    grid.fill_halo(phi, potential=True)
    return phi


@helper
def _is_level(
    forest: Forest, tree: np.ndarray, steps: np.ndarray, drops: np.ndarray, path: np.ndarray
) -> bool:
    """Fill in each voxel's `path` from the root, and return whether the tree can be rigid."""
    path[tree[0]] = 0
    for p in tree[1:]:
        path[p] = path[parent(forest, p)] + steps[forest.links[p] - CHILD]
    # In half steps, the way to the first face that lies in an end.
    held_at, is_held = 0, False
    for p in tree:
        for direction in range(len(steps)):
            q = neighbour(forest, p, direction)
            if forest.links[q] == HALO:
                if direction < 2:
                    face = 2 * path[p] + steps[direction]
                    held_at, is_held = held_at if is_held else face, True
                    if winds(face - held_at, drops):
                        return False
            elif forest.links[q] != OUTSIDE and winds(path[p] + steps[direction] - path[q], drops):
                return False
    return True


@kernel
def _level_trees(
    forest: Forest,
    steps: np.ndarray,
    drops: np.ndarray,
    psi: np.ndarray,
    penalty: float,
    path: np.ndarray,
    members: np.ndarray,
    phi: np.ndarray,
) -> None:
    start = 0
    for stop in range(1, len(forest.order) + 1):
        if stop < len(forest.order) and forest.links[forest.order[stop]] != ROOT:
            continue
        tree, root = forest.order[start:stop], forest.order[start]
        start = stop
        if not _is_level(forest, tree, steps, drops, path):
            for p in tree:
                members[p], phi[p] = False, psi[p] / penalty
            continue
        # A tree that touches an end is rooted there. The end's image has the opposite potential.
        if forest.links[neighbour(forest, root, 0)] == HALO:
            shift = -drops[0] / 2
        elif forest.links[neighbour(forest, root, 1)] == HALO:
            shift = drops[0] / 2
        else:
            shift = 0.0
            for p in tree:
                shift += (psi[p] / penalty - level_of(path[p], drops)) / len(tree)
        for p in tree:
            phi[p] = level_of(path[p], drops) + shift


def parting_potential(grid: Grid, normal: np.ndarray, solid: np.ndarray) -> np.ndarray | None:
    """Return a potential that opens only pores, if the solid comes apart without being cut."""
    rigid = solid.copy()
    phi = rigid_potential(grid, normal, rigid, grid.zeros(), 1.0)
    return phi if np.array_equal(rigid, solid) else None
