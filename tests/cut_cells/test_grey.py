"""A crack energy that follows the grey values of a scan."""

import numpy as np
import pytest
from composites import case_of, composite_of, solve_composite, solved
from drawing import drawing_of
from drawing import solved as solved_study
from scipy.ndimage import gaussian_filter
from support import read, solve_study, study_of
from targets import maps

import ccmf
from ccmf.analysis.band import bands_of
from ccmf.analysis.calibration import calibration_table
from ccmf.analysis.table import lines_of
from ccmf.base.errors import InputError
from ccmf.figures.preview import preview_of

BONE = {"bone": {"grey": {60: 0, 200: 1}}}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def scan_of(folder, grey, **settings):
    np.save(folder / "scan.npy", np.asarray(grey).astype(np.uint8))
    image = {"kind": "image", "path": str(folder / "scan.npy"), "phases": "bone"}
    return image | {"section": "extruded" if np.ndim(grey) == 2 else None} | settings


def noise(shape, seed=0, low=150):
    return np.random.default_rng(seed).integers(low, 200, shape)


def test_a_ramp_gives_its_mean_and_its_least_gamma():
    assert [line.verdict for line in maps.grey_ramp([(48, 8)])] == ["yes"] * 2


@pytest.mark.parametrize("boundary", ["periodic", "glued_sides", "mirror"])
@pytest.mark.parametrize("shape", [(7, 12), (5, 7, 6)])
def test_the_bounds_are_those_of_the_plain_solver_on_the_voxels_gammas(tmp_path, shape, boundary):
    grey, normal = noise(shape, len(boundary), low=30), [1, 3, 2][: len(shape)]
    normal = "y" if boundary == "glued_sides" else normal
    plain = ccmf.solve(np.clip((grey - 60) / 140, 0, 1), normal, boundary=boundary, threads=1)
    case = case_of(scan_of(tmp_path, grey, subvoxels=1), BONE, normal=normal, boundary=boundary)
    for iterations in (3, 5000):
        found = solve_composite(composite_of(case), case.loading, max_iterations=iterations)
        assert found.lower <= plain.upper
        assert plain.lower <= found.upper
    assert found.gamma_eff == pytest.approx(plain.gamma_eff, rel=2e-3)


@pytest.mark.parametrize("grid", [{}, {"downsample": 3}, {"downsample": 8}, {"upsample": 3}])
@pytest.mark.parametrize("place", [0, 13, 22, 40])
def test_no_grid_closes_a_seam_of_one_voxel(tmp_path, grid, place):
    grey = noise((41, 24))
    grey[place] = 74
    found = solved(scan_of(tmp_path, grey, crop="none", **grid), BONE)
    assert found.gamma_eff == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_downsampled_scan_gives_a_lower_limit_whose_grid_error_covers_the_rest(tmp_path, seed):
    grey = (
        130 + 4 * gaussian_filter(noise((48, 48), seed, low=-200).astype(float), 1 + seed / 2) / 3
    )
    grey = grey.clip(0, 255)
    whole = solved(scan_of(tmp_path, grey, upsample=2), BONE, 5e-3).gamma_eff
    for step in (2, 4, 7):
        found = solved(scan_of(tmp_path, grey, downsample=step), BONE, 5e-3)
        assert found.gamma_eff < whole < found.gamma_eff + found.grid_error


@pytest.mark.parametrize("downsample", [1, 2, 5])
def test_a_wavy_gap_parts_the_scan_on_every_grid(tmp_path, downsample):
    grey, y = noise((40, 40)), np.arange(40)
    grey[(20 + 6 * np.sin(y * np.pi / 20)).round().astype(int), y] = 50
    assert solved(scan_of(tmp_path, grey, downsample=downsample), BONE).upper == 0


def test_a_phase_takes_no_grey_value_from_the_pores_beside_it(tmp_path):
    radius = np.hypot(*np.indices((32, 32)) - 15.2)
    grey = np.where(radius < 8, noise((32, 32)) - 150, 130)
    image = scan_of(tmp_path, grey, threshold=80, phases={0: "pore", 1: "bone"}, crop="none")
    for settings in (image, image | {"downsample": 2}):
        even = solved(settings, {"pore": 0, "bone": 0.5}).gamma_eff
        assert solved(settings, {"pore": 0} | BONE).gamma_eff == pytest.approx(even, rel=2e-3)


def test_accuracy_keeps_a_seam_and_a_table_can_be_swept(tmp_path):
    grey = noise((64, 48))
    grey[21] = 74
    study = {"microstructure": scan_of(tmp_path, grey, downsample=4), "gamma": BONE}
    table = ccmf.evaluate(study | {"accuracy": 0.05, "sweep": {"gamma.bone.grey.200": [1, 2]}})
    assert [*table["gamma.bone.grey.200"]] == [1, 2]
    assert table["porosity"].isna().all()
    assert (abs(table["gamma_eff"] - [0.1, 0.2]) <= table["error"]).all()


def test_the_band_of_an_entry_holds_the_solves_between(tmp_path):
    def swept(values):
        study = {"microstructure": scan_of(tmp_path, noise((20, 20), low=60)), "gamma": BONE}
        return solved_study(tmp_path, study | {"sweep": {entry: values}})

    entry = "gamma.bone.grey.60"
    between = swept([0.1, 0.45, 2]).table
    results = swept([0, 0.3, 0.6, 1, 4])
    (band,) = bands_of(lines_of(results.study, results.table), entry)
    assert (band.lower(between[entry]) <= between["upper"]).all()
    assert (band.upper(between[entry]) >= between["lower"]).all()


def test_the_preview_and_the_crack_show_the_gamma_that_is_solved(tmp_path):
    grey = noise((16, 12, 12))
    grey[5] = 74
    study = {"microstructure": scan_of(tmp_path, grey, downsample=2), "gamma": BONE}
    results = solved_study(tmp_path, study | {"figures": ["crack"]})
    shown = preview_of(results.study.rows[0].case).axes[3].images[0].get_array().T
    least = grey.reshape(8, 2, 6, 2, 6, 2).min(axis=(1, 3, 5))
    assert np.array(shown) == pytest.approx((least[..., 3] - 60) / 140)
    assert "1.00 times the area" in drawing_of(results, "crack").caption


def test_a_scan_of_one_phase_needs_no_threshold_in_python_either(tmp_path):
    grey = noise((24, 24), low=100)
    grey[7] = 74
    image = read(scan_of(tmp_path, grey)["path"], phases="bone", section="extruded")
    assert image.solve(BONE).gamma_eff == pytest.approx(0.1, rel=2e-3)
    assert image.solve({"bone": 2}).gamma_eff == pytest.approx(2)


def test_an_entry_of_the_table_is_calibrated(tmp_path):
    grey = noise((16, 16))
    grey[7] = 130  # the crack follows this seam, at half of the entry
    study = {"microstructure": scan_of(tmp_path, grey), "gamma": BONE}
    study["sweep"] = {"gamma.bone.grey.200": [1, 2, 3]}
    study["calibrate"] = {"setting": "gamma.bone.grey.200", "gamma_eff": 0.75}
    found = calibration_table(*solve_study(tmp_path, study)[:2]).iloc[0]
    assert 1.49 < found["low"] <= 1.5 <= found["high"] < 1.51


@pytest.mark.parametrize(
    ("settings", "more", "cause"),
    [
        ({"subvoxels": 1, "downsample": 2}, {}, "would skip the voxels of a weak seam"),
        ({"phases": {0: "bone", 1: "bone"}}, {}, "needs grey values, not labels"),
        ({}, {"interface": {"bone": {"bone": 0.1}}}, "no interface"),
        ({}, {"microstructure": {"kind": "laminate", "shape": [8, 8], "fraction": 0.5}}, "a scan"),
    ],
)
def test_what_cannot_work_is_refused_with_the_cause(tmp_path, settings, more, cause):
    study = {"microstructure": scan_of(tmp_path, noise((16, 16)), **settings), "gamma": BONE}
    if "microstructure" in more:
        study |= {"gamma": {"matrix": 1, "layer": BONE["bone"]}}
    with pytest.raises(InputError, match=cause):
        study_of(tmp_path, study | more)


def test_noisy_air_round_a_scan_of_one_phase_is_not_taken_for_material(tmp_path):
    is_sample = np.hypot(*(np.indices((48, 48)) - 23.5)) < 25
    scan = scan_of(tmp_path, np.where(is_sample, 210, 10) + noise((48, 48), low=180) - 180)
    with pytest.raises(InputError, match=r"crop must be stated.* are dark"):
        ccmf.evaluate({"microstructure": scan, "gamma": BONE})
    table = ccmf.evaluate({"microstructure": scan | {"crop": "inside"}, "gamma": BONE})
    assert table["gamma_eff"][0] == pytest.approx(1, rel=1e-3)


def test_an_empty_margin_in_a_few_greys_must_be_stated(tmp_path):
    scan = scan_of(tmp_path, np.pad(noise((24, 24), low=197), ((0, 0), (8, 8))))
    with pytest.raises(InputError, match="Set crop to inside"):
        ccmf.evaluate({"microstructure": scan, "gamma": BONE})


@pytest.mark.parametrize("table", [{0.2: 0, 0.8: 1}, {15000: 0.5, 50000: 1}])
def test_a_table_on_another_scale_than_the_scan_is_refused(tmp_path, table):
    scan = scan_of(tmp_path, noise((24, 24)))
    with pytest.raises(InputError, match="far from all in"):
        ccmf.evaluate({"microstructure": scan, "gamma": {"bone": {"grey": table}}})
