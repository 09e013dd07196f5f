"""What the iteration and the bounds need of a pointwise law."""

from typing import NamedTuple, Protocol

import numpy as np

from ccmf.solver.compiled import helper


class Projection(NamedTuple):
    """The nearest admissible flow to `z` is `factor * z + offset`. Both are indexed by slot."""

    factor: np.ndarray
    offset: np.ndarray | None


class Law(Protocol):
    """A norm of the flow speeds in each element, its `load`, which must not exceed `gamma`.

    A field on the halves of the edges is given as its values at their tails and at their heads.
    The methods work in the precision of these values.
    """

    gamma: np.ndarray
    """For each element, the energy of its cheapest crack."""
    necks: np.ndarray
    """How much each of the graph's `pieces` is narrowed along each axis."""
    coefficients: list[np.ndarray]
    """All that defines the law."""

    def new_projection(self) -> Projection: ...

    def project(
        self, tails: np.ndarray, heads: np.ndarray, gamma: np.ndarray, projection: Projection
    ) -> None:
        """Onto the flows whose loads are at most `gamma`."""

    def loads(self, flow: np.ndarray, out: np.ndarray) -> None:
        """Write the loads into the first row of `out`, which has three."""


@helper
def projected(factor: np.ndarray, offset: np.ndarray | None, slot: np.uint64, z: float) -> float:
    if offset is None:
        return factor[slot] * z
    return factor[slot] * z + offset[slot]
