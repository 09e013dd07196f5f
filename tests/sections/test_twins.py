"""A twin can be packed, and a run compares it with its scan."""

import warnings

import numpy as np
import pytest
from support import cli_json, run_cli

import ccmf

DISCS = {"kind": "spheres", "shape": [24, 24], "count": 9, "fraction": 0.3}


@pytest.mark.parametrize(("is_layered", "verdict"), [(False, "agree"), (True, "do not agree")])
def test_a_run_says_whether_twin_and_scan_agree(tmp_path, is_layered, verdict):
    labels = ccmf.generate(**DISCS | {"shape": [192] * 2, "count": 36}).labels
    np.save(
        path := tmp_path / "scan.npy", np.indices([192] * 2)[1] % 20 < 6 if is_layered else labels
    )
    scan = {"kind": "image", "path": path, "phases": {0: "matrix", 1: "sphere"}, "crop": "none"}
    scan |= {"section": "extruded", "tiles": [2, 2], "downsample": 4}
    twin = {"microstructure": DISCS, "sweep": {"microstructure.seed": [0, 1, 2, 3]}}
    other = {"microstructure": DISCS | {"fraction": 0.1}}
    scenarios = {"scan": {"microstructure": scan}, "made": twin, "other": other}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ccmf.evaluate({"scenarios": scenarios, "gamma": {"matrix": 1, "sphere": 0}})
    (note,) = (str(own.message) for own in caught if "statistical twin" in str(own.message))
    assert f"twin (made) and the scan (scan) {verdict} within their errors" in note


def rods(path, period):
    """Layers of endless fibers, 6 voxels wide, along x and y in turn. Each has its label."""
    x, y, z = np.indices([6 * period] * 2 + [24])
    across = np.where(z // 6 % 2, x, y)
    is_fiber = np.hypot(across % period - 2.5, z % 6 - 2.5) < 3
    np.save(path, (is_fiber * (1 + across // period + 6 * (z // 6))).astype(np.uint8))
    return "inspect", path, "--separate", "others"


def test_the_twin_of_dense_long_fibers_is_shortened_so_that_it_packs(tmp_path):
    found = cli_json(*rods(tmp_path / "scan.npy", 18))
    assert found["objects"]["length"] > 50 * 6 and "may jam" in found["objects"]["twin_note"]
    share = ccmf.generate(**found["twin"] | {"subvoxels": 1}).fractions[1]
    assert share == pytest.approx(found["objects"]["fraction"], abs=0.005)


def test_a_twin_that_cannot_be_packed_is_refused(tmp_path):
    arguments = rods(tmp_path / "scan.npy", 8)
    assert cli_json(*arguments)["twin"] is None
    assert "There is no twin, since such objects jam" in run_cli(*arguments).output
