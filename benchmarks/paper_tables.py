"""Print the tables of docs/validation.md from results/. `make paper` runs the studies first.

Arguments name the studies to print; the default is all.
"""

import math
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ccmf.analysis.table import read_table
from ccmf.store.paths import RESULTS, TABLE
from ccmf.store.records import STORE

Published = dict[object, tuple[float, int | None]]
FIBERS: Published = {"x": (2.88, None), "y": (1.67, None), "z": (1.20, None)}
PORES: Published = {
    0.05: (0.871, 4986),
    0.25: (0.535, 3300),
    0.4: (0.412, 3327),
    0.5: (0.305, 2358),
}
# By study: the columns that tell its cases apart, and for the first one's values, the
# gamma_eff and iteration count in Ernesti and Schneider's paper.
PUBLISHED: dict[str, tuple[list[str], Published]] = {
    "sphere": (
        ["solver.discretization"],
        dict.fromkeys(["ccmf", "rotated", "moulinec_suquet"], (1, None)),
    ),
    "discs": (
        ["solver.discretization", "microstructure.gap"],
        {"ccmf": (1.014, None), "rotated": (1.021, None)},
    ),
    "fibers": (["normal", "scenario"], FIBERS),
    "fibers_round": (["normal"], FIBERS),
    "fibers_cut_cells": (["normal", "scenario"], FIBERS),
    "fiber_contrast": (["gamma.fiber"], {50: (2.88, None)}),
    "fiber_iterations": (
        ["scenario"],
        dict.fromkeys(["paper's settings", "default"], (2.87, None)),
    ),
    "pores": (["microstructure.fraction", "microstructure.gap"], PORES),
    "pores_equilibrated": (["normal"], {"x": PORES[0.4]}),
    "pores_cut_cells": (["microstructure.fraction", "scenario"], PORES),
    "sand": (
        ["scenario", "microstructure.gap"],
        {"porous": (0.074, 3204), "tough grains": (1.133, 1711), "weak grains": (3.246, 3971)},
    ),
}
# The paper's gamma_eff and residual for the fibers, by iteration.
PUBLISHED_COURSE = {1000: (2.94, 1.7e-3), 2500: (2.89, 6.1e-4), 5000: (2.87, 1.9e-4)}
RESIDUALS = (1e-4, 1e-5)

Line = dict[str, object]


def values(study: str) -> Iterator[Line]:
    columns, published = PUBLISHED[study]
    for key, cases in read_table(RESULTS / study / TABLE).groupby(columns, sort=False):
        paper, iterations = published.get(key[0], (None, None))
        mean, spread = cases["gamma_eff"].agg(["mean", "std"])
        grid_error = cases["grid_error"].mean()
        yield dict(zip((name.split(".")[-1] for name in columns), key, strict=True)) | {
            "ours": f"{mean:.3f}" + ("" if math.isnan(spread) else f" ± {spread:.3f}"),
            "seeds": len(cases),
            "grid error": "" if math.isnan(grid_error) else f"{grid_error:.3f}",
            "paper": paper or "",
            "difference": f"{100 * (mean / paper - 1):+.1f} %" if paper else "",
            "our iterations": _span(cases["iterations"]),
            "paper's iterations": iterations or "",
            "widest gap": f"{(1 - cases['lower'] / cases['upper']).max():.1e}",
        }


def disc_solvers() -> Iterator[Line]:
    """For each seed, the first recorded iteration with a residual below each level."""
    table = read_table(RESULTS / "disc_solvers" / TABLE).query("scenario != 'ECOS'")
    columns = ["solver.discretization", "solver.penalty", "solver.damping"]
    for (grid, penalty, damping), cases in table.groupby(columns, dropna=False):
        line = {"grid": grid, "penalty": penalty, "damping": "" if math.isnan(damping) else damping}
        for gap, cells in cases.groupby("microstructure.gap", sort=False):
            traces = [_trace(case) for case in cells["case"]]
            for level in RESIDUALS:
                firsts = (trace["iteration"][trace["residual"] <= level].min() for trace in traces)
                counts = ("-" if math.isnan(n) else f"{n:.0f}" for n in firsts)
                line[f"gap {gap:g}, {level:g}"] = " / ".join(counts)
        yield line


def fiber_iterations() -> Iterator[Line]:
    """The course of the solve with the paper's settings, interpolated between its records."""
    cases = read_table(RESULTS / "fiber_iterations" / TABLE).set_index("scenario")["case"]
    trace = _trace(cases["paper's settings"])
    for iteration, (value, residual) in PUBLISHED_COURSE.items():
        if iteration <= trace["iteration"].max():
            ours = trace.apply(partial(np.interp, iteration, trace["iteration"]))
            yield {
                "iteration": iteration,
                "ours": f"{ours['estimate']:.3f}",
                "paper": value,
                "our residual": f"{ours['residual']:.1e}",
                "paper's residual": f"{residual:.1e}",
            }


def _trace(case: str) -> pd.DataFrame:
    return pd.DataFrame(STORE.read_solve(case)["trace"])


def _span(numbers: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{n:.0f}" for n in (numbers.min(), numbers.max())))


def _print_table(title: str, lines: list[Line]) -> None:
    names = [name for name in lines[0] if any(line[name] != "" for line in lines)]
    rows = [names, ["---"] * len(names), *([str(line[n]) for n in names] for line in lines)]
    print(f"\n{title}\n", *(f"| {' | '.join(row)} |" for row in rows), sep="\n")


if __name__ == "__main__":
    studies = sys.argv[1:] or [*PUBLISHED, "disc_solvers"]
    for name in studies:
        _print_table(name, list(disc_solvers() if name == "disc_solvers" else values(name)))
    if "fiber_iterations" in studies:
        _print_table("fiber_iterations, course", list(fiber_iterations()))
