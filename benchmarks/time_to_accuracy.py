"""The error for the geometry against the time of a whole solve, for our schemes and their peers."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from composites import case_of, composite_of, solve_composite
from cut_cell_cost import PORES, on_grid, whole_solve
from graph_cut import IS_INSTALLED, graph_cut
from matplotlib.figure import Figure
from scipy.optimize import brentq
from targets import infinite_volume
from timing import Row, cpu_seconds

FIGURE = Path(__file__).parents[1] / "results" / "error_against_time.png"
PORE_SIDES, FIBER_SIDES = (32, 48, 64, 96, 128), (40, 48, 64, 96)
PLAIN_SIDES = (64, 96, 128, 192)
# By the number of neighbours.
GRAPH_CUT_SIDES = {6: (48, 64, 96), 26: (40, 48, 64)}
ORDERS = (1, 3)
# The solves' tol, in per cent. A lesser error is chance.
LEAST_ERROR = 0.1


class Point(NamedTuple):
    side: int
    seconds: float
    value: float


def pores(side, subvoxels):
    return case_of(on_grid(PORES, side, subvoxels), {"matrix": 1, "sphere": 0}, boundary="mirror")


def fibers(side, subvoxels):
    cell = on_grid(infinite_volume.FIBERS["microstructure"] | {"count": 135}, side, subvoxels)
    return case_of(cell, infinite_volume.FIBERS["gamma"], boundary="mirror")


def solved(make_case, subvoxels, side):
    started = time.perf_counter()
    solution = whole_solve(make_case(side, subvoxels))
    assert solution.status == "converged"
    return Point(side, time.perf_counter() - started, solution.gamma_eff)


def by_graph_cut(make_case, neighbours, side):
    started = time.perf_counter()
    value = graph_cut(composite_of(make_case(side, 1)), neighbours)
    return Point(side, time.perf_counter() - started, value)


def limit_of(points):
    """Of `value = limit + c / side^order` through the last three points, with the order."""
    a, b, c = points[-3:]

    def through(order, coarse, fine):
        return fine.value + (fine.value - coarse.value) / ((fine.side / coarse.side) ** order - 1)

    def mismatch(order):
        return through(order, a, b) - through(order, b, c)

    has_root = mismatch(ORDERS[0]) * mismatch(ORDERS[1]) < 0
    order = brentq(mismatch, *ORDERS) if has_root else min(ORDERS, key=lambda p: abs(mismatch(p)))
    return through(order, b, c), order


def error_against_time() -> Iterator[Row]:
    figure = Figure(figsize=(7.5, 3.6), layout="constrained")
    cells = [
        ("200 pores, 25 %", pores, PORE_SIDES),
        ("135 fibers, contrast 30", fibers, FIBER_SIDES),
    ]
    for (name, make_case, sides), axes in zip(
        cells, figure.subplots(1, 2, sharey=True), strict=True
    ):
        for subvoxels in (1, 8):
            solved(make_case, subvoxels, sides[0])  # loads the kernels
        cut = [solved(make_case, 8, side) for side in sides]
        limit, order = limit_of(cut)
        yield f"{name}: the geometry's value, extrapolated", f"{limit:.4f}, order {order:.1f}"
        plain = [solved(make_case, 1, side) for side in PLAIN_SIDES]
        series = {"cut cells": cut, "plain grid": plain}
        for count, own_sides in GRAPH_CUT_SIDES.items() if IS_INSTALLED else ():
            points = [by_graph_cut(make_case, count, side) for side in own_sides]
            series[f"graph cut, {count} neighbours"] = points
        for label, points in series.items():
            for side, seconds, value in points:
                result = f"{value:.4f}, {100 * (value / limit - 1):+.2f} %, {seconds:.1f} s"
                yield f"{name}, {label}, {side}³", result
        draw(axes, name, series, limit)
    figure.axes[0].set_ylabel("error for the geometry (%)")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    FIGURE.parent.mkdir(exist_ok=True)
    figure.savefig(FIGURE, dpi=150)


def to_the_error_of_a_graph_cut() -> Iterator[Row]:
    """CPU time on one thread, from the packed particles on. Ours includes their sampling."""
    cells = [("200 pores", pores, (16, 20, 24, 32, 48)), ("135 fibers", fibers, (20, 24, 32))]
    for name, make_case, sides in cells if IS_INSTALLED else ():

        def cut_cells(side, subvoxels=8, tol=1e-3, rounds=1, make_case=make_case):
            case = make_case(side, subvoxels)
            job = partial(solve_composite, composite_of(case), case.loading, tol)
            seconds, solution = cpu_seconds(job, rounds)
            return Point(side, seconds, solution.gamma_eff)

        fine = cut_cells(64, tol=0.01).value
        theirs, value = cpu_seconds(partial(graph_cut, composite_of(make_case(64, 1)), 6))
        points = (cut_cells(side, 4, 0.02, rounds=2) for side in sides)
        ours = next(point for point in points if abs(point.value - fine) <= abs(value - fine))
        yield (
            f"{name}: cut cells at {ours.side}³ ({100 * (ours.value / fine - 1):+.0f} %), over a "
            f"graph cut at 64³ ({100 * (value / fine - 1):+.0f} %)",
            f"{ours.seconds:.2f} s / {theirs:.2f} s = {ours.seconds / theirs:.2f}",
        )


def draw(axes, title, series, limit):
    for label, points in series.items():
        places = [(p.seconds, max(100 * abs(p.value / limit - 1), LEAST_ERROR)) for p in points]
        axes.loglog(*zip(*places, strict=True), "o-", markersize=4, label=label)
        for end, (shift, side) in {0: (-4, "right"), -1: (4, "left")}.items():
            offset = {"xytext": (shift, 0), "textcoords": "offset points", "va": "center"}
            axes.annotate(f"{points[end].side}³", places[end], fontsize=7, ha=side, **offset)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.axhline(1, color="grey", linestyle=":")
    axes.set(title=title, xlabel="time of a whole solve (s)")
    axes.margins(0.14)
