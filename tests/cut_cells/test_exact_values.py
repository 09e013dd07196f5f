"""Cut cells give the value of the geometry. `make accuracy` runs larger cells of these kinds."""

import math

import numpy as np
import pytest
from cells import examples
from composites import case_of, solved
from geometries import CUT, DISC, DISCS, SAND, SPHERES, image_of
from hypothesis import given
from hypothesis import strategies as st
from references import closed_forms
from references.shortest_loops import round_discs, through_holes


def assert_near(solution, exact, share):
    """The grid error must cover the true one."""
    assert solution.gamma_eff == pytest.approx(exact, rel=share)
    assert abs(solution.gamma_eff - exact) <= 3 * solution.grid_error + 0.005 * exact


@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
@pytest.mark.parametrize(("cell", "normal"), [(SPHERES, [1, 2, -3]), (DISCS, "y")])
def test_a_homogeneous_cell_is_exact(cell, normal, boundary):
    solution = solved(cell | CUT, {"matrix": 3, "sphere": 3}, normal=normal, boundary=boundary)
    assert [solution.lower, solution.upper] == pytest.approx([3, 3], rel=1e-12)
    assert solution.grid_error == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("shape", "axis", "normal", "layer"),
    [
        ([16, 16, 16], [3, 2, 1], [1, 0, 0], 10),
        ([8, 5, 3], [1, 0, 0], [1, 1, 1], 10),
        ([21, 14], [1, -1], [0, 1], 4),
        ([17, 17], [2, 1], [-1, 2], 0.1),
        ([16, 16], [1, 1], [1, -1], 0),
        ([16, 16], [1, 2], [1, 2], 1e4),
    ],
)
def test_laminates(shape, axis, normal, layer):
    cell = {"kind": "laminate", "shape": shape, "axis": axis, "fraction": 0.5}
    solution = solved(cell | CUT, {"matrix": 1, "layer": layer}, normal=normal)
    assert_near(solution, closed_forms.laminate(axis, normal, 0.5, 1, layer), 0.005)


@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
@pytest.mark.parametrize(
    ("shape", "exact"), [([33, 31], 1 - 15.3 / 31), ([19, 22, 20], 1 - math.pi * 15.3**2 / 1760)]
)
def test_an_array_of_holes_breaks_in_its_least_section(shape, exact, boundary):
    cell = DISC | CUT | {"shape": shape, "diameter": 15.3}
    assert_near(solved(cell, {"matrix": 1, "sphere": 0}, boundary=boundary), exact, 0.02)


def test_the_references_know_a_square_array():
    centre, radius = np.array([[0.3, 0.9]]), np.array([0.2])
    assert through_holes(centre, radius) == pytest.approx(0.6)
    # Discs that block every straight line: the crack goes half round each of two in turn.
    centres, radii = np.array([[0.1, 0.2], [0.6, 0.7]]), np.full(2, 0.3)
    tangent, turn = math.sqrt(0.5 - 0.36), math.asin(0.6 / math.sqrt(0.5)) - math.pi / 4
    assert round_discs(centres, radii) == pytest.approx(2 * tangent + 4 * 0.3 * turn)


@pytest.mark.parametrize(
    ("fraction", "gamma", "loop", "share"),
    [(0.4, 0, through_holes, 0.04), (0.65, 10, round_discs, 0.01)],
    ids=["holes", "discs"],
)
def test_circles_against_their_shortest_loop(fraction, gamma, loop, share):
    errors = []
    for seed in range(5):
        cell = DISCS | CUT | {"shape": [64, 64], "count": 8, "fraction": fraction, "seed": seed}
        settings = cell, {"matrix": 1, "sphere": gamma}
        solution, exact = solved(*settings), loop(*case_of(*settings).microstructure.pack())
        assert_near(solution, exact, 3 * share)
        errors.append(abs(solution.gamma_eff / exact - 1))
    assert np.median(errors) <= share


def test_tough_spheres_that_touch_do_not_fuse():
    """On the plain grid this value grows with the contrast."""
    cell = SPHERES | CUT | {"shape": [16] * 3, "count": 10, "fraction": 0.5}
    tough, tougher = (solved(cell, {"matrix": 1, "sphere": gamma}) for gamma in (10, 1e4))
    assert tougher.gamma_eff == pytest.approx(tough.gamma_eff, rel=0.005)
    assert 1 <= tough.gamma_eff < 1.2


@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
@pytest.mark.parametrize(
    ("cell", "gamma"),
    [
        (DISCS | {"fraction": 0.6}, {"matrix": 0, "sphere": 1}),
        (SAND | {"binder_fraction": 0}, {"matrix": 0, "grain": 1, "binder": 1}),
    ],
    ids=["discs", "sand"],
)
def test_a_solid_that_does_not_connect_gives_0_at_once(cell, gamma, boundary):
    solution = solved(cell | CUT, gamma, boundary=boundary)
    assert (solution.upper, solution.iterations, solution.grid_error) == (0, 0, 0)


@examples(10)
@given(st.floats(0.4, 2.5), st.integers(-2, 2), st.sampled_from([0.3, 5]))
def test_unequal_spacing_turns_a_laminate(tmp_path_factory, ratio, slope, layer):
    x, y = np.indices((48, 48))
    grey = np.sin(2 * np.pi * (x + y + 0.5) / 48)
    cell = image_of(tmp_path_factory.mktemp("layers"), grey, threshold=0, spacing=[ratio, 1])
    cell |= CUT | {"phases": {0: "matrix", 1: "layer"}, "downsample": 2}
    solution = solved(cell, {"matrix": 1, "layer": layer}, normal=[1, slope], boundary="periodic")
    assert_near(solution, closed_forms.laminate([1 / ratio, 1], [1, slope], 0.5, 1, layer), 0.01)


def test_the_grid_error_is_the_distance_to_a_grid_half_as_fine():
    gamma = {"matrix": 1, "sphere": 0}
    fine, coarse = (solved(DISCS | CUT | {"shape": [side] * 2}, gamma, 1e-6) for side in (24, 12))
    assert fine.grid_error == pytest.approx(abs(fine.gamma_eff - coarse.gamma_eff), rel=1e-3)
    assert fine.grid_error > 0
    assert solved(DISCS | {"subvoxels": 1}, gamma).grid_error is None
