"""How the time to read a list or a mesh grows with its length."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from references.meshes import gyroid_triangles, write_stl
from timing import Row

from ccmf.microstructures.files.lists import read_particles
from ccmf.microstructures.files.mesh import read_mesh


def _growth(what: str, read, small: Path, large: Path) -> Row:
    seconds = []
    for path in (small, small, large):  # the first round loads the libraries
        started = time.process_time()
        read(path)
        seconds.append(time.process_time() - started)
    _, short, long = seconds
    return f"reading {what}, over a tenth", f"{long:.1f} s / {short:.2f} s = {long / short:.1f}"


def long_files() -> Iterator[Row]:
    """The times are CPU time."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("small.csv", "large.csv")]
        for path, count in zip(paths, (10**5, 10**6), strict=True):
            rows = np.random.default_rng(0).uniform(0.1, 100, (count, 4))
            np.savetxt(path, rows, "%.7g", ",", header="x,y,z,radius", comments="")
        yield _growth("a list of 1,000,000 rows", read_particles, *paths)
        paths = [path.with_suffix(".stl") for path in paths]
        for path, steps in zip(paths, (68, 215), strict=True):
            write_stl(path, triangles := gyroid_triangles(steps, 0.5))
        yield _growth(f"a mesh of {len(triangles):,} triangles", read_mesh, *paths)
