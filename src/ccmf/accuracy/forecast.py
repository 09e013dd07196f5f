"""What a row may take, as far as that is known before any solve."""

import math
from typing import NamedTuple

from ccmf.accuracy.samples import Level, Samples
from ccmf.accuracy.schedule import Schedule, work_of
from ccmf.accuracy.search import MAX_WORK
from ccmf.study.case import Case
from ccmf.study.row import Row

# Very roughly, the work of one core in a second.
WORK_PER_SECOND = 1e5
# The target that takes about this many times the work and the solves of the first plan.
TYPICAL_TARGET, TYPICAL_WORK, TYPICAL_SOLVES = 0.02, 12, 2


class Forecast(NamedTuple):
    """It is exact for a single cell, and rough for a search."""

    first: list[Case]
    """The solves without which the row has no value."""
    largest: Case
    solves: int
    work: float


def forecast_of(row: Row) -> Forecast:
    if not row.accuracy:
        return Forecast([row.case], row.case, 1, row.case.work)
    plan, growth = Schedule.first(Samples(row.case)), (TYPICAL_TARGET / row.accuracy.target) ** 2
    first = list(plan.cases().values())
    work = min(max(TYPICAL_WORK * growth, 1) * sum(map(work_of, first)), MAX_WORK)
    solves = round(len(first) * max(TYPICAL_SOLVES * math.sqrt(growth), 1))
    # A solve on one grid more than is likely, as long as the work allows it.
    finest = min(max(math.ceil(2 + math.log(growth, 4)), 1), 6) * 3 // plan.samples.ndim
    cells = [plan.samples.case(Level(plan.size, grid), 0, plan.tol) for grid in range(finest + 1)]
    largest = max(cells, key=lambda cell: (work_of(cell) <= MAX_WORK / 10) * cell.voxels)
    return Forecast(first, largest, solves, work)
