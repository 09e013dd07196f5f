import h5py
import numpy as np
import pytest
import tifffile
from support import cli_json, read, study_of, write_metaimage, write_vti

import ccmf

VOLUME = np.random.default_rng(4).integers(0, 2, (7, 6, 5)).astype(np.uint8)
SIZES = (0.5, 0.25, 2.0)


def imagej(path, resolution=(2, 4), **metadata):
    metadata = {"axes": "ZYX"} | metadata
    tifffile.imwrite(path, VOLUME.T, imagej=True, resolution=resolution, metadata=metadata)


def ome(path, **sizes):
    metadata = {f"PhysicalSize{name}": value for name, value in sizes.items()}
    tifffile.imwrite(path, VOLUME.T, ome=True, metadata={"axes": "ZYX"} | metadata)


def hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("data", data=VOLUME.T).attrs["element_size_um"] = SIZES[::-1]


STATED = {
    "imagej.tif": lambda path: imagej(path, unit="um", spacing=2),
    "imagej_units.tif": lambda path: imagej(path, unit="micron", spacing=2000, zunit="nm"),
    "ome.tif": lambda path: ome(path, X=0.5, Y=0.25, Z=0.002, ZUnit="mm"),
    "a.mhd": lambda path: write_metaimage(path, VOLUME, spacing=SIZES),
    "a.vti": lambda path: write_vti(path, spacing=SIZES, material=VOLUME),
    "a.h5": hdf5,
}


@pytest.mark.parametrize("name", STATED)
def test_stated_sizes_are_reported_unless_overridden(tmp_path, name):
    STATED[name](tmp_path / name)
    image = read(tmp_path / name)
    assert image.spacing == pytest.approx(SIZES)
    assert "unequal voxel sizes 0.5, 0.25, 2 are used" in image.warnings[0]
    image = read(tmp_path / name, spacing=[1, 1, 3], downsample=2)
    assert (image.spacing, image.warnings) == ((2, 2, 6), ())


def test_stated_sizes_reach_the_solver(tmp_path):
    imagej(tmp_path / "a.tif", unit="um", spacing=2)
    expected, cubic = (
        ccmf.solve(1.0 + 9 * VOLUME, "y", boundary="mirror", spacing=sizes)
        for sizes in (SIZES, None)
    )
    assert abs(expected.gamma_eff / cubic.gamma_eff - 1) > 0.02
    result = cli_json("solve", tmp_path / "a.tif", "--gamma", "0=1,1=10", "--normal", "y")
    assert result["gamma_eff"] == pytest.approx(expected.gamma_eff, rel=1e-3)
    image = {"kind": "image", "path": "a.tif", "phases": {0: "a", 1: "b"}}
    study = study_of(tmp_path, {"microstructure": image, "gamma": {"a": 1, "b": 10}})
    assert study.rows[0].case.identity()["spacing"] == [2, 1, 8]


@pytest.mark.parametrize(
    "write",
    [
        lambda path: tifffile.imwrite(path, VOLUME.T, resolution=(72, 72)),
        lambda path: imagej(path, (72, 72)),
        lambda path: imagej(path, (72, 72), unit="inch"),
        lambda path: imagej(path, (300, 300), unit="inch", spacing=1),
        lambda path: imagej(path, (1, 1), unit="pixel"),
    ],
)
def test_dots_per_inch_are_no_voxel_size(tmp_path, write):
    write(tmp_path / "a.tif")
    image = read(tmp_path / "a.tif")
    assert (image.spacing, image.warnings) == (None, ())


@pytest.mark.parametrize(
    "write", [lambda path: imagej(path, unit="um"), lambda path: ome(path, X=0.5, Y=0.25)]
)
def test_a_missing_slice_distance_is_not_guessed(tmp_path, write):
    write(tmp_path / "a.tif")
    with pytest.raises(ccmf.InputError, match=r"0\.5, 0\.25, none\. Set spacing"):
        read(tmp_path / "a.tif")
    assert read(tmp_path / "a.tif", spacing=SIZES).spacing == SIZES
