"""The penalties and the driver use a discretization through this interface."""

from typing import NamedTuple, Protocol

import numpy as np

from ccmf.solver.iteration.iteration import Splitting


class Changes(NamedTuple):
    """These are cell means of the products of dv and de, the changes of the flow and the cut."""

    flow_flow: float
    flow_cut: float
    cut_cut: float


class Discretization(Protocol):
    """This is an ADMM iteration on one discretization, with the best bounds that it has given."""

    gamma: np.ndarray
    """This is the crack energy of each voxel, in the solver's unit."""

    @property
    def admm(self) -> Splitting: ...

    def changes(self) -> Changes:
        """Return how the flow and the cut have changed since the last call, or since the start."""

    def load(self, flow: np.ndarray, cut: np.ndarray) -> None:
        """Continue from these `v` and `e`, indexed `[component, x, y, z]`."""

    def improve_bounds(self, residual: float) -> None:
        """Prove bounds from the iterate, whose `iterate` last returned this residual."""

    def bounds(self) -> tuple[float, float]:
        """Return the best lower and upper bound so far, in the user's unit."""

    def fields(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the iterate's divergence-free flow at the voxels, and its `|e|`."""
