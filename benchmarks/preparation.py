"""What comes before a solve: making particles, sampling a mesh, reading and separating a scan."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from composites import case_of, solve_composite
from processes import PRINT_PEAK, python
from references.meshes import gyroid_triangles, write_stl
from targets.kinds import CONCRETE, POROUS
from targets.scans import FIBERS, edge_for, scan_of
from timing import Row, side_by_side

SEPARATE = """
import sys, time, ccmf
from ccmf.images.objects import separated_phases
started = time.perf_counter()
separated_phases(ccmf.read_image(sys.argv[1], threshold=110), [[1]], ())
print(f"{time.perf_counter() - started:.0f}")
"""


def _against_solve(name: str, small, large) -> Iterator[Row]:
    composite = large.material.on(large.build_cell())
    jobs = {"small": small.build_cell, "large": large.build_cell}
    jobs["solve"] = partial(solve_composite, composite, large.loading, 5e-3, threads=2)
    small, large, solve = side_by_side(jobs, rounds=1).values()
    yield f"{name}, over the solve", f"{large:.1f} s / {solve:.1f} s = {large / solve:.2f}"
    yield "the same, over a tenth as many", f"{large / small:.1f}"


def many_particles() -> Iterator[Row]:
    def case(count: int, side: int):
        filler = {"form": "sphere", "fraction": 0.2, "size_spread": 0.2}
        cell = {"kind": "particles", "shape": [side] * 3, "count": count}
        return case_of(cell | {"populations": {"filler": filler}}, {"matrix": 1, "filler": 5})

    yield from _against_solve("making 10,000 particles at 96³", case(1000, 45), case(10_000, 96))


def many_triangles() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        cases = []
        for steps in (22, 70):
            write_stl(
                path := Path(folder, f"{steps}.stl"), triangles := gyroid_triangles(steps, 0.5)
            )
            cell = {"kind": "mesh", "path": str(path), "shape": [64] * 3}
            cases.append(case_of(cell, {"solid": 1, "void": 0}))
        yield from _against_solve(f"sampling {len(triangles):,} triangles at 64³", *cases)


def large_separation() -> Iterator[Row]:
    cell = FIBERS | {"shape": [edge := edge_for(FIBERS, 300, 6)] * 3, "count": 300}
    grey = (60 + 100 * scan_of(cell, edge, 0.75, 0.05)[0]).astype(np.uint8)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "scan.npy"), np.pad(grey, (0, 512 - edge), mode="wrap"))
        seconds, peak = python("-c", SEPARATE + PRINT_PEAK, path)
    yield "separating the fibers of a scan of 512³", f"{seconds} s, {int(peak) / 1e9:.1f} GB"


def many_polyhedra_and_cells() -> Iterator[Row]:
    foam = {"kind": "foam", "porosity": 0.85, "size_spread": 0.2}
    for name, cell, gamma, count, sides in (
        ("graded polyhedra", CONCRETE["microstructure"], CONCRETE["gamma"], 1000, (28, 60)),
        ("open cells", foam | {"cells": "open"}, POROUS, 300, (32, 69)),
        ("closed cells", foam | {"cells": "closed"}, POROUS, 300, (32, 69)),
    ):
        jobs = {
            n: case_of(cell | {"count": n, "shape": [side] * 3}, gamma).build_cell
            for n, side in zip((count, 10 * count), sides, strict=True)
        }
        few, many = side_by_side(jobs, rounds=1, clock=time.process_time).values()
        what = f"making {10 * count:,} {name}, over a tenth as many, in CPU time"
        yield what, f"{many:.1f} s / {few:.2f} s = {many / few:.1f}"
