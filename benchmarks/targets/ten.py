"""How often the default `accuracy` covers the values of ten materials."""

import statistics

from composites import case_of
from references.shortest_loops import among_random_holes
from ten_materials import TEN

from ccmf.accuracy.samples import Level, Samples
from ccmf.accuracy.schedule import Schedule
from targets import Line, in_parallel
from targets.infinite_volume import KNOWN, estimates_of, result, with_cell

TARGET, SETS, OTHER_SEED = 0.05, 5, 99
# The number of cells of each size and on each grid.
LARGE_AND_FINE = {(2, 0): 4, (1, 0): 12, (0, 0): 12, (1, 1): 3, (0, 2): 3}


def _by_shortest_paths(porosity):
    values = [among_random_holes(porosity, seed=seed) for seed in range(3)]
    return statistics.fmean(values), max(values) - min(values)


def reference(name):
    """Return a value and its error: a known one, or else from large, fine cells of other seeds."""
    if name == "round pores":
        return KNOWN["30 % pores"][1:]
    if name == "holes in 2D":
        return _by_shortest_paths(0.3)
    samples = Samples(case_of(**with_cell(TEN[name], seed=OTHER_SEED), accuracy=TARGET))
    counts = {Level(*level): count for level, count in LARGE_AND_FINE.items()}
    schedule = Schedule(samples, max(counts).size, 2, samples.tol, counts)
    levels = schedule.levels({key: result(case) for key, case in schedule.cases().items()})
    return levels.total(levels.weights()), levels.errors().total


def ten_materials():
    """The references' own errors count against the searches."""
    shares = []
    for name, (value, error) in zip(TEN, in_parallel(reference, zip(TEN)), strict=True):
        found = estimates_of([with_cell(TEN[name], seed=seed) for seed in range(SETS)], TARGET)
        shares += (own := [abs(e.gamma_eff - value) / e.error for e in found])
        reached, inside = sum(e.status == "reached" for e in found), sum(s <= 1 for s in own)
        measured = f"{reached} reached, {inside} within `error` of {value:.4f} ± {error:.4f}"
        yield Line(f"{name}, {SETS} sets of seeds", measured, "all reached", reached == SETS)
    inside, median = sum(share <= 1 for share in shares), statistics.median(shares)
    measured = f"{inside} of {len(shares)}"
    yield Line("all ten, within `error`", measured, "9 of 10", inside >= 0.9 * len(shares))
    yield Line("their median true error, over `error`", f"{median:.2f}", "from 0.2", median >= 0.2)
