"""Public scans, against the shapes and fractions that were found without ccmf."""

import pytest
from support import SCANS, cli_json, needs_scans, run_cli

pytestmark = needs_scans
ROUND = SCANS / "glass_slice_round.png"


@pytest.mark.parametrize(
    ("name", "threshold", "shape", "fractions"),
    [
        ("glass_fibers.tif", 16050, [120, 128, 112], {"1": 0.259}),
        ("polymer_fibers_128x128x128_uint8.raw", 127, [128, 128, 128], {"1": 0.144}),
        ("sand_200x200x100_uint8.raw", 79, [200, 200, 100], {"1": 0.58}),
        ("electrode.tiff", None, [256, 256, 256], {"0": 0.45, "85": 0.4, "170": 0.15}),
        ("blobs_1bit.tif", None, [100, 100, 100], {"1": 0.398}),
        ("polymer_slice.tif", "otsu", [600, 600], {}),
    ],
)
def test_a_scan_is_read_and_solved(name, threshold, shape, fractions):
    options = [SCANS / name, *(["--threshold", threshold] if threshold else [])]
    summary = cli_json("inspect", *options)
    assert (summary["shape"], summary["warnings"]) == (shape, [])
    found = {label: summary["fractions"][label] for label in fractions}
    assert found == pytest.approx(fractions, abs=0.003)
    options += ["--subvoxels", 1, "--separate", "none"]
    options += ["--section", "extruded"] if len(shape) == 2 else []
    result = cli_json("solve", *options, "--gamma", "0=1,1=10,85=10,170=5", "--downsample", 8)
    assert 1 < result["lower"] <= result["upper"] < 10


@pytest.mark.parametrize("smooth", [[], ["--smooth", 1.5]])
@pytest.mark.parametrize("name", ["glass_fibers.tif", "polymer_fibers_*", "sand_*", "*round.png"])
def test_otsu_is_not_warned_of_on_a_sound_scan(name, smooth):
    (path,) = SCANS.glob(name)
    crop = "inside" if path == ROUND else ":,:,20:60"
    options = ["--threshold", "otsu", "--crop", crop, *smooth]
    assert cli_json("inspect", path, *options)["warnings"] == []


def test_the_rim_of_the_round_slice_is_never_a_phase():
    summary = cli_json("inspect", ROUND, "--threshold", "otsu")
    assert summary["shape"] == [992, 1015]
    assert "about 25 % of the voxels" in summary["warnings"][0]
    assert run_cli("solve", ROUND, "--threshold", "otsu", "--gamma", "0=1,1=10").exit_code == 2
    inside = cli_json("inspect", ROUND, "--threshold", "otsu", "--crop", "inside")
    assert inside["fractions"]["1"] == pytest.approx(0.55, abs=0.02)
    assert (inside["range"][0] > 0, inside["warnings"]) == (True, [])
