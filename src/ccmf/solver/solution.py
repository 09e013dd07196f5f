"""This module defines what a solve reports while it runs, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ccmf.geometry.sampling import Carrier


class Status(StrEnum):
    """The status says why a solve stopped. The bounds hold at every status."""

    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    # Only the methods for comparison, which a study can choose, end with these.
    RESIDUAL_REACHED = "residual_reached"
    STALLED = "stalled"


# A solve that met the stopping rule it was given needs no warning.
FINISHED = (Status.CONVERGED, Status.RESIDUAL_REACHED)


class Progress(NamedTuple):
    """These are the best bounds known after some iterations."""

    iteration: int
    seconds: float
    lower: float
    upper: float

    @property
    def gap(self) -> float:
        return 1 - self.lower / self.upper if self.upper > 0 else 0


class CoarseProgress(Progress):
    """These bounds hold before any iteration, while a coarser grid is being solved."""

    coarse: Progress
    """This is the progress on that grid, whose bounds do not hold for the solve's own."""


class Sample(NamedTuple):
    """This describes one iterate. `estimate` is its mean flow along the normal, and no bound."""

    iteration: int
    estimate: float
    residual: float
    penalty: float


@dataclass(frozen=True)
class Solution:
    """This is the effective crack energy, with `lower <= exact discrete value <= upper`.

    `gamma_eff` lies between the bounds. `flow` and `cut` are None unless the solve was given
    `fields`. `flow`, indexed `[component, x, y, z]`, is the flow that proves `lower`. `cut`,
    indexed `[x, y, z]`, is the density of crack area that proves `upper`.

    `grid_error` is an estimate of the distance to the value of the geometry itself: that to the
    value on a grid about half as fine, or more where the samples resolve little.
    It is None on the plain grid, where it is unknown.
    """

    gamma_eff: float
    lower: float
    upper: float
    status: Status
    iterations: int
    seconds: float
    history: tuple[Progress, ...] = field(repr=False)
    flow: np.ndarray | None = field(default=None, repr=False, compare=False)
    cut: np.ndarray | None = field(default=None, repr=False, compare=False)
    grid_error: float | None = None


@dataclass(frozen=True)
class DetailedSolution(Solution):
    """This solution also has the details that only the store keeps."""

    coarse_gamma_eff: float | None = None
    """On cut cells, this is the value on the grid about half as fine."""
    rounding_error: float = 0.0
    """On cut cells, rounding all widths to samples changes the value by about this at most."""
    folded_share: float = 0.0
    """On cut cells, this share of the boundaries wraps round features thinner than a voxel."""
    tilt: float | None = None
    """Unless the cell is periodic, the crack's mean normal tilts by this angle in degrees."""
    mean_flow: tuple[float, ...] | None = None
    """In a periodic cell, this is the mean of the flow that proves `lower`."""
    potential: np.ndarray | None = field(default=None, repr=False, compare=False)
    """With all fields, this is each voxel's mean `phi`, in units of the voxel's shortest edge."""
    pieces: np.ndarray | None = field(default=None, repr=False, compare=False)
    """With all fields, the rows give the cut voxels' pieces: x, y, z, region, volume and `phi`."""
    trace: tuple[Sample, ...] = field(default=(), repr=False)
    """These are the iterates of a method for comparison."""
    areas: dict[Carrier, float] = field(default_factory=dict, repr=False)
    """On cut cells, this is the crack's area in each label, and on the interface of each pair."""
    part_areas: dict[Carrier, list[float]] = field(default_factory=dict, repr=False)
    """For a label with cleavage planes, this is its area in each of `Energy.parts`."""
    interface_cut: np.ndarray | None = field(default=None, repr=False, compare=False)
    """With all fields and with interfaces, this is the part of `cut` that runs along them."""


# Late in a long solve, runs end too rarely to show that it is alive.
HEARTBEAT_SECONDS = 10


class Journal:
    """The journal records the bounds, and reports them to a listener."""

    def __init__(
        self, listener: Callable[[Progress], object] | None, clock: Callable[[], float]
    ) -> None:
        self._listener, self._clock, self._started = listener, clock, clock()
        self.entries: list[Progress] = []
        self._last_told = 0.0

    @property
    def seconds(self) -> float:
        return self._clock() - self._started

    def record(self, iteration: int, lower: float, upper: float) -> None:
        self.entries.append(Progress(iteration, self.seconds, lower, upper))
        self._tell(self.entries[-1])

    def beat(self, iteration: int) -> None:
        if self.seconds >= self._last_told + HEARTBEAT_SECONDS:
            self._tell(self.entries[-1]._replace(iteration=iteration, seconds=self.seconds))

    def resume(self, entries: list[Progress], seconds: float) -> None:
        self.entries, self._started = entries, self._clock() - seconds
        for entry in entries[1:]:
            self._tell(entry)

    def solution(self, estimate: float, status: Status) -> DetailedSolution:
        """Return the solution with the last bounds, and with the estimate clipped to them."""
        iterations, _, lower, upper = self.entries[-1]
        value, history = min(max(lower, estimate), upper), tuple(self.entries)
        return DetailedSolution(value, lower, upper, status, iterations, self.seconds, history)

    def on_coarse_grid(self, lower: float, upper: float) -> "Journal":
        """Return a journal for a coarser grid, which reports beside these first bounds."""

        def tell(coarse: Progress) -> None:
            step = CoarseProgress(0, self.seconds, float(lower), float(upper))
            step.coarse = coarse
            self._tell(step)

        return Journal(tell, self._clock)

    def _tell(self, step: Progress) -> None:
        self._last_told = step.seconds
        if self._listener is not None:
            self._listener(step)
