import numpy as np
import pytest
from references import closed_forms
from support import read
from targets.infinite_volume import estimate_of

import ccmf

TENSOR = {"axial": 0.2, "transverse": 1, "axis": [1, 1, 0]}


@pytest.fixture
def uniform(tmp_path):
    np.save(path := tmp_path / "a.npy", np.zeros((8, 6, 7), np.uint8))
    return read(path, subvoxels=8, crop="none")


@pytest.mark.parametrize("normal", [[1, 0, 0], [0, 0, 1]])
def test_an_oblique_tensor_keeps_its_value(uniform, normal):
    solution = uniform.solve({0: TENSOR}, normal, boundary="glued_sides")
    exact = closed_forms.one_tensor(*TENSOR.values(), normal)
    assert solution.lower - 1e-6 <= exact <= solution.upper + 1e-6


def test_mirror_says_that_it_lets_the_crack_tilt(uniform):
    with pytest.warns(UserWarning, match="glued_sides"):
        assert uniform.solve({0: TENSOR}, "x", boundary="mirror").upper < 0.6


def test_a_normal_is_told_from_its_mirror_image():
    layers = np.where(np.indices((64, 64)).sum(axis=0) % 16 < 8, 1.0, 5)
    along, across = (ccmf.solve(layers, n, boundary="glued_sides") for n in ([1, 1], [1, -1]))
    assert along.upper < 1.6 and across.lower > 2.6


def test_a_crack_that_returns_along_the_seam_is_warned_of_and_counted(tmp_path):
    x, y = np.indices((64, 64)) + 0.5
    np.save(path := tmp_path / "a.npy", (0.866 * x + 0.5 * y) / 12.8 % 1 < 0.5)
    with pytest.warns(UserWarning, match="seam"):
        scan = read(path, subvoxels=4, section="extruded")
        scan.solve({0: 1, 1: 10}, boundary="glued_sides", tol=0.01)
    scan = {"kind": "image", "path": str(path), "phases": {0: "a", 1: "b"}}
    estimate = estimate_of({"microstructure": scan, "gamma": {"a": 1, "b": 10}}, 0.05)
    # So wide an interval is cut at the least energy, which moves gamma_eff from the scan's value.
    whole = estimate.over_sizes[-1].gamma_eff
    assert estimate.status == "not_reached" and estimate.size_error > 0.7 * whole


def test_the_material_of_a_periodic_cell_has_no_boundary():
    layers = {"kind": "laminate", "shape": [16, 16], "fraction": 0.5, "axis": [1, 1]}
    settings = {"microstructure": layers, "gamma": {"matrix": 1, "layer": 10}, "normal": [1, 1]}
    estimate = estimate_of(settings | {"boundary": "glued_sides"}, 0.05)
    assert estimate.gamma_eff == pytest.approx(1, rel=0.005)
