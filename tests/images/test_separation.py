"""Scans of generated cells, whose true geometry is known. A short part of `make accuracy`."""

import warnings

import numpy as np
import pytest
from composites import case_of, solved
from support import ROOT, cli_json, read, solve_study, study_of
from targets import scans
from targets.infinite_volume import estimate_of
from targets.scans import FIBERS, SPHERES

import ccmf
from ccmf import InputError
from ccmf.images import separation

SCAN = {"kind": "image", "path": str(ROOT / "config/images/synthetic_fibers.tif")}
SCAN |= {"threshold": "otsu", "phases": {0: "matrix", 1: "fiber"}}
GAMMA = {"gamma": {"matrix": 1, "fiber": 10}}
PLANE = {"section": "extruded"}
X, Y = np.indices((40, 40))
# Two rows of discs, which overlap a little along x.
DISCS = np.hypot(X % 10 - 4.5, Y % 20 - 9.5) < 5.2


@pytest.mark.parametrize("scan", [(FIBERS, 30, 4, 0.5, 0.05), (SPHERES, 20, 9, 1.2, 0.1)])
def test_a_separated_scan_has_the_value_of_its_geometry(scan):
    assert scans.scan_errors(*scan, seed=0) == pytest.approx([0, 0], abs=0.1)


def test_the_twin_has_the_diameter_and_the_orientation():
    diameter, tensor = scans.twin_errors(FIBERS, 60, 5, 0.75, 0.1, 0)
    assert abs(diameter) < 0.1 and tensor < 0.04


def test_a_printed_twin_can_be_generated():
    twin = cli_json("inspect", SCAN["path"], "--threshold", "otsu", "--separate", 1)["twin"]
    assert ccmf.generate(**twin).fractions[1] == pytest.approx(0.19, abs=0.005)


def test_discs_of_a_mask_in_2d_no_longer_hold_together(tmp_path):
    np.save(path := tmp_path / "a.npy", DISCS)
    arguments = {"gamma": {0: 1, 1: 20}, "boundary": "periodic"}
    with pytest.warns(UserWarning, match="grid error"):
        assert read(path, separate="none", **PLANE).solve(**arguments).lower > 3
    with pytest.warns(UserWarning, match="seam"):
        assert read(path, separate=[1], **PLANE).solve(**arguments).gamma_eff == pytest.approx(
            1, abs=0.03
        )


def test_fibers_that_are_too_thin_to_separate_are_warned_of():
    with pytest.warns(UserWarning, match="too thin to tell"):
        read(SCAN["path"], threshold="otsu", downsample=3, subvoxels=1).solve({0: 1, 1: 10})


def test_blocks_give_the_objects_of_the_whole(monkeypatch):
    mask = np.tile(DISCS, (2, 2))
    whole = separation.separate(mask, mask, np.ones(2))
    monkeypatch.setattr(separation, "BLOCK_VOXELS", 25**2)
    parts = separation.separate(mask, mask, np.ones(2))
    assert len(whole.volumes) == len(parts.volumes) == 33
    assert np.mean(whole.numbers == parts.numbers) > 0.99


def test_a_separated_fiber_has_its_own_axis(tmp_path):
    _, y, z = np.indices((24, 16, 16))
    np.save(path := tmp_path / "a.npy", np.hypot(y % 8 - 3.5, z % 8 - 3.5) < 3)
    fibers, gamma = read(path, separate=[1]), {0: 1, 1: {"axial": 5, "transverse": 1}}
    assert fibers.solve(gamma, "x").gamma_eff == pytest.approx(1 + 4 * 0.5, rel=0.04)
    assert fibers.solve(gamma, "y").gamma_eff == pytest.approx(1, rel=0.01)


def test_tiles_are_the_crops_and_are_averaged(tmp_path):
    scan = SCAN | {"threshold": 114, "downsample": 4, "subvoxels": 4, "separate": "none"}
    tiles = solve_study(tmp_path, {"microstructure": scan | {"tiles": [2, 1, 1]}} | GAMMA)[1]
    crop = solve_study(tmp_path, {"microstructure": scan | {"crop": {"x": [32, 64]}}} | GAMMA)[1]
    assert list(tiles["tile"]) == [0, 1]
    assert tiles["gamma_eff"][1] == pytest.approx(crop["gamma_eff"][0], rel=2e-3)


def test_accuracy_on_a_scan_names_what_no_solve_can_lower(tmp_path):
    cell = {"kind": "spheres", "shape": [64, 64], "count": 16, "fraction": 0.2}
    grey, threshold = scans.scan_of(cell, 64, 0.6, 0.03)
    np.save(path := tmp_path / "a.npy", grey)
    scan = SCAN | {"path": str(path), "threshold": threshold, "crop": "none"} | PLANE
    estimate = estimate_of({"microstructure": scan, "gamma": {"matrix": 1, "fiber": 0}}, 0.01)
    assert (estimate.status, estimate.threshold_error > 0) == ("not_reached", True)
    assert "Only a larger scan would help" in estimate.cause
    assert {solve.settings["boundary"] for solve in estimate.solves} == {"glued_sides"}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"separate": ["fibre glass"]}, "fibre glass"),
        ({"tiles": [8, 1, 1]}, r"give at most \[4, 3, 3\]"),
        ({"separate": ["fiber"], "subvoxels": 1}, "cut cells"),
    ],
)
def test_mistakes_are_named(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, {"microstructure": SCAN | more} | GAMMA)


def test_objects_that_are_too_thin_are_refused(tmp_path):
    np.save(path := tmp_path / "a.npy", X % 5 == 0)
    with pytest.raises(InputError, match="voxels wide"):
        read(path, separate=[1])


@pytest.mark.parametrize("more", [{"separate": ["fiber"]}, {"fill": [2]}])
def test_a_cell_that_measures_distances_depends_on_the_spacing(tmp_path, more):
    np.save(path := tmp_path / "a.npy", DISCS + 2 * (X == 0) * ~DISCS * ("fill" in more))
    scan = {"kind": "image", "path": str(path), "phases": SCAN["phases"]} | more
    even, tall = (case_of(scan | {"spacing": [1, y]}, **GAMMA) for y in (1, 1.5))
    assert even.microstructure_key != tall.microstructure_key


@pytest.mark.parametrize("count", [2, 8, 9])
def test_a_few_objects_keep_their_labels(tmp_path, count):
    x, y = np.indices((8 * count, 32))
    np.save(path := tmp_path / "a.npy", (1 + x // 8) * (abs(y - 15.5) < 6))
    scan = {"kind": "image", "path": str(path), "separate": ["fiber"], "crop": "none"}
    scan |= {"phases": {0: "matrix", "others": "fiber"}}
    found = solved(scan, **GAMMA, boundary="glued_sides")
    assert found.gamma_eff == pytest.approx(1, abs=0.02)
    listed = scan | {"phases": {0: "matrix"} | dict.fromkeys(range(1, count + 1), "fiber")}
    assert len(case_of(listed, **GAMMA).microstructure.warnings()) == (count <= 8)


def test_objects_meet_by_the_commonest_phase_and_not_label(tmp_path):
    labels = np.where(DISCS, 1, np.where(Y % 20 == 0, 0, 2 + X // 2))
    np.save(path := tmp_path / "a.npy", labels)
    phases = {0: "pore", 1: "fiber", "others": "matrix"}
    scan = {"kind": "image", "path": str(path), "phases": phases, "separate": ["fiber"]}
    cell = case_of(scan | {"crop": "none"}, {"pore": 0, "fiber": 10, "matrix": 1}).build_cell()
    assert cell.geometry.films[1, 1] > 1


@pytest.mark.parametrize(("degrees", "is_askew"), [(0, False), (90, False), (2, True), (80, True)])
def test_layers_that_lie_askew_are_warned_of(tmp_path, degrees, is_askew):
    (x, y), angle = np.indices((96, 96)), np.radians(degrees)
    np.save(path := tmp_path / "a.npy", (x * np.cos(angle) + y * np.sin(angle) + 0.5) // 8 % 2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read(path, crop="none", **PLANE).solve({0: 1, 1: 10}, boundary="glued_sides", tol=0.01)
    assert any("askew" in str(warning.message) for warning in caught) == is_askew


def dense_discs():
    """In a hexagonal array, where they fill 88 % and touch."""
    x, y = np.indices((96, 84))
    rows = (np.hypot((x + 6 * k) % 12 - 5.5, (y + 10.5 * k) % 21 - 10.25) for k in (0, 1))
    return np.minimum(*rows) < 5.95


def test_dense_fibers_that_seem_fused_ask(tmp_path):
    np.save(path := tmp_path / "a.npy", dense_discs())
    with pytest.raises(InputError, match="Set separate"):
        read(path, crop="none", **PLANE).solve({0: 1, 1: 50}, tol=0.02)


def test_each_disc_of_a_random_packing_is_found():
    discs = (
        ccmf.generate(
            "spheres", equilibration=0, subvoxels=1, shape=[128, 128], count=80, fraction=0.55
        ).labels
        > 0
    )
    objects = separation.separate(discs, discs, np.ones(2))
    # A disc may take in a sliver at the image's edge, but never a second disc.
    assert objects.volumes.max() < 1.7 * discs.sum() / 80


@pytest.mark.parametrize("shape", [[128, 128], [48] * 3])
def test_separating_the_matrix_is_warned_of(tmp_path, shape):
    cell = ccmf.generate(
        "spheres", equilibration=0, subvoxels=1, shape=shape, count=50, fraction=0.3
    )
    np.save(path := tmp_path / "a.npy", cell.labels)
    assert "looks like a matrix" in str(read(path, separate=[0]).warnings)
    assert not read(path, separate=[1]).warnings


def test_the_twin_of_fibers_that_have_no_ends_can_be_generated(tmp_path):
    discs = ccmf.generate(
        "spheres", equilibration=0, subvoxels=1, shape=[40, 40], count=18, fraction=0.3, gap=0.2
    ).labels
    np.save(path := tmp_path / "a.npy", np.repeat(discs[:, None], 40, axis=1))
    twin = cli_json("inspect", path, "--separate", 1)["twin"]
    cell = ccmf.generate(**twin | {"subvoxels": 1})
    assert cell.fractions[1] == pytest.approx(0.3, abs=0.01)
