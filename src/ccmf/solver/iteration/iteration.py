"""The anchoring, the checks and the checkpoint use an iteration through these interfaces."""

import math
from typing import NamedTuple, Protocol, Self

import numpy as np


class Measures(NamedTuple):
    """These cell means of an iterate steer the iteration. None of them is a bound."""

    flow_norm: float  # root mean square of v
    cut_norm: float  # root mean square of e
    energy: float  # gamma |e|
    flux: float  # n . v
    area: float  # |e| where gamma > 0

    @classmethod
    def of(cls, means: np.ndarray, penalty: float) -> Self:
        """Make the measures from means that have `rho e` in place of `e`, and squared norms."""
        flow_squares, cut_squares, energy, flux, area = map(float, means)
        cut_norm = math.sqrt(cut_squares) / penalty
        return cls(math.sqrt(flow_squares), cut_norm, energy / penalty, flux, area / penalty)


class Start(NamedTuple):
    """A solve can go on from this iterate. Any will do, since the bounds are proven anew."""

    arrays: list[np.ndarray]
    penalty: float
    share: float
    unit: float
    """The arrays and the penalty are given in units of this crack energy."""
    estimate: float
    """This is the estimate of gamma_eff for the case that the iterate came from."""
    cut_norm: float = math.inf
    residual: float = 0.0
    """The cut's norm and the residual are those of that case, if it had the same grid."""


class Splitting(Protocol):
    """The anchoring and the rules for the penalty need only these members of an iteration."""

    penalty: float
    relaxation: float

    def iterate(self, relaxation: float, pull: float) -> float:
        """Take one step, pulled towards the anchor, and return the residual before it."""

    def restart(self, penalty: float) -> None:
        """Anchor the iteration at the current flow and cut, with a new penalty."""

    def measure(self) -> Measures: ...

    def drift(self) -> tuple[float, float]:
        """Return how far the flow, and the penalty times the cut, have moved from the anchor."""


class Iteration(Splitting, Protocol):
    def drop_anchor(self) -> None:
        """Free the anchor's memory until the next restart."""

    def voxel_potential(self) -> np.ndarray:
        """Return the penalty times `phi`, indexed [x, y, z]."""

    def iterate_arrays(self) -> list[np.ndarray]:
        """Return the arrays from which a restart finds all others. They scale with gamma."""

    def state_arrays(self) -> list[np.ndarray]:
        """Return all arrays that change, and that the next step reads."""

    def problem_arrays(self) -> list[np.ndarray]:
        """Return the arrays that tell this cell from another of the same shape."""
