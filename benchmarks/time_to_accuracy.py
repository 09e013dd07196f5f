"""The error for the geometry against the time of a whole solve, with both schemes."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from composites import case_of, composite_of
from cut_cell_cost import PORES, on_grid, whole_solve
from inputs import ORIENTATION
from iteration_cost import numpy_seconds
from matplotlib.figure import Figure
from references import cone
from scipy.optimize import brentq
from timing import Row

FIGURE = Path(__file__).parents[1] / "results" / "error_against_time.png"
FIBERS = {
    "kind": "fibers",
    "count": 376,
    "aspect_ratio": 20,
    "orientation": ORIENTATION,
    "gap": 0.2,
}
# The fibers are two voxels thick at 64³, the least that their generator takes.
PORE_SIDES, FIBER_SIDES = (32, 48, 64, 96, 112, 128), (64, 72, 96, 128)
LIMIT_SIDES, PLAIN_SIDES, CONE_SIDES = (64, 96, 128), (64, 96, 128, 256), (12, 16, 20)
ORDERS = (1, 3)
# That of the default studies.
LOOSE_TOL = 5e-3


class Point(NamedTuple):
    side: int
    seconds: float
    value: float


def pores(side, subvoxels):
    return case_of(on_grid(PORES, side, subvoxels), {"matrix": 1, "sphere": 0})


def fibers(side, subvoxels):
    cell = on_grid(FIBERS | {"diameter": side / 32}, side, subvoxels)
    return case_of(cell, {"matrix": 1, "fiber": 50})


def solved(make_case, subvoxels, side, **options):
    started = time.perf_counter()
    solution = whole_solve(make_case(side, subvoxels), **options)
    assert solution.status == "converged"
    return Point(side, time.perf_counter() - started, solution.gamma_eff)


def by_clarabel(side):
    """Only the time of Clarabel and its matrices counts, and not that of the graph."""
    seconds = []

    def maximize(*program):
        started = time.perf_counter()
        value = cone.maximize(*program)
        seconds.append(time.perf_counter() - started)
        return value

    case = pores(side, 8)
    value = cone.exact_value(composite_of(case), case.loading, maximize)
    return Point(side, seconds[0], value)


def limit_of(points):
    """Of `value = limit + c / side^order` through three of the points, with the order."""
    a, b, c = (point for point in points if point.side in LIMIT_SIDES)

    def through(order, coarse, fine):
        return fine.value + (fine.value - coarse.value) / ((fine.side / coarse.side) ** order - 1)

    def mismatch(order):
        return through(order, a, b) - through(order, b, c)

    has_root = mismatch(ORDERS[0]) * mismatch(ORDERS[1]) < 0
    order = brentq(mismatch, *ORDERS) if has_root else min(ORDERS, key=lambda p: abs(mismatch(p)))
    return through(order, b, c), order


def error_against_time() -> Iterator[Row]:
    yardstick = numpy_seconds()
    figure = Figure(figsize=(7, 3), layout="constrained")
    cells = [
        ("200 pores, 25 %", pores, PORE_SIDES),
        ("376 fibers, contrast 50", fibers, FIBER_SIDES),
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
        if make_case is pores:
            series["cut cells, by Clarabel"] = list(map(by_clarabel, CONE_SIDES))
        enough = next(point.side for point in cut if abs(point.value / limit - 1) <= 0.01)
        loose = {f"cut cells, tol {LOOSE_TOL}": [solved(make_case, 8, enough, tol=LOOSE_TOL)]}
        for label, points in (series | loose).items():
            for side, seconds, value in points:
                result = f"{value:.4f}, {100 * (value / limit - 1):+.2f} %, {seconds:.1f} s"
                yield (
                    f"{name}, {label}, {side}³",
                    f"{result} = {seconds / yardstick:.2f} NumPy iterations",
                )
        draw(axes, name, series, limit)
    figure.axes[0].set_ylabel("error for the geometry (%)")
    figure.axes[0].legend(frameon=False, loc="lower left")
    FIGURE.parent.mkdir(exist_ok=True)
    figure.savefig(FIGURE, dpi=150)


def draw(axes, title, series, limit):
    for label, points in series.items():
        places = [(point.seconds, 100 * abs(point.value / limit - 1)) for point in points]
        axes.loglog(*zip(*places, strict=True), "o-", markersize=4, label=label)
        for point, place in zip(points, places, strict=True):
            offset = {"xytext": (3, 3), "textcoords": "offset points"}
            axes.annotate(f"{point.side}³", place, fontsize=7, **offset)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.axhline(1, color="grey", linestyle=":")
    axes.set(title=title, xlabel="time of a whole solve (s)")
    axes.margins(0.14)
