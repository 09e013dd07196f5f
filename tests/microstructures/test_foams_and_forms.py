"""Continuous fibers, polyhedra, sieve curves and foams."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from cells import examples
from composites import case_of, solved
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, HalfspaceIntersection
from support import write_study
from targets import kinds
from targets.infinite_volume import estimate_of

import ccmf
from ccmf.accuracy.samples import Level, Samples
from ccmf.geometry.sampling import Lattice
from ccmf.microstructures.geometry.fractions import region_fractions
from ccmf.microstructures.packing.laguerre_cells import LaguerreCells
from ccmf.study.reading.study_file import load_study

FOAM = {"kind": "foam", "shape": [12] * 3, "count": 8, "porosity": 0.85}
ROCK = {"form": "polyhedron", "fraction": 0.3}
ENDLESS = {"form": "continuous_fiber", "fraction": 0.1, "axis": "z"}


def particles(shape, count, **populations):
    return {"kind": "particles", "shape": shape, "count": count, "populations": populations}


def geometry_of(cell):
    return ccmf.generate(**cell)._cell.geometry


@pytest.mark.parametrize(("axis", "shape"), [("x", [3, 12, 14]), ("z", [12] * 3), ("y", [64, 4])])
def test_along_continuous_fibers_the_rule_of_mixtures_holds(axis, shape):
    more = {"fiber": {"axial": 10, "transverse": 2}, "interface": {"matrix": {"fiber": 0.1}}}
    assert abs(kinds.error_along_fibers(0.65, axis, shape, **more)) < 0.01


@pytest.mark.parametrize("shape", [[20, 20, 2], [20, 20]])
def test_a_crack_beside_continuous_fibers_feels_only_their_transverse_energy(shape):
    cell, normal = kinds.fibers(0.6, "z", shape=shape, count=9), [2, 1, 0][: len(shape)]
    directional, plain = (
        solved(cell, {"matrix": 1, "fiber": fiber}, normal=normal).gamma_eff
        for fiber in ({"axial": 0.5, "transverse": 4}, 4)
    )
    assert directional == pytest.approx(plain, rel=0.005)
    assert plain > 1.02


@pytest.mark.parametrize("normal", [[1, 0, 0], [-1, 2, 0], [0, 1, 3]])
def test_a_search_rotates_continuous_fibers_only_about_their_axis(normal):
    matrix = {"axial": 2, "transverse": 1, "axis": normal}
    point = case_of(kinds.fibers(0.5, "y"), {"matrix": matrix, "fiber": 3}, normal=normal)
    case = Samples(point).case(Level(1, 0), 0, 0.01)
    x, y, z = case.loading.normal
    assert (abs(y), z / x) == pytest.approx([abs(point.loading.normal[1]), 0.618])
    assert abs(np.dot(case.gamma["matrix"].axis, [x, y, z])) == pytest.approx(
        np.linalg.norm(case.gamma["matrix"].axis)
    )
    assert case.microstructure.shape[1] == 4


def test_a_search_keeps_continuous_fibers_on_their_axis():
    settings = {"microstructure": kinds.fibers(0.65, "y"), "gamma": {"matrix": 1, "fiber": 3}}
    estimate = estimate_of(settings | {"normal": "y"}, 0.05)
    assert (estimate.status, estimate.gamma_eff) == ("reached", pytest.approx(2.3, rel=0.01))


@pytest.mark.parametrize("order", [1, -1])
def test_larger_cells_with_continuous_fibers_are_of_the_same_material(order):
    both = dict([("a", ENDLESS), ("b", {"form": "sphere", "fraction": 0.1})][::order])
    small = case_of(
        particles([16] * 3, 12 if order == 1 else 60, **both), {"matrix": 1, "a": 1, "b": 1}
    ).microstructure
    few, many = (kind.geometry(False)[1] for kind in (small, small.enlarged(2)))
    for name, power in (("a", 2), ("b", 3)):
        assert many[name]["count"] == pytest.approx(2**power * few[name]["count"], rel=0.15)
        assert many[name]["mean_diameter"] == pytest.approx(few["a"]["mean_diameter"], rel=0.08)


@examples(5)
@given(
    st.integers(0, 99), st.sampled_from([2, 3]), st.sampled_from([0.4, 1, 2]), st.integers(4, 20)
)
def test_polyhedra_overlap_no_other_form(seed, ndim, aspect_ratio, faces):
    """If they did, their union would be less than their summed volumes."""
    forms = {
        "rock": ROCK | {"fraction": 0.2, "aspect_ratio": aspect_ratio, "faces": faces},
        "rod": {"form": "fiber", "fraction": 0.03, "aspect_ratio": 4, "size": 0.4},
        "oval": {"form": "spheroid", "fraction": 0.04, "aspect_ratio": 0.5, "size": 0.8},
        "endless": ENDLESS | {"fraction": 0.05, "size": 0.5},
    }
    geometry = geometry_of(particles([16] * ndim, 40, **forms) | {"seed": seed})
    lattice, shares = Lattice((13 if ndim == 3 else 90,) * ndim, 8, True), []
    for ranks in ([1, 2, 3, 4], [4, 3, 2, 1]):  # each in turn lies over the others
        own = replace(geometry, ranks=np.array([0, *ranks])[geometry.own_labels])
        shares.append(np.bincount(own.region_labels, region_fractions(own, lattice)))
    assert np.array_equal(*shares)
    assert shares[0][1:] == pytest.approx([0.2, 0.03, 0.04, 0.05], abs=8e-4)


def test_polyhedra_have_their_faces_and_their_aspect_ratio():
    rock = ROCK | {"faces": 9, "aspect_ratio": 3, "orientation": [0, 1, 0]}
    for planes in geometry_of(particles([12] * 3, 20, rock=rock)).planes:
        corners = HalfspaceIntersection(planes * [1, 1, 1, -1], np.zeros(3)).intersections
        assert len(np.unique(ConvexHull(corners).equations.round(6), axis=0)) == 9
        assert corners.std(axis=0) / corners[:, 0].std() == pytest.approx([1, 3, 1])


@pytest.mark.parametrize(("form", "shape"), [("polyhedron", [16] * 3), ("spheroid", [128, 128])])
def test_each_sieve_passes_its_share(form, shape):
    population = kinds.AGGREGATE | {"form": form, "aspect_ratio": 1.2}
    fraction, shares = kinds.passing_shares(population, kinds.SIEVES, shape, 500)
    assert fraction == pytest.approx(0.5, abs=0.001)
    assert shares == pytest.approx([*kinds.SIEVES.values()], abs=0.03)


def test_all_populations_share_the_unit_of_the_sieves():
    sand = {"form": "sphere", "fraction": 0.2, "grading": {1: 0, 2: 1}}
    void = {"form": "sphere", "fraction": 0.05, "size": 3}
    cell = particles([64, 64], 400, sand=sand, gravel=sand | {"grading": {2: 0, 4: 1}}, void=void)
    geometry = geometry_of(cell)
    sand, gravel, void = (geometry.radii[geometry.own_labels == label] for label in (1, 2, 3))
    found = np.array([sand.max(), gravel.min(), gravel.max(), void.mean()]) / sand.min()
    assert found == pytest.approx([2, 2, 4, 3], rel=0.02)


def test_a_sweep_changes_one_sieve_or_the_whole_curve(tmp_path):
    name, curve = "microstructure.populations.a.grading", {1: 0, 2.5: 0.4, 4: 1}
    study = {"microstructure": particles([64, 64], 99, a=ROCK | {"grading": curve})}
    study["gamma"] = {"matrix": 1, "a": 2}
    study["scenarios"] = {
        "one": {"sweep": {f"{name}.2.5": [0.6]}},
        "whole": {"sweep": {name: [{1: 0, 2: 0.1, 4: 1}]}},
    }
    rows = load_study(write_study(tmp_path, study)).rows
    found = [row.case.microstructure.populations["a"].grading for row in rows]
    assert found == [{1: 0, 2.5: 0.6, 4: 1}, {1: 0, 2: 0.1, 4: 1}]
    assert rows[0].value(f"{name}.2.5") == 0.6
    assert rows[1].value(f"{name}.2") == 0.1


def test_a_search_starts_with_enough_particles_for_the_grading():
    cell = {"kind": "particles", "populations": {"a": ROCK | {"grading": {1: 0, 8: 0.7, 10: 1}}}}
    case = case_of(cell, {"matrix": 1, "a": 2})
    for kind in (case.microstructure, case.family().cell(0, 0)):
        assert kind.geometry(False)[1]["a"]["count"] > 1000


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (particles([16] * 3, 30, a=ROCK | {"fraction": 0.8}), r"jam after a fraction of 0\.[56]"),
        (kinds.fibers(0.9, "x", shape=[16] * 3, count=23), r"jam after a fraction of 0\.[67]"),
        (kinds.fibers(0.8, "x", shape=[16] * 3, count=1), r"jam after a fraction of 0\.7"),
        (particles([16] * 3, 20, a=kinds.AGGREGATE), "20 are too few .* grading. Raise .* to 343"),
        (particles([16] * 3, 99, a=kinds.AGGREGATE | {"size_spread": 0.2}), "Remove one"),
        (particles([16] * 3, 99, a=ROCK | {"grading": {2: 0, 4: 30, 8: 100}}), "rising from 0"),
        (particles([16] * 3, 99, a=ROCK | {"grading": {2: 0.1, 8: 1}}), "rising from 0"),
        (particles([16] * 3, 99, a=ROCK | {"grading": {}}), "rising from 0"),
        (FOAM | {"cells": "open", "shape": [32, 32]}, "hold together only in 3D"),
        (FOAM | {"cells": "closed", "porosity": 0.98}, "too thin for its samples"),
    ],
)
def test_mistakes_are_named(cell, message):
    with pytest.raises(ccmf.InputError, match=message):
        ccmf.generate(**cell)


@examples(10)
@given(st.integers(0, 99), st.integers(4, 30))
def test_laguerre_cells_fill_the_box_and_their_edges_lie_between_three(seed, count):
    random, box, stretch = np.random.RandomState(seed), np.array([1, 0.7, 0.5]), np.r_[1, 2, 0.5]
    centres, weights = random.random_sample((count, 3)) * box, 0.02 * random.random_sample(count)
    cells = LaguerreCells(centres, weights, box, stretch)
    (spheres, planes), edges = cells.polyhedra(), cells.edges()
    copies = centres[:, None] + box * [*itertools.product(range(-4, 5), repeat=3)]

    def least_powers(points):
        powers = np.sum((points[:, None, None] / stretch - copies) ** 2, axis=3) - weights[:, None]
        return np.sort(powers.reshape(len(points), -1))[:, :3]

    ends = edges.centres + edges.half_lengths[:, None] * edges.directions
    assert np.ptp(least_powers(ends[::5]), axis=1).max() < 1e-9
    # By the formula of Euler, as four edges meet in each corner.
    assert len(edges.radii) == 2 * (np.isfinite(planes[..., 3]).sum() / 2 - len(planes))
    shifts = box * stretch * [*itertools.product(range(-2, 3), repeat=3)]
    points = (random.random_sample((40, 1, 3)) * box * stretch + shifts)[
        :, :, None
    ] - spheres.centres
    is_inside = (np.einsum("psci,cfi->pscf", points, planes[..., :3]) < planes[..., 3]).all(axis=3)
    is_inside &= np.linalg.norm(points, axis=3) < spheres.radii
    assert (is_inside.sum(axis=(1, 2)) == 1).all()


@pytest.mark.parametrize(
    "foam",
    [
        {"cells": "open", "porosity": 0.95, "size_spread": 0.3},
        {"cells": "closed", "elongation": [1, 2, 1]},
        {"cells": "closed", "shape": [40, 30], "porosity": 0.7},
    ],
)
@pytest.mark.filterwarnings("ignore:the estimated grid error")
def test_a_foam_has_its_porosity_and_holds_together(foam):
    cell, solid = ccmf.generate(**FOAM | foam), 1 - (FOAM | foam)["porosity"]
    assert cell.fractions[0] == pytest.approx(solid, rel=0.03)
    found = cell.solve(kinds.POROUS, tol=0.02)
    assert 0.25 * solid < found.lower < found.upper < 0.9 * solid


def test_a_foam_has_one_geometry_on_every_grid():
    coarse, fine = (ccmf.generate(**FOAM | {"cells": "open", "shape": [n] * 3}) for n in (8, 24))
    assert np.array_equal(coarse.labels, fine.labels[1::3, 1::3, 1::3])


def test_an_open_foam_has_nearly_the_value_of_its_network():
    """The largest flow through the struts is an upper limit, since a crack may also part a node."""
    cell, normal = FOAM | {"cells": "open", "porosity": 0.95, "shape": [28] * 3}, [1, 0.618, 0.382]
    struts = geometry_of(cell)
    halves, section = struts.half_lengths[:, None] * struts.directions, np.pi * struts.radii[0] ** 2
    ends = np.vstack([struts.centres - halves, struts.centres + halves]) % 28
    starts, stops = np.unique(ends.round(6), axis=0, return_inverse=True)[1].reshape(2, -1)
    nodes = np.arange(max(*starts, *stops) + 1)[:, None]
    balance = 1.0 * (starts == nodes) - (stops == nodes)
    gains = 2 * halves @ normal / np.linalg.norm(normal) / 28**3
    network = -linprog(-gains, A_eq=balance, b_eq=0 * nodes, bounds=(-section, section)).fun
    assert 0.92 < solved(cell, kinds.POROUS, 5e-3, normal=normal).gamma_eff / network < 1
