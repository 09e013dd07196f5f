"""Set up a solve of either scheme, and iterate until the bounds meet or a limit is reached."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ccmf.geometry.scheme import Scheme
from ccmf.solver.bounds.bounds import Bounds
from ccmf.solver.bounds.checks import Checks
from ccmf.solver.checkpoint.state import State
from ccmf.solver.compiled import solving_clock
from ccmf.solver.frame import Frame, Scale
from ccmf.solver.grid.layout import Grid
from ccmf.solver.grid.threads import ThreadPool, useful_threads
from ccmf.solver.iteration.halpern import MAX_SHARE, MIN_SHARE, Halpern
from ccmf.solver.iteration.iteration import Iteration, Measures, Start
from ccmf.solver.memory import precision
from ccmf.solver.options import Options
from ccmf.solver.solution import DetailedSolution, Journal, Status

# A residual that new crack energies raise less than this may still prove their case.
UNDISTURBED = 1.5
# So many iterations times voxels take a few seconds, in which nobody misses the rough bounds.
UNWATCHED_UPDATES = 3 * 10**8


def start_journal(options: Options) -> Journal:
    return Journal(options.progress, solving_clock)


@contextmanager
def working_grid(
    frame: Frame, scale: Scale, scheme: Scheme, options: Options, is_double: bool = False
) -> Iterator[Grid]:
    """Yield the frame's grid with its threads, in the precision that the tolerance needs."""
    with ThreadPool(useful_threads(frame.shape, options.threads, scheme.work_per_voxel)) as pool:
        dtype = np.float64 if is_double else precision(options.limits.tol, scale.contrast)
        yield Grid(frame.shape, frame.spacing, frame.repeats, dtype, pool)


def converge(
    frame: Frame,
    certificate: Bounds,
    make_iteration: Callable[[], Iteration],
    options: Options,
    journal: Journal,
    start: Start | None,
) -> tuple[DetailedSolution, Start | None]:
    """Return the solution without its cut, and the last iterate. `start` is used up.

    The iteration is made only if the first bounds do not meet.
    """
    journal.record(0, certificate.lower, certificate.upper)
    estimate, status = (certificate.lower + certificate.upper) / 2, Status.CONVERGED
    tilt = potential = None
    if not certificate.meets(options.limits.tol):
        admm = make_iteration()
        start, status = _iterate(frame, certificate, admm, options, journal, start)
        estimate, tilt = start.estimate, None if all(frame.repeats) else _tilt(frame, admm)
        if options.fields is True:
            potential = frame.given_potential(admm.voxel_potential() / admm.penalty)
        del admm
    flow = certificate.flow
    flow = None if flow is None else frame.given_flow(flow, certificate.scale.unit)
    solution, mean = journal.solution(estimate, status), frame.given_vector(certificate.mean_flow)
    return replace(solution, flow=flow, tilt=tilt, potential=potential, mean_flow=mean), start


def _tilt(frame: Frame, admm: Iteration) -> float:
    """Return the crack's tilt from its normal in degrees, between walls or glued sides."""
    psi, slopes = admm.voxel_potential(), []
    for axis in range(1, psi.ndim):
        rise = psi.take(-1, axis).mean(dtype=float) - psi.take(0, axis).mean(dtype=float)
        slopes.append(rise / admm.penalty / (psi.shape[axis] * frame.spacing[axis]))
    return math.degrees(math.atan(math.hypot(*slopes)))


def _iterate(
    frame: Frame,
    certificate: Bounds,
    admm: Iteration,
    options: Options,
    journal: Journal,
    start: Start | None,
) -> tuple[Start, Status]:
    """Iterate to the end, and return the last iterate and the reason for stopping."""
    limits, checkpoint, unit = options.limits, options.checkpoint, certificate.scale.unit
    unwatched = 0 if options.is_watched else UNWATCHED_UPDATES // math.prod(frame.shape)
    # A higher penalty settles the cut sooner, and the flow later.
    halpern = Halpern(admm, MAX_SHARE if certificate.has_sharp_minima else MIN_SHARE)
    checks = Checks(certificate, admm, limits.tol, unwatched)
    state = State(frame, limits.tol, admm, halpern, checks, certificate)
    has_stepped = checkpoint is not None and checkpoint.resume(state, journal, limits)
    if start and has_stepped:
        start.arrays.clear()
    elif start:
        measures = _take_over(start, state, journal)
    if halpern.state.iterations == 0 and certificate.meets(limits.tol):
        status = Status.CONVERGED
    else:
        measures, status = _step_on(state, has_stepped, options, journal)
    return halpern.hand_over(measures, unit, admm.iterate_arrays()), status


def _take_over(start: Start, state: State, journal: Journal) -> Measures:
    certificate, unit = state.certificate, state.certificate.scale.unit
    state.halpern.take_over(start, unit, state.admm.iterate_arrays())
    measures = state.admm.measure()
    if state.halpern.state.residual * unit <= UNDISTURBED * start.residual * start.unit:
        state.checks.run_at_start(measures)
        journal.record(0, certificate.lower, certificate.upper)
    return measures


def _step_on(
    state: State, has_stepped: bool, options: Options, journal: Journal
) -> tuple[Measures, Status]:
    limits, checkpoint = options.limits, options.checkpoint
    halpern, checks, certificate = state.halpern, state.checks, state.certificate
    while True:
        if not has_stepped:
            halpern.step()
        has_stepped = False
        status = limits.reached(halpern.state.iterations, journal.seconds)
        if checkpoint is not None:
            checkpoint.after_step(state, journal, status == Status.TIME_LIMIT)
        if status is None and not halpern.run_is_over:
            journal.beat(halpern.state.iterations)
            continue
        measures = halpern.end_run()
        if status is None:
            checks.run_if_due(halpern.state.iterations, measures, halpern.state.residual)
        else:
            checks.run_last(measures, halpern.state.residual, halpern.state.iterations)
        journal.record(halpern.state.iterations, certificate.lower, certificate.upper)
        if certificate.meets(limits.tol):
            status = Status.CONVERGED
        if status is not None:
            return measures, status
