"""What a row may take, as far as that is known before any solve."""

import math
from typing import NamedTuple

from ccmf.accuracy.samples import Level, Samples
from ccmf.accuracy.schedule import Schedule
from ccmf.accuracy.search import MAX_WORK
from ccmf.accuracy.work import work_of
from ccmf.study.case import Case
from ccmf.study.row import Row

# Very roughly, the work of one core in a second.
WORK_PER_SECOND = 1.5e5
# The target that takes about this many times the work of the first solves.
TYPICAL_TARGET, TYPICAL_WORK = 0.05, 1.8
# Random cells scatter more with pores, and far more in 2D. Their work grows by these factors.
WITH_PORES, IN_2D = 5, 7


class Forecast(NamedTuple):
    """The solves and the work of a row: exact for a single cell, and rough for a search."""

    first: list[Case]
    """The solves without which the row has no value."""
    largest: Case
    solves: int
    work: float


def forecast_of(row: Row) -> Forecast:
    if not row.accuracy:
        return Forecast([row.case], row.case, 1, row.case.work)
    plan, growth = Schedule.first(Samples(row.case)), (TYPICAL_TARGET / row.accuracy.target) ** 2
    first, samples = list(plan.cases().values()), plan.samples
    growth *= IN_2D if samples.is_random and samples.varying_axes == 2 else 1
    factor = TYPICAL_WORK * (WITH_PORES if samples.is_random and row.case.material.pores else 1)
    # A small scan has no more parts to solve, whatever the target.
    factor = 1 if samples.family.has_whole else max(factor * growth, 1)
    most = (row.accuracy.time_limit or 0) * WORK_PER_SECOND or MAX_WORK
    work, solves = min(factor * sum(map(work_of, first)), most), round(len(first) * factor**0.4)
    # A solve on one grid more than is likely, as long as the work allows it.
    finest = min(max(math.ceil(0.6 + math.log(growth, 4)), 1), 6) * 3 // samples.ndim
    cells = [samples.case(Level(plan.size, grid), 0, plan.tol) for grid in range(finest + 1)]
    largest = max(cells, key=lambda cell: (work_of(cell) <= MAX_WORK / 10) * cell.voxels)
    return Forecast(first, largest, solves, work)
