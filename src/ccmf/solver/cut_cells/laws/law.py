"""The iteration and the bounds use a pointwise law through this interface."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ccmf.solver.bounds.bounds import Cut
from ccmf.solver.compiled import helper
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Edge


class Projection(NamedTuple):
    """The nearest admissible flow to `z` is `factor * z + offset`. Both are indexed by slot."""

    factor: np.ndarray
    offset: np.ndarray | None


class Law(ABC):
    """A law is a norm of each element's flow speeds, its *load*, which must not exceed `gamma`.

    Its dual is the energy of a cut: the most work that an admissible flow does on the openings.
    A field on the halves of the edges is given as two arrays `[edge]`, with its values at their
    tails and at their heads. The methods work in the precision of these values.
    """

    has_offset = True
    """The projection may shift a piece's speeds, besides scaling them."""
    coefficients: list[np.ndarray]
    """These are all arrays that define the law."""

    def __init__(self, graph: Graph, gamma: np.ndarray) -> None:
        """`gamma[element]` is the energy of its cheapest crack, in the solver's unit."""
        self._graph, self.gamma = graph, gamma

    def new_projection(self) -> Projection:
        zeros = self._graph.zeros
        return Projection(zeros(3).ravel(), zeros(3).ravel() if self.has_offset else None)

    @abstractmethod
    def project(
        self, tails: np.ndarray, heads: np.ndarray, gamma: np.ndarray, projection: Projection
    ) -> None:
        """Write the projection onto the flows whose loads are at most `gamma[element]`."""

    @abstractmethod
    def loads(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Return the load of each element."""

    @abstractmethod
    def cuts(
        self, projection: Projection, penalty: float, phi: np.ndarray, rigid: np.ndarray
    ) -> Iterator[Cut]:
        """Yield ever smoother cuts that share each opening `n + grad phi` as the iterate suggests.

        `phi[element]` must open no edge within the mask `rigid[element]`, and may be changed. In
        an isotropic element, the cut's energy is gamma times the area.
        """

    def uncut(self, projection: Projection) -> np.ndarray:
        """Return the mask of the elements whose flow the projection leaves as it is."""
        return np.all(projection.factor.reshape(3, -1) == 1, axis=0)


@helper
def _projected(factor: np.ndarray, offset: np.ndarray | None, slot: np.uint64, z: float) -> float:
    if offset is None:
        return factor[slot] * z
    return factor[slot] * z + offset[slot]


@helper
def nearest_speeds(edge: Edge, projection: Projection, tail: float, head: float) -> tuple:
    """Return the projections of these two speeds, on the halves of an edge."""
    factor, offset = projection.factor, projection.offset
    at_tail = _projected(factor, offset, edge.tail_slot, tail)
    return at_tail, _projected(factor, offset, edge.head_slot, head)
