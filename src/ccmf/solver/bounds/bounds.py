"""Keep the best proven bounds of a solve, and improve them in the same order for both schemes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from contextlib import AbstractContextManager
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ccmf.solver.arguments import FieldChoice
from ccmf.solver.bounds.repair import Repair, fit_capacities
from ccmf.solver.frame import Scale
from ccmf.solver.iteration.iteration import Iteration, Measures

# Far more than the relative rounding of the float64 sums.
SUM_MARGIN = 1e-12
# The share of the wanted gap that the lower bound gives up, so that its repair need not be exact.
SLACK_SHARE = 0.15
# In units of the slack. The repair first stops at this excess, which seldom does harm.
HARMLESS_EXCESS = 0.5
# It goes on if an overload has then cost this share of the wanted gap.
HARMFUL_OVERLOAD = 0.2
# A cut is smoothed further only if this many times its last gain would reach the goal.
HOPED_GAINS = 8

Admm = TypeVar("Admm", bound=Iteration)


class Cut(NamedTuple):
    """A compatible cut has this mean energy, and this crack area in each voxel or element."""

    energy: float
    areas: np.ndarray


def gap_is_closed(lower: float, upper: float, tol: float) -> bool:
    if lower > upper:
        raise ArithmeticError(
            f"the bounds have crossed: the lower, {lower!r}, is above the upper, {upper!r}. "
            "This is a fault of ccmf, so there is no result. Please report it with this case."
        )
    return upper - lower <= tol * upper


class Bounds(ABC, Generic[Admm]):
    """The bounds `lower` and `upper` are in the user's unit.

    If kept, `flow` and `cut` prove them.
    """

    repair_rounds = 30
    """A full check may take this many rounds, even early in a solve."""
    has_sharp_minima = False
    """If true, a cut pays in the first order for an error of its direction, as with cleavage."""

    def __init__(self, scale: Scale, rounding: float, keep_fields: FieldChoice) -> None:
        """`rounding` limits the relative change of gamma_eff by the rounding of the problem."""
        self.scale, self._margin = scale, rounding + SUM_MARGIN
        self._keeps_flow, self._keeps_cut = keep_fields is True, bool(keep_fields)
        self.lower, self.upper = -math.inf, math.inf
        self.flow: np.ndarray | None = None
        self.cut: np.ndarray | None = None
        self.mean_flow: list[float] | None = None
        """This is the mean of the flow that proves `lower`, in the user's unit."""

    @property
    def gap(self) -> float:
        return (self.upper - self.lower) / self.upper if self.upper else 0.0

    def meets(self, tol: float) -> bool:
        return gap_is_closed(self.lower, self.upper, tol)

    def improve_upper(self, admm: Admm, goal: float) -> None:
        """Try cuts in which all, the tough or none of the uncut parts are rigid, down to `goal`."""
        tried, best_start = set(), math.inf
        # In the solver's unit, 1 is the geometric mean of the weakest and toughest solid.
        for tougher_than in (0, 1, math.inf):
            rigid = self._uncut(admm, tougher_than)
            if (size := np.count_nonzero(rigid)) in tried:
                continue
            tried.add(size)
            start = self._offer_cuts(self._cuts(admm, rigid), best_start, goal)
            best_start = min(best_start, start)
            # Where all of these regions can be rigid, fewer of them are seldom better.
            if self.upper <= goal or (goal > 0 and np.count_nonzero(rigid) == size):
                return

    def improve_lower(self, admm: Admm, measures: Measures, gap: float, rounds: int) -> None:
        """Repair the iterate's flow in at most so many rounds, aiming at a relative `gap`."""
        # Lowering every capacity by the slack costs the slack times the crack's area.
        slack = SLACK_SHARE * gap * measures.energy / (measures.area or 1)
        with self._repairing(admm, slack) as repair:
            rounds *= repair.effort
            rounds -= fit_capacities(repair, HARMLESS_EXCESS * slack, rounds)
            if self._offer_flow(repair) < 1 - HARMFUL_OVERLOAD * gap and rounds:
                fit_capacities(repair, 0, rounds)
                self._offer_flow(repair)
            del repair  # before the iteration's fields come back

    @abstractmethod
    def _uncut(self, admm: Admm, tougher_than: float) -> np.ndarray:
        """Return the mask of the uncut voxels or elements whose gamma is above this one."""

    @abstractmethod
    def _cuts(self, admm: Admm, rigid: np.ndarray) -> Generator[Cut]:
        """Yield ever smoother cuts. Regions that cannot be rigid are removed from `rigid`."""

    @abstractmethod
    def _repairing(self, admm: Admm, slack: float) -> AbstractContextManager[Repair]:
        """Provide the iterate's flow for repair, and meanwhile free what can be computed again."""

    @abstractmethod
    def _keep_cut(self, areas: np.ndarray) -> None: ...

    def _offer_cuts(self, cuts: Generator[Cut], to_beat: float, goal: float) -> float:
        """Offer the first cut, and the others if it is below `to_beat`.

        Return the first's energy.
        """
        energies = []
        for energy, areas in cuts:
            energies.append(energy)
            if self._offer_upper(energy):
                self._keep_cut(areas)
            gain = energies[-2] - energy if energies[1:] else math.inf
            is_hopeless = 0 < goal < (energy - HOPED_GAINS * gain) * self.scale.unit
            if not energies[0] < to_beat or is_hopeless or self.upper <= goal:
                cuts.close()
        return energies[0]

    def _offer_flow(self, repair: Repair) -> float:
        """Offer the repaired flow, and return the factor that fits it to the capacities."""
        flux, factor = repair.prove()
        if self._offer_lower(flux, factor * repair.mean()) and self._keeps_flow:
            self.flow = repair.at_voxels()
            self.flow *= factor
        return factor

    def _offer_lower(self, flux: float, mean: np.ndarray) -> bool:
        """Keep the better bound. A NaN is never better."""
        bound = max(float(flux) * self.scale.unit * (1 - self._margin), self.scale.least)
        if is_better := bound > self.lower:
            self.lower = bound
            is_reached = flux * self.scale.unit >= bound * (1 - self._margin)
            is_own = bound > self.scale.least or is_reached
            self.mean_flow = (mean * self.scale.unit).tolist() if is_own else None
        return is_better

    def _offer_upper(self, energy: float) -> bool:
        bound = min(float(energy) * self.scale.unit * (1 + self._margin), self.scale.most)
        if is_better := bound < self.upper:
            self.upper = bound
        return is_better
