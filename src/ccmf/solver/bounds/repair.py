"""These loops turn an iterate's flow into an admissible one. Each scheme has its own kernels.

The flow is fitted to capacities that are lowered by a `slack`, so what excess is left does no harm.
The slack is the same everywhere, which gives the weakest phase the most room in proportion. All
that is weaker than the slack is then *closed*, and the divergence leaves through the open rest.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

BALANCE_STEPS = 200
# In units of the slack.
BALANCE_ACCURACY = 0.1
# The error cannot fall much below the rounding of the potential, which is this many times eps.
BALANCE_FLOOR = 100


class Repair(Protocol):
    """A scheme provides these steps for a flow that is being repaired."""

    effort: int
    """This many rounds do the work of one round of clipping."""

    def clip(self, harmless: float) -> bool:
        """Fit the flow to the lowered capacities. Return whether an excess was above `harmless`."""

    def project(self, momentum: float) -> None:
        """Remove the clipped flow's divergence, and go on by this share of the round's change."""

    def prove(self) -> tuple[float, float]:
        """Balance the clipped flow, and return its proven flux and the factor that makes it fit."""

    def mean(self) -> np.ndarray:
        """Return the balanced flow's mean over a periodic cell."""

    def at_voxels(self) -> np.ndarray:
        """Return the balanced flow's mean in each voxel, indexed [axis, x, y, z]."""


def fit_capacities(repair: Repair, harmless: float, rounds: int) -> int:
    """Clip and project in turn, with Nesterov's momentum, and return the number of rounds."""
    done = 0
    while repair.clip(harmless) and done < rounds:
        repair.project(done / (done + 3) if done < rounds - 1 else 0)
        done += 1
    return done


def conjugate_gradients(
    precondition: Callable[[np.ndarray], float],
    curvature_along: Callable[[np.ndarray, np.ndarray], float],
    slack: float,
    potential: np.ndarray,
    residual: np.ndarray | None = None,
) -> None:
    """Find the `potential` that drives a flow's divergence through the open faces.

    `precondition(work)` writes the steepest direction, and returns its product with the residual.
    If a `residual` is kept, `curvature_along(direction, work)` writes its change for a unit step.
    The steps end when the correction that is still missing has a 2-norm well below the slack.
    """
    direction, work = np.zeros((2, len(potential)), potential.dtype)
    goal, previous_error = (BALANCE_ACCURACY * slack) ** 2, math.inf
    for _ in range(BALANCE_STEPS):
        error = precondition(work)
        goal = max(goal, float(BALANCE_FLOOR * np.finfo(potential.dtype).eps) ** 2 * error)
        if not error > goal:
            return
        direction *= error / previous_error
        direction += work
        if not (curvature := curvature_along(direction, work)) > 0:
            return
        if residual is not None:
            residual += np.multiply(work, error / curvature, out=work)
        potential += np.multiply(direction, error / curvature, out=work)
        previous_error = error
