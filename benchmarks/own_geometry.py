"""The same spheres as a user's `Geometry` and as a list of particles."""

import tempfile
import time
from pathlib import Path

import numpy as np
from composites import case_of

import ccmf

GAMMA = {"matrix": 1, "particle": 0}


def as_geometry(centres, radius):
    """Written as a user would, with a pass over all points for each sphere."""

    def label_at(*point):
        labels = np.zeros(point[0].shape, int)
        for label, centre in enumerate(centres, start=1):
            apart = (x - c for x, c in zip(point, centre, strict=True))
            labels[sum((d - np.rint(d)) ** 2 for d in apart) < radius**2] = label
        return labels

    return ccmf.Geometry(label_at, box=(1, 1, 1), feature_size=2 * radius)


def both_ways(count, edge, gamma=GAMMA, seed=0):
    """Return the value and the CPU seconds of `ccmf.evaluate`, first for the geometry."""
    packing = {"kind": "spheres", "shape": [edge] * 3, "count": count, "fraction": 0.3}
    kind = case_of(packing | {"seed": seed}, {"matrix": 1, "sphere": 1}).microstructure
    centres, radii = kind.pack()
    own = {
        "function": as_geometry(centres, radii[0]),
        "phases": {0: "matrix", "others": "particle"},
    }
    found = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "spheres.csv")
        np.savetxt(path, np.c_[centres, radii], delimiter=",", header="x,y,z,radius", comments="")
        for cell in (own, {"kind": "particle_list", "path": path, "box": 1}):
            study = {"microstructure": cell | {"shape": [edge] * 3}, "gamma": gamma}
            started = time.process_time()
            value = ccmf.evaluate(study | {"boundary": "periodic"})["gamma_eff"].item()
            found.append((value, time.process_time() - started))
    return found


def geometry_against_list():
    both_ways(4, 8)  # loads the kernels
    for count, edge in ((20, 32), (50, 48)):
        (_, own), (_, listed) = both_ways(count, edge)
        what = f"{count} pores at {edge}³, CPU time as a `Geometry` over that as a list"
        yield what, f"{own:.1f} s / {listed:.1f} s = {own / listed:.2f}"
