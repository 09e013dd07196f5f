"""Cut cells against the value of the geometry itself."""

import functools
import statistics

import numpy as np
from composites import case_of, solve_composite, solved
from inputs import ORIENTATION
from references import closed_forms
from references.cone import encloses, exact_value
from references.random_cells import random_cell
from references.shortest_loops import round_discs, through_holes

import ccmf
from targets import Line, always, within

# The reference values are those of packings that are not equilibrated.
AS_PACKED = {"kind": "spheres", "equilibration": 0}
SPHERES = AS_PACKED | {"count": 40, "fraction": 0.45}
PORES = AS_PACKED | {"count": 30}
FIBERS = {"kind": "fibers", "count": 60, "fraction": 0.18, "aspect_ratio": 12}
FIBERS |= {"orientation": ORIENTATION}
# The settings, the particles' gamma, and the limit that another implementation extrapolated.
PACKINGS = {
    "40 spheres, 45 %, γ 10": (SPHERES, {"sphere": 10}, 1.091),
    "40 spheres, 45 %, γ 0.3": (SPHERES, {"sphere": 0.3}, 0.578),
    "30 pores, 20 %": (PORES | {"fraction": 0.2}, {"sphere": 0}, 0.565),
    "30 pores, 50 %": (PORES | {"fraction": 0.5}, {"sphere": 0}, 0.292),
    "60 fibers, 18 %, γ 50": (FIBERS, {"fiber": 50}, 2.21),
    "60 fibers, 18 %, γ 50, gap 0.2": (FIBERS | {"gap": 0.2}, {"fiber": 50}, 2.26),
}
# The fraction, the gamma, the exact value, and the target for the median error.
CIRCLES = {
    "32 holes, 40 %": (0.4, 0, through_holes, 4),
    "32 discs, 65 %, γ 10": (0.65, 10, round_discs, 1),
}
NORMALS = ([1, 0, 0], [0, 0, 1], [1, 1, 1], [3, 2, 1], [1, -1, -1])


def covered(what, pairs):
    """Of solutions with their true values."""
    shares = [abs(s.gamma_eff - true) / (3 * s.grid_error + 0.005 * true) for s, true in pairs]
    what = f"{what}: error over (3 `grid_error` + 0.5 %)"
    return Line(what, f"{max(shares):.2f}", "at most 1", max(shares) <= 1)


def errors_of(pairs):
    return [solution.gamma_eff / true - 1 for solution, true in pairs]


@functools.cache
def _packing(name, side):
    cell, gamma, limit = PACKINGS[name]
    return solved(cell | {"shape": [side] * 3, "subvoxels": 8}, {"matrix": 1} | gamma), limit


def packings():
    for side, percent in ((48, 2), (96, 1)):
        for name in PACKINGS:
            solution, limit = _packing(name, side)
            what = f"{name}, {side}³: {solution.gamma_eff:.4f} for {limit}"
            yield within(what, errors_of([(solution, limit)]), percent)
        yield covered(f"these six, {side}³", [_packing(name, side) for name in PACKINGS])


def array_of_pores():
    """The crack takes the least section, since a straight flow can fill that."""
    cell, pairs = {"kind": "single_sphere", "shape": [48] * 3, "subvoxels": 8}, []
    for diameter in (20.3, 33.3, 45.3):
        solution = solved(cell | {"diameter": diameter}, {"matrix": 1, "sphere": 0})
        pairs.append((solution, 1 - np.pi / 4 * (diameter / 48) ** 2))
    yield within("cubic arrays of pores, 4 to 44 %, 48³", errors_of(pairs), 2)
    yield covered("the same", pairs)


def iterations():
    for name, (cell, gamma, limit) in PACKINGS.items():
        case = case_of(cell | {"shape": [96] * 3, "subvoxels": 1}, {"matrix": 1} | gamma)
        plain = ccmf.solve(case.material.on(case.build_cell()), threads=1)
        cut = _packing(name, 48)[0].iterations
        yield Line(
            f"{name}: iterations at 48³, and on the plain grid at 96³, which is off by "
            f"{100 * (plain.gamma_eff / limit - 1):+.0f} %",
            f"{cut} and {plain.iterations}",
            "at most twice as many",
            cut <= 2 * plain.iterations,
        )


def circles():
    for name, (fraction, gamma, exact, percent) in CIRCLES.items():
        pairs = []
        for seed in range(11):
            cell = AS_PACKED | {"shape": [128, 128], "count": 32, "fraction": fraction}
            settings = cell | {"seed": seed, "subvoxels": 8}, {"matrix": 1, "sphere": gamma}
            pairs.append((solved(*settings), exact(*case_of(*settings).microstructure.pack())))
        sizes = np.abs(errors_of(pairs)) * 100
        median = statistics.median(sizes)
        yield Line(
            f"{name}, 128², 11 seeds",
            f"median {median:.2f} %, largest {sizes.max():.2f} %",
            f"median at most {percent} %",
            median <= percent,
        )
        yield covered("the same", pairs)


def laminate_pairs(axis, layer, interface=None, fraction=0.5):
    """At 16³, for each of the normals."""
    cell = {"kind": "laminate", "shape": [16] * 3, "axis": axis, "fraction": fraction}
    weak = {} if interface is None else {"interface": {"matrix": {"layer": interface}}}
    return [
        (
            solved(cell | {"subvoxels": 8}, {"matrix": 1, "layer": layer}, normal=normal, **weak),
            closed_forms.laminate(axis, normal, fraction, 1, layer, 1 if not weak else interface),
        )
        for normal in NORMALS
    ]


def laminates():
    oblique, aligned = laminate_pairs([3, 2, 1], 10), laminate_pairs([1, 0, 0], 10)
    yield within("laminate across (3, 2, 1), γ 10, 16³, 5 normals", errors_of(oblique), 0.5)
    yield covered("the same", oblique)
    yield within("laminate on the voxels' faces, γ 10, 16³, 5 normals", errors_of(aligned), 0.5)


def homogeneous():
    cell, gamma = SPHERES | {"shape": [16] * 3, "subvoxels": 8}, {"matrix": 3, "sphere": 3}
    solutions = [solved(cell, gamma, normal=normal) for normal in NORMALS]
    error = max(abs(bound / 3 - 1) for s in solutions for bound in (s.lower, s.upper))
    what = "spheres with the γ of their matrix, 16³, 5 normals: both bounds"
    yield Line(what, f"within {error:.0e}", "exact to rounding", error < 1e-12)


def cone_program():
    for tensors, kind in ((False, "interfaces"), (True, "interfaces and tensors")):
        outcomes = []
        for seed in range(300):
            composite, loading = random_cell(seed, tensors)
            solution = solve_composite(composite, loading, max_iterations=1 + seed % 100)
            outcomes.append(encloses(solution, exact_value(composite, loading)))
        what = f"random cells with {kind}, stopped after 1 to 100 iterations"
        yield always(what, outcomes, "the cone solver's value is inside the bounds")
