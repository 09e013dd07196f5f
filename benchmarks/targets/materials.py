"""Interfaces, polycrystals and energies that depend on the direction."""

import copy
import itertools
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import references.hexagons
from composites import case_of, solved
from references import closed_forms
from references.voronoi import along_boundaries

from targets import Line, always, overlap, within
from targets.geometries import AS_PACKED, FIBERS, NORMALS, SPHERES, errors_of, laminate_pairs

# A study rounds its axes to 14 digits.
ROUNDING = 1e-12
DISCS = AS_PACKED | {"shape": [24, 24], "count": 5, "fraction": 0.45, "subvoxels": 8}
GRAINS = {"kind": "polycrystal", "shape": [24, 24], "count": 12, "subvoxels": 8}


@contextmanager
def image_of(labels):
    """The settings that read them from a file."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "labels.npy"), labels)
        yield {"kind": "image", "path": str(path), "crop": "none", "separate": "none"}


def weak_laminates():
    for what, axis, layer in (
        ("weak planes across (3, 2, 1)", [3, 2, 1], 1),
        ("laminate across (3, 2, 1), γ 10", [3, 2, 1], 10),
        ("laminate across (1, 1, 0), γ 3", [1, 1, 0], 3),
        ("laminate across x, γ 3", [1, 0, 0], 3),
    ):
        errors = errors_of(laminate_pairs(axis, layer, interface=0.2))
        yield within(f"{what}, interface 0.2, 16³, 5 normals", errors, 0.5)


def voronoi_grains(seeds=5):
    generated, imported = [], []
    for seed in range(seeds):
        cell = {"kind": "polycrystal", "count": 60, "seed": seed}
        settings = {"gamma": {"grain": 1}, "interface": {"grain": {"grain": 0.1}}}
        fine = case_of(cell | {"shape": [96] * 3, "subvoxels": 1}, {"grain": 1}).microstructure
        exact = 0.1 * along_boundaries(fine.geometry(False)[0].centres / 96, [1, 0, 0])
        generated.append((solved(cell | {"shape": [24] * 3}, **settings), exact))
        with image_of(fine.build().labels) as image:
            image |= {"phases": {"others": "grain"}, "downsample": 4}
            imported.append((solved(image, boundary="periodic", **settings), exact))
    what = f"60 Voronoi grains, boundaries 0.1, 24³, {seeds} seeds"
    yield within(what, errors_of(generated), 1.5)
    yield within("the same as label images of 96³, `downsample: 4`", errors_of(imported), 3)


def hexagons():
    cell = {"kind": "python", "file": references.hexagons.__file__, "function": "hexagons"}
    cell |= {"shape": [97, 56], "phases": {"others": "grain"}}
    for normal in "xy":
        pairs = [
            (
                solved(cell, {"grain": 1}, normal=normal, interface={"grain": {"grain": boundary}}),
                closed_forms.hexagons(normal, boundary),
            )
            for boundary in (0.3, 0.6, 0.75, 0.95)
        ]
        what = f"hexagons, 97 by 56, normal {normal}, boundaries 0.3, 0.6, 0.75 and 0.95"
        yield within(what, errors_of(pairs), 1.5)


def debonding_spheres():
    cell, gamma = SPHERES | {"shape": [48] * 3}, {"matrix": 1, "sphere": 10}
    solution = solved(cell, gamma, interface={"matrix": {"sphere": 0.2}})
    what = f"40 spheres, 45 %, γ 10, interface 0.2, 48³: {solution.gamma_eff:.4f} for 0.582"
    yield within(what, errors_of([(solution, 0.582)]), 2)


def idle_settings():
    target, cell, outcomes = "the bounds overlap", SPHERES | {"shape": [12] * 3, "subvoxels": 8}, []
    for sphere in (0.3, 10):
        gamma, interface = {"matrix": 1, "sphere": sphere}, {"matrix": {"sphere": min(sphere, 1)}}
        outcomes.append(overlap(solved(cell, gamma), solved(cell, gamma, interface=interface)))
    yield always("an interface as tough as the weaker phase, against none", outcomes, target)

    outcomes = []
    for subvoxels, excess in itertools.product((1, 8), (0, 1e-6)):
        # The excess makes the solver use its law for tensors.
        cell = FIBERS | {"shape": [20] * 3, "count": 8, "aspect_ratio": 3, "subvoxels": subvoxels}
        tensor = {"axial": 5 + excess, "transverse": 5}
        outcomes.append(overlap(*(solved(cell, {"matrix": 1, "fiber": g}) for g in (5, tensor))))
    yield always("`axial` equal to `transverse`, against one number", outcomes, target)


def one_tensor():
    outcomes = []
    for subvoxels, axial, normal in itertools.product((1, 8), (0.2, 5), NORMALS):
        tensor = {"axial": axial, "transverse": 1, "axis": [1, -2, 2]}
        cell = SPHERES | {"shape": [8] * 3, "count": 4, "fraction": 0.3, "subvoxels": subvoxels}
        solution = solved(cell, {"matrix": tensor, "sphere": tensor}, normal=normal)
        exact = closed_forms.one_tensor(**tensor, normal=normal)
        outcomes.append(solution.lower - ROUNDING <= exact <= solution.upper + ROUNDING)
    yield always("one oblique tensor everywhere, 8³", outcomes, "the bounds hold the exact value")


def diagonal_tensors():
    """`gamma(x) diag(g)` gives `|g n|` times the value of `gamma(x)` for `g n` and voxels `1/g`."""
    cell = SPHERES | {"shape": [10, 9, 8], "count": 3, "fraction": 0.3, "subvoxels": 1}
    labels, outcomes = case_of(cell, {"matrix": 1, "sphere": 1}).build_cell().labels, []
    choices = itertools.product((1, 8), ("periodic", "mirror"), ((0, 3), (2, 0.4)))
    with image_of(labels) as image:
        for subvoxels, boundary, (axis, ratio) in choices:
            image |= {"phases": {0: "a", 1: "b"}, "subvoxels": subvoxels}
            along, normal, gamma = np.eye(3)[axis], closed_forms.unit([2, 1, 1]), {"a": 1, "b": 4}
            scales = 1 + (ratio - 1) * along
            tensors = {
                phase: {"axial": ratio * value, "transverse": value, "axis": along.tolist()}
                for phase, value in gamma.items()
            }
            directional = solved(image, tensors, normal=normal.tolist(), boundary=boundary)
            stretched = image | {"spacing": (1 / scales).tolist()}
            scaled = solved(stretched, gamma, normal=(scales * normal).tolist(), boundary=boundary)
            outcomes.append(overlap(directional, scaled, np.linalg.norm(scales * normal)))
    what = "diagonal tensors against the scaled isotropic solve"
    yield always(what, outcomes, "the bounds overlap")


def _area_and_slopes(settings, setting, step=0.01):
    """The area that belongs to an energy, and the slopes of gamma_eff below and above it."""
    kind, *names = setting.split(".")
    solutions = []
    for change in (-step, 0, step):
        changed = copy.deepcopy(settings)
        (changed[kind] if kind == "gamma" else changed[kind][names[0]])[names[-1]] += change
        solutions.append(solved(**changed, tol=1e-5, normal=[3, 1]))
    material, areas = case_of(**settings).material, solutions[1].areas
    named = material.by_interface(areas)
    named |= material.by_phase({label: areas[label] for label in material.phase_of})
    return named[".".join(names)], np.diff([s.gamma_eff for s in solutions]) / step


def areas():
    coated = {
        "microstructure": DISCS | {"coating": 0.06},
        "gamma": {"matrix": 1, "sphere": 0.5, "coating": 0.6},
        "interface": {"coating": {"sphere": 0.45}},
    }
    hollow = {
        "microstructure": DISCS | {"wall": 0.15},
        "gamma": {"matrix": 1, "sphere": 2, "cavity": 0.1},
        "interface": {"matrix": {"sphere": 0.6}},
        "boundary": "mirror",
    }
    grains = {"microstructure": GRAINS, "interface": {"grain": {"grain": 0.6}}}
    crystals = grains | {"gamma": {"grain": {"axial": 0.5, "transverse": 1}}}
    for what, settings, names in (
        ("coated discs", coated, ["interface.coating.sphere", "gamma.coating", "gamma.sphere"]),
        ("hollow discs", hollow, ["interface.matrix.sphere", "gamma.cavity", "gamma.matrix"]),
        ("grains", grains | {"gamma": {"grain": 0.7}}, ["interface.grain.grain", "gamma.grain"]),
        ("grains with a cleavage plane", crystals, ["interface.grain.grain"]),
    ):
        for name in names:
            area, (below, above) = _area_and_slopes(settings, name)
            yield Line(
                f"{what}, 24²: the area for `{name}`",
                f"{area:.3f}",
                f"between the slopes {above:.3f} and {below:.3f}, within 0.002",
                area > 0.01 and above - 0.002 <= area <= below + 0.002,
            )
