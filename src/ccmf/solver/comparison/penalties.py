"""Run the paper's damped ADMM with its rules for the penalty `rho`, or with our default rule.

The paper's rules start from `weakest`, the least gamma above 0, which is also the unit of flow
where a rule compares a flow with a pure number.
"""

import math
from collections.abc import Callable, Iterator

from ccmf.solver.comparison.discretization import Discretization
from ccmf.solver.comparison.method import PAPER_DAMPING, Method
from ccmf.solver.iteration.halpern import Halpern

# The safeguard of Xu, Figueiredo and Goldstein.
MIN_CORRELATION = 0.2
# The usual constants of He, Yang and Wang's balancing.
IMBALANCE = 10
BALANCING_FACTOR = 2
# A penalty stays within this factor of the least and the greatest gamma.
PENALTY_RANGE = 1e6


def constant(discretization: Discretization, weakest: float) -> float:
    return weakest


def lorenz_tran_dinh(discretization: Discretization, weakest: float) -> float:
    """Return `|v| / |e|` as the next penalty."""
    flow, cut, *_ = discretization.admm.measure()
    return flow / cut if cut else discretization.admm.penalty


def barzilai_borwein(discretization: Discretization, weakest: float) -> float:
    """Return `<dv, de> / |de|^2` if dv and de correlate. Otherwise it would fall to 0."""
    flow_flow, flow_cut, cut_cut = discretization.changes()
    if flow_cut > MIN_CORRELATION * math.sqrt(flow_flow * cut_cut):
        return flow_cut / cut_cut
    return discretization.admm.penalty


def residual_balancing(discretization: Discretization, weakest: float) -> float:
    """Keep `|xi - e| = |dv| / rho` and `rho |de|` within a factor of each other."""
    changes, penalty = discretization.changes(), discretization.admm.penalty
    primal = math.sqrt(changes.flow_flow) / penalty
    dual = math.sqrt(changes.cut_cut) * penalty / weakest
    if primal > IMBALANCE * dual:
        return penalty * BALANCING_FACTOR
    return penalty / BALANCING_FACTOR if dual > IMBALANCE * primal else penalty


RULES: dict[str, Callable[[Discretization, float], float]] = {
    rule.__name__: rule
    for rule in (constant, lorenz_tran_dinh, barzilai_borwein, residual_balancing)
}


def iterations(method: Method, discretization: Discretization, weakest: float) -> Iterator[float]:
    """Iterate without end, and yield each iteration's root mean square of `rho (xi - e)`."""
    if method.penalty == "default":
        return _anchored(discretization)
    return _damped(method, discretization, weakest)


def _damped(method: Method, discretization: Discretization, weakest: float) -> Iterator[float]:
    admm, relaxation = discretization.admm, 2 * (1 - (method.damping or PAPER_DAMPING))
    least, most = weakest / PENALTY_RANGE, float(discretization.gamma.max()) * PENALTY_RANGE
    while True:
        yield admm.iterate(relaxation, pull=0)
        penalty = min(max(RULES[method.penalty](discretization, weakest), least), most)
        if penalty != admm.penalty:
            admm.restart(penalty)


def _anchored(discretization: Discretization) -> Iterator[float]:
    halpern = Halpern(discretization.admm)
    while True:
        halpern.step()
        yield halpern.state.residual
        if halpern.run_is_over:
            halpern.end_run()
