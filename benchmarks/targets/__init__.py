"""The checks of `make accuracy`. Each yields lines that set a measurement against its target."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

FAILED = "NO"


class Line(NamedTuple):
    what: str
    measured: str
    target: str
    is_met: bool
    is_guarded: bool = False
    """Whether the target is known to be out of reach, and the figure is no worse than on record."""

    @property
    def verdict(self):
        return "yes" if self.is_met else "missed" if self.is_guarded else FAILED


def in_parallel(function, jobs):
    """Each job is a tuple of arguments."""
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(function, *zip(*jobs, strict=True)))


def within(what, errors, percent, guard=None):
    """All relative errors must meet the target or, if that is out of reach, the `guard`."""
    low, high = (f"{100 * error:+.2f}" for error in (min(errors), max(errors)))
    measured = f"{low} %" if low == high else f"{low} to {high} %"
    target = f"within {percent:g} %" + (f"; guarded at {guard:g} %" if guard else "")
    worst = max(map(abs, errors))
    return Line(what, measured, target, worst <= percent / 100, worst <= (guard or 0) / 100)


def always(what, outcomes, target):
    return Line(what, f"{sum(outcomes)} of {len(outcomes)}", target, all(outcomes))


def overlap(first, second, factor=1.0):
    """Whether one value can lie between the first's bounds, and the second's times a factor."""
    return first.lower <= factor * second.upper and factor * second.lower <= first.upper
