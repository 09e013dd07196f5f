"""Nothing that is thinner than a voxel decides the value in silence."""

import numpy as np
import pytest
from support import read, solve_study
from targets import thin

import ccmf

X, Y = np.indices((64, 64))
SLITS = (X % 16 == 5) & (Y % 8 >= 2)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def image(tmp_path, array, **settings):
    np.save(path := tmp_path / "a.npy", array)
    section = "extruded" if array.ndim == 2 else None
    return read(path, subvoxels=8, crop="none", section=section, **settings)


def is_covered(solution, exact):
    return abs(solution.gamma_eff - exact) <= 3 * solution.grid_error + 0.005 * exact


def noise(level, spread):
    return np.random.default_rng(0).normal(level, spread, X.shape)


@pytest.mark.parametrize(("dark", "threshold"), [(0, "otsu"), (95, 100)])
def test_a_threshold_at_the_edge_of_a_gap_closes_no_crack(tmp_path, dark, threshold):
    scan = image(tmp_path, np.where(X == 30, dark, noise(200, 5)), threshold=threshold)
    with pytest.warns(UserWarning, match="x = 30|does not hold together"):
        assert scan.solve({0: 0, 1: 1}).upper == 0


def test_masked_holes_keep_their_size_and_were_wrong_before(tmp_path):
    holes = np.hypot(X % 32 - 15.5, Y % 32 - 15.5) < 12
    np.save(tmp_path / "a.npy", np.where(holes, 0, noise(180, 8)))
    np.save(tmp_path / "b.npy", np.where(holes, noise(60, 8), noise(180, 8)))
    scan = {"kind": "image", "threshold": 140, "phases": {0: "pore", 1: "solid"}, "crop": "none"}
    content = {"microstructure": scan | {"section": "extruded"}, "gamma": {"pore": 0, "solid": 1}}
    scenarios = {
        "masked": {"microstructure": {"path": "a.npy"}},
        "sound": {"microstructure": {"path": "b.npy", "threshold": 120}},
    }
    _, table, _ = solve_study(tmp_path, content | {"scenarios": scenarios})
    assert list(table["gamma_eff"]) == pytest.approx([0.25] * 2, abs=0.012)


@pytest.mark.parametrize("downsample", [4, None])
def test_slits_are_continuous_as_their_gamma_goes_to_0(tmp_path, downsample):
    slits = image(tmp_path, SLITS, downsample=downsample)
    empty, weak = (slits.solve({0: 1, 1: gamma}, boundary="periodic") for gamma in (0, 0.001))
    assert weak.gamma_eff == pytest.approx(empty.gamma_eff, abs=0.005)
    assert is_covered(weak, 0.25)


def test_fibers_thinner_than_a_voxel_still_hold(tmp_path):
    x, y, z = np.indices((32,) * 3)
    fibers = (x % 8 // 2 == 1) & (y % 8 // 2 == 1) & ((z + 8 * (x // 8 + y // 8)) % 32 < 28)
    fine, coarse = (
        image(tmp_path, fibers, downsample=step).solve({0: 1, 1: 50}, "z", boundary="periodic")
        for step in (None, 4)
    )
    assert coarse.gamma_eff == pytest.approx(fine.gamma_eff, rel=0.15)
    assert coarse.lower > 1.2


@pytest.mark.parametrize(
    ("layer", "gamma", "normal", "exact"),
    [
        ({"shape": [16] * 3, "fraction": 0.003}, 0.01, "x", 0.01),
        ({"shape": [32] * 2, "fraction": 0.02, "axis": [2, 1]}, 100, [-1, 2], 2.98),
    ],
)
def test_a_thin_layer_is_covered(layer, gamma, normal, exact):
    cell = ccmf.generate("laminate", subvoxels=8, **layer)
    assert is_covered(cell.solve({"matrix": 1, "layer": gamma}, normal), exact)


def neck(edge, diameter):
    hole = ccmf.generate("single_sphere", shape=[edge] * 2, diameter=diameter, subvoxels=8)
    return hole.solve({"matrix": 1, "sphere": 0})


def test_the_rounding_of_a_neck_is_covered():
    assert is_covered(neck(64, 62.08), 1 - 62.08 / 64)


def test_a_neck_thinner_than_a_sample_is_named_as_the_cause_of_a_value_of_0():
    with pytest.warns(UserWarning, match="thinner than a sample counts as a gap"):
        assert neck(32, 31.904).upper == 0


def test_a_diagonal_wall_that_interpolation_thickens_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="fills 3.12 % of the voxels, but 3.45 %"):
        image(tmp_path, (X + Y) % 64 < 2).solve({0: 0, 1: 1}, [1, -1], boundary="periodic")


def test_random_thin_features_are_covered():
    assert [seed for seed in range(30) if not thin.is_covered(seed)] == []
