"""The setting `accuracy`, against known values in the infinite-volume limit."""

import itertools
import math
import statistics

from composites import case_of, composite_of, solve_composite
from references import closed_forms

from ccmf.accuracy.search import Search
from ccmf.store.records import FOR_ESTIMATES, result_of
from ccmf.study.accuracy import Accuracy
from targets import Line, always, in_parallel
from targets.geometries import AS_PACKED

PORES = {
    "microstructure": AS_PACKED | {"fraction": 0.3},
    "gamma": {"matrix": 1, "sphere": 0},
}
SPHERES = {
    "microstructure": AS_PACKED | {"fraction": 0.45},
    "gamma": {"matrix": 1, "sphere": 10},
}
GRAINS = {
    "microstructure": {"kind": "polycrystal"},
    "gamma": {"grain": 1},
    "interface": {"grain": {"grain": 0.1}},
}
FIBERS = {
    "microstructure": {"kind": "fibers", "fraction": 0.18, "aspect_ratio": 12}
    | {"orientation": [1, 0, 0]},
    "gamma": {"matrix": 1, "fiber": 30},
}


def holes(porosity):
    hole = {"form": "sphere", "fraction": porosity, "overlap": True}
    cell = {"kind": "particles", "shape": [128, 128], "populations": {"hole": hole}}
    return {"microstructure": cell, "gamma": {"matrix": 1, "hole": 0}}


# Each with its value, and the uncertainty of that. docs/accuracy.md says where they come from.
KNOWN = {
    "30 % pores": (PORES, 0.515, 0.003),
    "Voronoi grains": (GRAINS, 0.1374, 0.0004),
    "45 % tough spheres": (SPHERES, 1.089, 0.004),
    "20 % overlapping holes in 2D": (holes(0.2), 0.371, 0.002),
    "40 % overlapping holes in 2D": (holes(0.4), 0.1117, 0.001),
}
results = {}


def result(case):
    if case.key not in results:
        options = {"tol": case.solver.tol, "has_grid_error": case.solver.grid_error}
        solution = solve_composite(composite_of(case), case.loading, is_watched=False, **options)
        results[case.key] = result_of(solution, *FOR_ESTIMATES)
    return results[case.key]


def estimate_of(settings, target, solve=result, fits=lambda case: case.voxels <= 256**3, **more):
    """Search in this process. `more` are further settings of `accuracy`."""
    search = Search(case_of(**settings, accuracy=target), Accuracy(target=target, **more), fits)
    while search.wanted:
        search.tell({case.key: solve(case) for case in search.wanted})
    return search.estimate


def estimates_of(materials, target):
    return in_parallel(estimate_of, [(settings, target) for settings in materials])


def with_cell(settings, **cell):
    return settings | {"microstructure": settings["microstructure"] | cell}


def _covered(names, target, sets, needed, guard=0.2):
    """`guard` is the median share on record, where the intervals are wider than they need be."""
    shares = []
    for name in names:
        settings, value, uncertainty = KNOWN[name]
        found = estimates_of([with_cell(settings, seed=seed) for seed in range(sets)], target)
        misses = [estimate.gamma_eff - value for estimate in found]
        inside = sum(
            abs(miss) <= e.error + uncertainty for miss, e in zip(misses, found, strict=True)
        )
        reached = sum(estimate.status == "reached" for estimate in found)
        shares += [abs(miss) / e.error for miss, e in zip(misses, found, strict=True)]
        low, high = (100 * miss / value for miss in (min(misses), max(misses)))
        yield Line(
            f"{name} at {target}, {sets} sets of seeds",
            f"{reached} reached, {inside} within `error`; {low:+.1f} to {high:+.1f} %",
            f"all reached, {needed} within",
            reached == sets and inside >= needed,
        )
    share = statistics.median(shares)
    what, target = "their median true error, over `error`", f"from 0.2; guarded at {guard}"
    yield Line(what, f"{share:.2f}", target, share >= 0.2, share >= guard)


def known_materials():
    yield from _covered(["30 % pores"], 0.05, sets=5, needed=5)
    yield from _covered([*KNOWN][:3], 0.05, sets=10, needed=9)
    yield from _covered([*KNOWN][:3], 0.02, sets=10, needed=9, guard=0.14)


def overlapping_holes():
    # A crack in 2D samples so little that 0.02 takes hours near percolation.
    yield from _covered([*KNOWN][3:4], 0.12, sets=4, needed=4)
    yield from _covered([*KNOWN][3:4], 0.05, sets=4, needed=4, guard=0.08)
    yield from _covered([*KNOWN][4:], 0.15, sets=4, needed=4)


def known_materials_closely():
    yield from _covered(["30 % pores", "Voronoi grains"], 0.01, sets=3, needed=3)


def agree(what, found):
    values = ", ".join(f"{estimate.gamma_eff:.3f} ± {estimate.error:.3f}" for estimate in found)
    pairs = itertools.combinations(found, 2)
    is_met = all(abs(a.gamma_eff - b.gamma_eff) <= math.hypot(a.error, b.error) for a, b in pairs)
    return Line(what, values, "agree within their errors", is_met)


def normals_and_starts():
    # With the same seeds, an isotropic material would give the very same solves.
    normals = enumerate(["x", [1, 1, 0], [1, 1, 1]])
    rotated = [with_cell(PORES, seed=seed) | {"normal": normal} for seed, normal in normals]
    yield agree("30 % pores along x, (1, 1, 0) and (1, 1, 1)", estimates_of(rotated, 0.02))
    for normal in "xz":
        starts = [
            with_cell(FIBERS, count=count, seed=seed) | {"normal": normal}
            for seed, count in enumerate((40, 300))
        ]
        what = f"18 % fibers along x, normal {normal}, started from 40 and from 300"
        yield agree(what, estimates_of(starts, 0.02))


def periodic_cells(edge=32):
    outcomes = []
    for axis, normal, fraction in (([1, 0], [1, 2], 0.3), ([2, 1], [-1, 2], 0.17)):
        cell = {"kind": "laminate", "shape": [edge] * 2, "axis": axis, "fraction": fraction}
        settings = {"microstructure": cell, "gamma": {"matrix": 1, "layer": 5}, "normal": normal}
        outcomes.append((settings, closed_forms.laminate(axis, normal, fraction, 1, 5)))
    for share in (0.31, 0.62, 0.87):
        cell = {"kind": "single_sphere", "shape": [edge] * 2, "diameter": share * edge}
        outcomes.append(({"microstructure": cell, "gamma": PORES["gamma"]}, 1 - share))
    found = [(estimate_of(settings, 0.005), exact) for settings, exact in outcomes]
    inside = [e.status == "reached" and abs(e.gamma_eff - exact) <= e.error for e, exact in found]
    yield always("laminates and arrays of holes at 0.005", inside, "reached, and within `error`")


def lattices(edges=(8, 12, 16)):
    """A cubic lattice cracks through one strut of each cell, whose section is known."""
    inside = []
    for edge, radius in itertools.product(edges, (0.12, 0.17, 0.2333)):
        fraction = 3 * math.pi * radius**2 - 8 * math.sqrt(2) * radius**3
        cell = {"kind": "lattice", "cell": "cubic", "fraction": fraction, "shape": [edge] * 3}
        found = estimate_of({"microstructure": cell, "gamma": {"solid": 1, "void": 0}}, 0.1)
        inside.append(abs(found.gamma_eff - math.pi * radius**2) <= found.error)
    yield always("cubic lattices at 0.1", inside, "within `error`")
