"""This package solves arrays and geometries. It knows nothing of files, studies or plots."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ccmf.geometry.composite import Composite
from ccmf.solver.arguments import (
    DEFAULT_MAX_ITERATIONS,
    DEFAULT_TOL,
    FieldChoice,
    Limits,
    Loading,
    Normal,
    check_options,
    checked_fields,
    checked_gamma,
)
from ccmf.solver.options import Options
from ccmf.solver.solution import DetailedSolution, Progress, Solution

if TYPE_CHECKING:
    from ccmf.solver.hierarchy import ChainState


def solve(
    gamma: ArrayLike,
    normal: Normal = "x",
    tol: float = DEFAULT_TOL,
    boundary: str = "periodic",
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    max_iterations: int = DEFAULT_MAX_ITERATIONS,
    *,
    time_limit: float | None = None,
    fields: FieldChoice = False,
    progress: Callable[[Progress], object] | None = None,
) -> Solution:
    """Compute the effective crack energy of a cell, between two proven bounds.

    The exact discrete value is the largest `normal . mean(u)` of a divergence-free flow `u` on
    the voxel faces that stays within each voxel's capacity, `|A u| <= gamma`. It equals the least
    `mean(gamma |xi|)` of a compatible cut field `xi`. Each flow gives a lower bound, and each cut
    an upper one.

    Args:
        gamma: The crack resistance, indexed `[x, y]` or `[x, y, z]`; finite, not negative.
        normal: The mean crack normal: "x", "y", "z" or a vector of any length.
        tol: The solve has converged when `upper - lower <= tol * upper`.
        boundary: "periodic"; "mirror" for the cell reflected along every axis; or "glued_sides"
            for a cell that repeats except along the axis nearest to the normal.
        spacing: The voxel's edge lengths. Only their ratios matter.
        threads: The most threads to use. By default, all that the process may use.
        max_iterations: Stop here, with the status "iteration_limit".
        time_limit: Stop after about this many seconds, with the status "time_limit". The time
            that compiling takes at the first use does not count.
        fields: True to also return `flow` and `cut`, or "cut" for that field alone.
        progress: Called with the best bounds so far, at the start, now and then, and at the end.

    Returns:
        The `Solution`, with `gamma_eff` between its bounds `lower` and `upper`.

    Raises:
        InputError: An argument is out of range. The message names it and the cure.

    Example:
        >>> solution = ccmf.solve(np.array([[1.0, 3.0], [1.0, 3.0]]), normal="x")
    """
    field = checked_gamma(gamma)
    loading = Loading.checked(field.ndim, normal, boundary, spacing)
    check_options(tol, threads, max_iterations, time_limit)
    limits = Limits(tol, int(max_iterations), time_limit)
    options = Options(limits, threads, checked_fields(fields), progress)
    return solve_in_chain(field, loading, options, None)[0]


def solve_in_chain(
    cell: np.ndarray | Composite, loading: Loading, options: Options, state: "ChainState | None"
) -> tuple[DetailedSolution, "ChainState"]:
    """Solve an array with a gamma for each voxel, or a geometry. The arguments are not checked.

    A chain is a series of cases that differ only in their crack energies. `state` is empty for its
    first case, and None outside a chain. Each solve uses it up, and returns that for the next.
    """
    # Imported here, so that reading a study does not load Numba.
    from ccmf.solver import hierarchy

    if isinstance(cell, Composite):
        return hierarchy.solve_composite(cell, loading, options, state)
    if options.method.is_comparison:
        from ccmf.solver.comparison.driver import solve_by_method

        return solve_by_method(cell, loading, options), {}
    from ccmf.solver.plain.driver import solve_voxels

    key = (cell.shape, ())
    start = (state or {}).pop(key, hierarchy.SolvedLevel()).end
    solution, end = solve_voxels(cell, loading, options, start)
    return solution, {} if state is None else {key: hierarchy.SolvedLevel(end=end)}
