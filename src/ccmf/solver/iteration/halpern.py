"""The default iteration is ADMM with Halpern's anchor, in runs that each have their own penalty.

The best penalty is near the ratio of the errors of `v` and `e`, and their drifts during a run
estimate it. The penalty is kept as a share of `|v| / |e|`, within limits, since late drifts are
mostly rounding.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ccmf.solver.iteration.iteration import Measures, Splitting, Start

FIRST_SHARE, MIN_SHARE, MAX_SHARE = 0.1, 0.05, 0.4
DRIFT_WEIGHT = 0.6
# Step j of a run has the pull PULL / (j + PULL_DELAY). Halpern's 1 / (j + 1) is best in the worst
# case, but it halves the speed of the steady drift by which a crack finds its place.
PULL, PULL_DELAY = 0.5, 4
# A run ends when its residual has fallen this far, or when it makes up this part of all steps.
RUN_FALL = 0.3
RUN_PART = 0.2
SHORTEST_RUN = 10
# A phase this much tougher than the next is seldom cut where a crack can go round it.
BYPASS_CONTRAST = 300


def first_penalty(gamma: np.ndarray, crack_within: Callable[[float], np.ndarray | None]) -> float:
    """Return a share of the mean gamma, leaving out very tough phases that a crack can avoid.

    `crack_within` returns the potential of a crack that cuts nothing above a given gamma, or None.
    """
    ceiling = gamma.max()
    while weaker := gamma.max(where=gamma < ceiling / BYPASS_CONTRAST, initial=0):
        if crack_within(weaker) is None:
            break
        ceiling = weaker
    return FIRST_SHARE * float(np.minimum(gamma, ceiling).mean(dtype=float))


@dataclass(slots=True)
class HalpernState:
    next_penalty: float
    share: float = FIRST_SHARE
    iterations: int = 0
    run_length: int = 0
    residual: float = math.inf
    first_residual: float = math.inf
    """This is the residual at the start of the present run."""


class Halpern:
    __slots__ = ("_admm", "_least_share", "state")

    def __init__(self, admm: Splitting, least_share: float = MIN_SHARE) -> None:
        self._admm, self._least_share, self.state = admm, least_share, HalpernState(admm.penalty)

    def take_over(self, start: Start, unit: float, iterate: list[np.ndarray]) -> None:
        """Begin at the end of another solve. Its arrays are used up."""
        admm, ratio = self._admm, start.unit / unit
        for own in iterate:
            np.multiply(start.arrays.pop(0), ratio, out=own, dtype=float, casting="unsafe")
        admm.penalty = ratio * start.penalty
        admm.restart(admm.penalty)
        # What a lower gamma no longer lets flow counts as cut, and must not swell the cut.
        if (swelling := admm.measure().cut_norm / start.cut_norm) > 1:
            admm.penalty *= swelling
        residual = admm.iterate(relaxation=0, pull=0)
        self.state = HalpernState(admm.penalty, start.share, residual=residual)

    def hand_over(self, measures: Measures, unit: float, iterate: list[np.ndarray]) -> Start:
        admm, state = self._admm, self.state
        own = (measures.flux * unit, max(measures.cut_norm, 1), state.residual)
        return Start(iterate, admm.penalty, state.share, unit, *own)

    def step(self) -> None:
        state = self.state
        if state.run_length == 0:
            self._admm.restart(state.next_penalty)
        state.iterations += 1
        state.run_length += 1
        pull = PULL / (state.run_length + PULL_DELAY)
        state.residual = self._admm.iterate(self._admm.relaxation, pull)
        if state.run_length == 1:
            state.first_residual = state.residual

    @property
    def run_is_over(self) -> bool:
        state = self.state
        has_fallen = state.residual <= RUN_FALL * state.first_residual
        return state.run_length >= SHORTEST_RUN and (
            has_fallen or state.run_length >= RUN_PART * state.iterations
        )

    def end_run(self) -> Measures:
        """Choose the next run's penalty. The anchor is not needed until that run starts."""
        admm, state = self._admm, self.state
        measures = admm.measure()
        # The exact cut field has the mean n, so its norm is at least 1.
        ratio = measures.flow_norm / max(measures.cut_norm, 1)
        flow_drift, cut_drift = admm.drift()
        if cut_drift > 0 and ratio > 0:
            wanted = DRIFT_WEIGHT * admm.penalty * flow_drift / cut_drift / ratio
            state.share = min(max(math.sqrt(state.share * wanted), self._least_share), MAX_SHARE)
        state.next_penalty = state.share * ratio or admm.penalty
        state.run_length = 0
        return measures
