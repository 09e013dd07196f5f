"""Iteration counts on cut cells: along a sweep, and for hard materials."""

import itertools
import statistics
import time
from collections.abc import Iterator
from unittest import mock

from composites import case_of, composite_of, solve_composite
from cut_cell_cost import GRAINS, on_grid
from targets.geometries import FIBERS, PORES, SPHERES
from timing import Row

from ccmf.solver import hierarchy, solve_in_chain
from ccmf.solver.options import Options

CONTRASTS = (100, 50, 30, 20, 10, 5, 2)
SEEDS = (1, 2, 3)


def sweep(side, is_chain=False):
    """The iterations on the fine grid, and the seconds of all."""
    cases = [case_of(on_grid(FIBERS, side), {"matrix": 1, "fiber": c}) for c in CONTRASTS]
    cell, started = cases[0].build_cell(), time.perf_counter()
    counts, state, options = [], {}, Options(threads=2)
    for case in cases:
        composite = case.material.on(cell)
        solution, state = solve_in_chain(
            composite, case.loading, options, state if is_chain else None
        )
        counts.append(solution.iterations)
    return counts, time.perf_counter() - started


def warm_starts() -> Iterator[Row]:
    sweep(16)  # loads the kernels
    for side in (24, 48):
        with mock.patch.object(hierarchy, "refined", return_value=None):
            cold, cold_seconds = sweep(side)
        for name, is_chain in (("each from its coarse grid", False), ("as a chain", True)):
            counts, seconds = sweep(side, is_chain)
            ratio = f"{sum(counts)} / {sum(cold)} = {sum(counts) / sum(cold):.2f}"
            what = f"60 fibers, {side}³, contrasts 100 to 2, {name}, over cold starts"
            yield what, f"iterations {counts}: {ratio}; time {seconds / cold_seconds:.2f}"


def hard_materials() -> Iterator[Row]:
    def tensor(axial, transverse):
        return {"axial": axial, "transverse": transverse}

    families = {
        "30 pores, 20 and 50 %": [
            (PORES | {"fraction": f}, {"matrix": 1, "sphere": 0}, None) for f in (0.2, 0.5)
        ],
        "40 spheres, γ 0.3, 1.5 and 10": [
            (SPHERES, {"matrix": 1, "sphere": g}, None) for g in (0.3, 1.5, 10)
        ],
        "60 fibers, γ 10 and 50": [(FIBERS, {"matrix": 1, "fiber": g}, None) for g in (10, 50)],
        "60 fibers, γ 50, interface 0 to 0.5": [
            (FIBERS, {"matrix": 1, "fiber": 50}, {"matrix": {"fiber": g}}) for g in (0, 0.01, 0.5)
        ],
        "60 grains, boundaries 0.001 to 0.9": [
            (GRAINS, {"grain": 1}, {"grain": {"grain": g}}) for g in (0.001, 0.3, 0.9)
        ],
        "60 grains, anisotropy 5": [(GRAINS, {"grain": tensor(0.2, 1)}, None)],
        "60 grains, anisotropy 50, either way": [
            (GRAINS, {"grain": g}, None) for g in (tensor(0.02, 1), tensor(50, 1))
        ],
        "60 fibers, anisotropy 50": [(FIBERS, {"matrix": 1, "fiber": tensor(50, 1)}, None)],
    }
    for name, family in families.items():
        solutions = []
        for seed, (cell, gamma, interface) in itertools.product(SEEDS, family):
            case = case_of(on_grid(cell | {"seed": seed}, 24), gamma, interface=interface)
            solutions.append(solve_composite(composite_of(case), case.loading))
        counts = [solution.iterations for solution in solutions]
        statuses = ", ".join({solution.status for solution in solutions})
        what = f"iterations on cut cells at 24³, median and worst: {name}"
        yield what, f"{statistics.median(counts):.0f}, {max(counts)}, {statuses}"
