"""What the anchoring, the checks and the checkpoint need of an iteration."""

from typing import Protocol

import numpy as np

from ccmf.solver.iteration.measures import Measures


class Splitting(Protocol):
    """Enough for the anchoring, and for the rules that choose a penalty."""

    penalty: float
    relaxation: float

    def iterate(self, relaxation: float, pull: float) -> float:
        """One step, pulled towards the anchor. Returns the residual before it."""

    def restart(self, penalty: float) -> None:
        """Anchor the iteration at the current flow and cut, with a new penalty."""

    def measure(self) -> Measures: ...

    def drift(self) -> tuple[float, float]:
        """How far the flow and the penalty times the cut have moved from the anchor."""


class Iteration(Splitting, Protocol):
    def drop_anchor(self) -> None:
        """Free the anchor's memory until the next restart."""

    def iterate_arrays(self) -> list[np.ndarray]:
        """Those from which a restart finds all others. They scale with the crack energies."""

    def state_arrays(self) -> list[np.ndarray]:
        """All arrays that change, and that the next step reads."""

    def problem_arrays(self) -> list[np.ndarray]:
        """Those that tell its cell from another of the same shape."""
