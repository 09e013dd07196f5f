"""Files with the traits of public bug reports, and public files of grains."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import SCANS, cli_json, read

from ccmf.images.orientations import read_orientations
from ccmf.images.settings import ImageSettings

INPUTS, GRAINS = SCANS.parent / "inputs", SCANS.parent / "grains"
pytestmark = pytest.mark.skipif(not INPUTS.is_dir(), reason="../shared/data/inputs is absent")
CASES = json.loads((INPUTS / "cases.json").read_text()) if INPUTS.is_dir() else {}
# One threshold does not give these their true fractions.
WARNED_OF = {
    "cupping.tif": "brightness is uneven",
    "few_pores_noisy.tif": "split the noise",
    "bright_inclusions.tif": "otsu3",
}
REMARKS = WARNED_OF | {
    "sem_databar_fei.tif": "data bar",
    "turned.vti": "rotated or flipped",
    "atlas_slices": "0.0101 um apart",
    "fib_10x10x20nm_40x30x20_uint8.raw": "voxel size 10x10x20nm",
}


@pytest.mark.parametrize("name", [name for name in CASES if "shape" in CASES[name]])
def test_each_case_is_read_right_or_warned_of(name):
    case = CASES[name]
    summary = cli_json("inspect", INPUTS / name, *case.get("options", "").split())
    assert summary["shape"] == case["shape"]
    assert summary["spacing"] == (case["spacing"] and pytest.approx(case["spacing"]))
    remarks = [warning for warning in summary["warnings"] if "unequal voxel" not in warning]
    assert [REMARKS.get(name, "no remark") in text for text in remarks] == [True] * (
        name in REMARKS
    )
    fractions = summary["fractions"]
    if name == "fiber_instances.tif":
        assert len(fractions) == 226
        fractions = {"0": fractions["0"], "1": 1 - fractions["0"]}
    if name not in WARNED_OF:
        assert fractions == pytest.approx(case["fractions"], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "settings", "shape", "spacing", "labels"),
    [
        ("n100-id1.tesr", {}, (54, 65, 75), (1 / 54, 1.2 / 65, 1.4 / 75), range(1, 101)),
        ("Cylinder_Synthetic.dream3d", {}, (2, 3, 4), (2, 2, 2), range(1, 10)),
        (
            "Polycrystal_25_5x5x5.vti",
            {"orientations": "titanium_assigned.yaml"},
            (5, 5, 5),
            (2e-6,) * 3,
            range(25),
        ),
    ],
)
def test_public_grains_open_with_their_orientations(name, settings, shape, spacing, labels):
    image = read(GRAINS / name, **settings)
    assert (image.labels.shape, image.spacing) == (shape, pytest.approx(spacing))
    assert all("unequal voxel" in warning for warning in image.warnings)
    orientations = read_orientations(GRAINS / name, ImageSettings(**settings))
    assert list(image.fractions) == list(orientations) == list(labels)


def test_dream3d_gives_each_grain_the_angles_that_it_gave_the_voxels():
    import h5py

    path = GRAINS / "Cylinder_Synthetic.dream3d"
    with h5py.File(path) as file:
        angles = file["DataContainers/SyntheticVolumeDataContainer/CellData/EulerAngles"][()]
    expected = Rotation.from_euler("ZXZ", angles.reshape(-1, 3)).as_matrix()
    for array in ("AvgQuats", "Grain Data/EulerAngles"):
        orientations = read_orientations(path, ImageSettings(orientations=array))
        found = [orientations[label] for label in read(path).labels.T.ravel()]
        assert np.allclose(found, expected, atol=1e-5)
