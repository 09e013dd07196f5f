"""Microstructures that users describe themselves: `ccmf.Geometry` and `inside`."""

import itertools
import time
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np
import yaml
from own_geometry import both_ways
from references import closed_forms
from scipy.optimize import minimize

import ccmf
from targets import Line, always, within
from targets.infinite_volume import KNOWN

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name):
    study = yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text("utf-8"))
    with chdir(EXAMPLES):
        return ccmf.evaluate(study)


def bricks():
    table = example("bricks")
    exact = 1 + table["microstructure.length"] / 2
    what = "staggered bricks of lengths 2, 4 and 8, against 1 + L / 2"
    yield within(what, table["gamma_eff"] / exact - 1, 2)
    yield always(what, abs(table["gamma_eff"] - exact) <= table["error"], "within `error`")


def own_spheres(count=20, edge=24):
    gammas = ({"matrix": 1, "particle": own} for own in (0, 10))
    pairs = (both_ways(count, edge, gamma, seed) for seed, gamma in enumerate(gammas))
    errors = [own / listed - 1 for (own, _), (listed, _) in pairs]
    yield within(f"{count} pores or tough spheres as a `Geometry`, against their list", errors, 0.5)


def layers_of_tensors(axes, across, axial, normal):
    """Return the value of equal layers with these axes. Within each, the cheapest crack is flat."""
    normal, across = closed_forms.unit(normal), closed_forms.unit(across)
    tensors = [np.eye(3) + (axial - 1) * np.outer(*[closed_forms.unit(a)] * 2) for a in axes]

    def energy(jump):  # the crack kinks between the two layers, and keeps its mean normal
        kinked = (normal + sign * jump[0] * across for sign in (1, -1))
        return np.mean([np.linalg.norm(g @ m) for g, m in zip(tensors, kinked, strict=True)])

    return minimize(energy, [0.0], method="Nelder-Mead", tol=1e-10).fun


def local_axes(normals=((1, 0, 0), (0, 0, 1), (2, 1, 3)), axials=(0.2, 5)):
    def error(axes, across, axial, normal):
        def label_at(*point):
            return np.tensordot(across, point, 1) % 1 < 0.5

        def axis_at(*point):
            return np.array(axes)[label_at(*point).astype(int)]

        geometry = ccmf.Geometry(label_at, (1, 1, 1), 0.5 / np.linalg.norm(across), axis_at)
        gamma = {"others": {"axial": axial, "transverse": 1}}
        with warnings.catch_warnings(action="ignore"):
            found = ccmf.generate(geometry).solve(gamma, normal).gamma_eff
        if axes[0] == axes[1]:
            return found / closed_forms.one_tensor(axial, 1, axes[0], normal) - 1
        return found / layers_of_tensors(axes, across, axial, normal) - 1

    for what, axes, across in (
        ("one oblique tensor from `axis_at`", [(1, -2, 2)] * 2, (0, 0, 1)),
        ("layers with the axes x and y", [(1, 0, 0), (0, 1, 0)], (0, 0, 1)),
        ("oblique layers with two oblique axes", [(1, -2, 2), (3, 1, 0)], (0, 1, 1)),
    ):
        cases = itertools.product(axials, normals)
        yield within(what, [error(axes, across, *case) for case in cases], 1)


def grains_inside_a_matrix():
    cell = {"kind": "spheres", "count": 1, "fraction": 0.002}
    cell["inside"] = {"matrix": {"kind": "polycrystal", "count": 27}}
    study = {"microstructure": cell, "gamma": {"matrix": 1, "sphere": 1}}
    (row,) = ccmf.evaluate(study | {"interface": {"matrix": {"matrix": 0.1}}}).itertuples()
    value = KNOWN["Voronoi grains"][1]
    yield Line(
        "Voronoi grains inside a matrix with 0.2 % of spheres",
        f"{row.gamma_eff:.4f} ± {row.error:.4f}",
        f"{value} within `error`",
        abs(row.gamma_eff - value) <= row.error,
    )


def described_materials(names=("weave", "cross_ply", "concrete")):
    for name in names:
        started = time.process_time()
        (row,) = example(name).itertuples()
        seconds = time.process_time() - started
        found = f"{row.gamma_eff:.3f} ± {row.error:.3f}, {row.status}, {seconds:.0f} s of CPU time"
        is_met = row.status == "reached" and seconds <= 180
        yield Line(f"examples/{name}.yaml", found, "`reached` at 0.05 within 180 s", is_met)
