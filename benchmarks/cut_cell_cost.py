"""What cut cells cost: an iteration, a whole solve beside the plain grid's, and the peak memory."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
from composites import case_of, composite_of, solve_composite
from iteration_cost import iteration
from processes import PRINT_PEAK, python
from targets.geometries import PACKINGS, SPHERES
from timing import Row, side_by_side

from ccmf.execution.task import Task
from ccmf.geometry.scheme import Scheme
from ccmf.solver.cut_cells.admm import GraphAdmm
from ccmf.solver.cut_cells.capacities import Capacities
from ccmf.solver.cut_cells.driver import frame_of, graph_of
from ccmf.solver.cut_cells.graph.cycle import Cycle
from ccmf.solver.grid.layout import Grid
from ccmf.solver.grid.threads import ThreadPool, useful_threads
from ccmf.solver.solution import Solution
from ccmf.study.case import Case

PORES = {"kind": "spheres", "count": 200, "fraction": 0.25}
GRAINS = {"kind": "polycrystal", "count": 60}
SOLVE = """
import json, sys
from ccmf.solver import solve_in_chain
from ccmf.solver.options import Options
from ccmf.study.case import Case
case = Case.model_validate(json.loads(sys.argv[1]))
cell = case.build_cell()
solve_in_chain(case.material.on(cell), case.loading, Options(case.solver.limits, 2, "cut"), None)[0]
"""


def on_grid(cell: dict, side: int, subvoxels: int = 8) -> dict:
    return cell | {"shape": [side] * 3, "subvoxels": subvoxels}


def whole_solve(case: Case, **options: object) -> Solution:
    """With the generation of its cell."""
    return solve_composite(composite_of(case), case.loading, threads=2, **options)


def cut_iteration(stack: ExitStack, case: Case, threads: int) -> Callable[[], float]:
    """One anchored iteration of a solve that has found its crack."""
    composite = composite_of(case)
    frame = frame_of(composite, case.loading)
    pool = stack.enter_context(
        ThreadPool(useful_threads(frame.shape, threads, Scheme.CUT_CELLS.work_per_voxel))
    )
    graph = graph_of(
        composite, frame, Grid(frame.shape, frame.spacing, frame.repeats, np.float32, pool)
    )
    admm = GraphAdmm(graph, Cycle(graph), Capacities(composite, graph, frame).law(1), 0.05)
    admm.restart(admm.penalty)
    step = partial(admm.iterate, admm.relaxation, 0.05)
    for _ in range(30):
        step()
    return step


def cut_iterations() -> Iterator[Row]:
    def spheres(side: int, subvoxels: int = 8) -> Case:
        return case_of(on_grid(SPHERES, side, subvoxels), {"matrix": 1, "sphere": 10})

    with ExitStack() as stack:
        plain = iteration(stack, composite_of(spheres(96, 1)), 2)
        seconds = side_by_side({0: plain, 1: cut_iteration(stack, spheres(96), 2)}, rounds=101)
    yield "iteration at 96³, 40 spheres, cut cells over plain", f"{seconds[1] / seconds[0]:.2f}"
    # Below 45³ a solve takes one thread, whatever it is given.
    for side in (45, 64, 128):
        with ExitStack() as stack:
            jobs = {threads: cut_iteration(stack, spheres(side), threads) for threads in (1, 2)}
            seconds = side_by_side(jobs, rounds=51)
        yield f"cut-cell iteration at {side}³, 1 thread over 2", f"{seconds[1] / seconds[2]:.2f}"


def cut_against_plain() -> Iterator[Row]:
    for name, (cell, gamma, _) in PACKINGS.items():
        cases = (
            case_of(on_grid(cell, *grid), {"matrix": 1} | gamma) for grid in ((48, 8), (96, 1))
        )
        jobs = {case.key: partial(whole_solve, case) for case in cases}
        cut, plain = side_by_side(jobs, rounds=1).values()
        yield (
            f"{name}: cut cells at 48³ over plain at 96³",
            f"{cut:.1f} s / {plain:.1f} s = {cut / plain:.2f}",
        )


def large_cut_cell() -> Iterator[Row]:
    with ExitStack() as stack:
        cases = {
            side: case_of(on_grid(PORES, side), {"matrix": 1, "sphere": 0}) for side in (128, 256)
        }
        jobs = {side: cut_iteration(stack, case, 2) for side, case in cases.items()}
        seconds = side_by_side(jobs, rounds=15)
    yield (
        "cut cells, time a voxel and iteration, 256³ over 128³",
        f"{seconds[256] / seconds[128] / 8:.2f}",
    )


def cut_cell_memory() -> Iterator[Row]:
    """Over an idle import, with the generation. The kernels are compiled beforehand."""
    [idle] = python("-c", "import ccmf" + PRINT_PEAK)
    stop = {"solver": {"max_iterations": 70}}
    cells = {
        "200 pores, 256³": (PORES, 256, {"gamma": {"matrix": 1, "sphere": 0}}),
        "200 pores, 96³": (PORES, 96, {"gamma": {"matrix": 1, "sphere": 0}}),
        "2,000 grains, 64³": (
            GRAINS | {"count": 2000},
            64,
            {"gamma": {"grain": 1}, "interface": {"grain": {"grain": 0.3}}},
        ),
        "60 grains with a tensor, 96³": (
            GRAINS,
            96,
            stop | {"gamma": {"grain": {"axial": 0.2, "transverse": 1}}},
        ),
    }
    for name, (cell, side, settings) in cells.items():
        small = settings | {"microstructure": on_grid(cell | {"count": 10}, 16)}
        large = settings | {"microstructure": on_grid(cell, side)}
        for case in (small, large):
            [peak] = python("-c", SOLVE + PRINT_PEAK, json.dumps(case))
        declared = Task(Case.model_validate(large), Path()).peak_bytes
        per_voxel = (int(peak) - int(idle)) / side**3
        yield f"cut cells, {name}: peak bytes a voxel", f"{per_voxel:.0f}"
        yield "the same: peak over the job's declared memory", f"{int(peak) / declared:.2f}"
