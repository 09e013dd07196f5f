"""Cleavage planes, boundaries by misorientation, and Weibull scatter."""

import numpy as np
from composites import case_of, composite_of, solve_composite
from references.cleavage import flat_crack, through_grains
from references.cone import encloses, exact_value
from references.random_cells import cleaving_cell

from ccmf.geometry.symmetry import least_angles
from targets import Line, always, within
from targets.infinite_volume import estimate_of

CUBE = {"cube": {"plane": [1, 0, 0], "energy": 1}}
C_OVER_A = 1.587
_TURNS = np.radians([30, 90, 150])
# The symmetry, the families, and their unit normals over their energies, written out.
CRYSTALS = {
    "cubic": (
        "cubic",
        CUBE | {"octahedron": {"plane": [1, 1, 1], "energy": 1.3}},
        np.r_[np.eye(3), (1 - 2 * np.eye(4)[:, :3]) / np.sqrt(3) / 1.3],
    ),
    "hexagonal": (
        {"hexagonal": C_OVER_A},
        {
            "basal": {"plane": [0, 0, 0, 1], "energy": 1},
            "prism": {"plane": [1, 0, -1, 0], "energy": 1.6},
        },
        np.r_[[[0, 0, 1]], np.c_[np.cos(_TURNS), np.sin(_TURNS), [0] * 3] / 1.6],
    ),
}
# Each with its boundaries, its value and the uncertainty of that. docs/accuracy.md has the source.
KNOWN = {
    "`weibull: 2`": ({"mean": 1, "weibull": 2}, 1.25, 0.01),
    "`misorientation: {30: 1, 45: 0.2}`": ({"misorientation": {30: 1, 45: 0.2}}, 0.577, 0.005),
}


def cleaving(shape, count, seed, otherwise, symmetry="cubic", families=CUBE, **settings):
    cell = {"kind": "polycrystal", "shape": shape, "count": count, "seed": seed}
    gamma = {"grain": {"cleavage": families, "otherwise": otherwise}}
    return case_of(cell, gamma, symmetry={"grain": symmetry}, **settings)


def single_crystals(seeds=30):
    for name, (symmetry, families, planes) in CRYSTALS.items():
        errors = []
        for seed in range(seeds):
            random, ndim = np.random.default_rng(seed), 2 + seed % 2
            normal, otherwise = random.normal(size=ndim).tolist(), random.uniform(1.1, 3)
            case = cleaving([6] * ndim, 1, seed, otherwise, symmetry, families, normal=normal)
            composite = composite_of(case)
            own = planes @ composite.geometry.rotations[0].T
            exact = flat_crack(own, otherwise, case.loading.normal)
            solution = solve_composite(composite, case.loading)
            errors += [bound / exact - 1 for bound in (solution.lower, solution.upper)]
        yield within(f"both bounds of {seeds} single {name} crystals, in 2D and 3D", errors, 0.3)


def cleaving_grains(seeds=3, ratios=(1.2, 3), **reference):
    edge = round(12 * np.sqrt(30))
    for otherwise in ratios:
        errors = []
        for seed in range(seeds):
            case = cleaving([edge] * 2, 30, seed, otherwise)
            grains = (composite := composite_of(case)).geometry
            planes = grains.rotations.transpose(0, 2, 1)
            exact = through_grains(grains.centres[:, :2] / edge, planes, otherwise, **reference)
            errors.append(solve_composite(composite, case.loading).gamma_eff / exact - 1)
        what = f"30 grains in 2D with {{100}}, 12 pixels a grain, `otherwise` {otherwise}"
        yield within(f"{what}, {seeds} seeds", errors, 2)


def cleavage_bounds(cells=200):
    outcomes = []
    for seed in range(cells):
        composite, loading = cleaving_cell(seed)
        solution = solve_composite(composite, loading, max_iterations=1 + seed % 100)
        outcomes.append(encloses(solution, exact_value(composite, loading)))
    what = "random cells with cleavage, stopped after 1 to 100 iterations"
    yield always(what, outcomes, "the cone solver's value is inside the bounds")


def cleavage_iterations(count=30, seeds=3):
    for shape in ([66] * 2, [20] * 3):
        ratios = []
        for seed in range(seeds):
            case = cleaving(shape, count, seed, 3)
            axis = case_of(
                case.microstructure.model_dump(), {"grain": {"axial": 1, "transverse": 3}}
            )
            planes, one_axis = (
                solve_composite(composite_of(own), own.loading).iterations for own in (case, axis)
            )
            ratios.append(planes / one_axis)
        what = f"iterations with {{100}} over those with one axis, {count} grains in {len(shape)}D"
        measured, worst = ", ".join(f"{ratio:.1f}" for ratio in ratios), max(ratios)
        yield Line(what, measured, "at most 4; guarded at 10", worst <= 4, worst <= 10)


def scattered_boundaries(target=0.03):
    for name, (boundary, value, uncertainty) in KNOWN.items():
        settings = {"microstructure": {"kind": "polycrystal"}, "symmetry": {"grain": "cubic"}}
        settings |= {"gamma": {"grain": 10}, "interface": {"grain": {"grain": boundary}}}
        found = estimate_of(settings, target)
        yield Line(
            f"Voronoi grains with boundaries of {name}, at {target}",
            f"{found.gamma_eff:.3f} ± {found.error:.3f}",
            f"{value} ± {uncertainty} is within `error`",
            found.status == "reached" and abs(found.gamma_eff - value) <= found.error,
        )


def mackenzie(count=100_000):
    """Up to 45 degrees, its density is 24 (1 - cos) / pi for each radian."""
    cell = {"kind": "polycrystal", "shape": [1024] * 3, "count": 2 * count}
    crystals = case_of(cell, {"grain": 1}).microstructure.geometry(True)[0].rotations
    angles = least_angles(crystals[:count], crystals[count:], "cubic")
    limits = np.radians([15, 30, 45])
    miss = abs(
        (np.radians(angles)[:, None] < limits).mean(0) - 24 * (limits - np.sin(limits)) / np.pi
    )
    yield Line(
        f"the angles of {count:,} pairs of untextured cubic grains",
        f"mean {angles.mean():.2f}°, largest {angles.max():.1f}°, shares within {miss.max():.3f}",
        "mean 40.7°, none above 62.8°, shares below 15°, 30° and 45° as Mackenzie's",
        abs(angles.mean() - 40.7) <= 0.15 and angles.max() <= 62.8 and miss.max() <= 0.005,
    )
