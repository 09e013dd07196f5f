"""Pass a cone program to ECOS or Clarabel. Both come with the `verify` extra."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

TOLERANCE = 1e-10


class Program(NamedTuple):
    """Minimize `cost . x`. `limits - matrix x` is 0 in the first rows, then in equal cones."""

    cost: np.ndarray
    matrix: sparse.csc_matrix
    limits: np.ndarray
    equations: int
    cone_size: int

    @property
    def cones(self) -> int:
        return (len(self.limits) - self.equations) // self.cone_size


Answer = tuple[np.ndarray, np.ndarray, int]
"""An answer holds the minimizer, the multiplier of each row, and the number of iterations."""


def _ecos(program: Program, max_iterations: int) -> Answer:
    import ecos

    cost, matrix, limits, split, size = program
    answer = ecos.solve(
        *(cost, matrix[split:], limits[split:], {"l": 0, "q": [size] * program.cones}),
        *(matrix[:split], limits[:split]),
        **dict.fromkeys(("feastol", "abstol", "reltol"), TOLERANCE),
        max_iters=max_iterations,
        verbose=False,
    )
    return answer["x"], np.concatenate([answer["y"], answer["z"]]), answer["info"]["iter"]


def _clarabel(program: Program, max_iterations: int) -> Answer:
    import clarabel

    cost, matrix, limits, equations, size = program
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.max_threads = False, max_iterations, 1
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = TOLERANCE
    cones = [clarabel.ZeroConeT(equations), *[clarabel.SecondOrderConeT(size)] * program.cones]
    no_squares = sparse.csc_matrix((len(cost), len(cost)))
    answer = clarabel.DefaultSolver(no_squares, cost, matrix, limits, cones, settings).solve()
    return np.array(answer.x), np.array(answer.z), answer.iterations


SOLVERS = {"ecos": _ecos, "clarabel": _clarabel}
