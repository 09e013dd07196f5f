import h5py
import image_files as files
import numpy as np
import pytest
import tifffile
from PIL import Image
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


def hdf5(path, stored=VOLUME.T, **attributes):
    with h5py.File(path, "w") as file:
        file.create_dataset("data", data=stored).attrs.update(attributes)


def ome_slices(folder):
    folder.mkdir()
    sizes = {f"PhysicalSize{axis}": size for axis, size in zip("XYZ", SIZES, strict=True)}
    for z, page in enumerate(VOLUME.T):
        tifffile.imwrite(folder / f"z{z}.ome.tif", page, metadata=sizes)


def amira_tiff(path):
    box = files.bounding_box(VOLUME.shape, SIZES)
    tifffile.imwrite(path, VOLUME.T, description=box, metadata=None)


STATED = {
    "imagej.tif": lambda path: imagej(path, unit="um", spacing=2),
    "imagej_units.tif": lambda path: imagej(path, unit="micron", spacing=2000, zunit="nm"),
    "ome.tif": lambda path: ome(path, X=0.5, Y=0.25, Z=0.002, ZUnit="mm"),
    "a.mhd": lambda path: write_metaimage(path, VOLUME, spacing=SIZES),
    "a.vti": lambda path: write_vti(path, spacing=SIZES, material=VOLUME),
    "a.h5": lambda path: hdf5(path, element_size_um=SIZES[::-1]),
    "channel.h5": lambda path: hdf5(path, VOLUME.T[..., None], element_size_um=[*SIZES[::-1], 1]),
    "fans.h5": lambda path: hdf5(path, L=np.multiply(SIZES, VOLUME.shape)),
    "ilastik.h5": lambda path: files.write_ilastik(path, VOLUME, "yzxc", SIZES),
    "negative.tif": lambda path: imagej(path, unit="um", spacing=-2),
    "angstrom.tif": lambda path: ome(path, X=0.5, Y=0.25, Z=20000, ZUnit="Å"),
    "unlisted_unit.tif": lambda path: imagej(path, unit="mil", spacing=2),
    "ome_slices": ome_slices,
    "amira.tif": amira_tiff,
    "a.am": lambda path: files.write_amira(path, VOLUME),
    "seven.dream3d": lambda path: files.write_dream3d(path, VOLUME, 7),
    "eight.dream3d": lambda path: files.write_dream3d(path, VOLUME, 8),
    "a.tesr": lambda path: files.write_tesr(path, VOLUME),
    "a.nrrd": lambda path: files.write_nrrd(path, VOLUME),
    "a.nii.gz": lambda path: files.write_nifti(path, VOLUME),
    "a.vtk": lambda path: files.write_legacy_vtk(path, VOLUME),
    "a.vol": lambda path: files.write_vgi(path, VOLUME),
    "captured": lambda path: files.write_dicom(
        path, VOLUME, PixelSpacing=None, NominalScannedPixelSpacing=[0.25, 0.5]
    ),
    "dicom": lambda path: files.write_dicom(path, VOLUME),
}


@pytest.mark.parametrize("name", STATED)
def test_stated_sizes_are_reported_unless_overridden(tmp_path, name):
    STATED[name](tmp_path / name)
    image = read(tmp_path / name)
    assert image.spacing == pytest.approx(SIZES)
    assert "unequal voxel sizes 0.5, 0.25, 2 are used" in image.warnings[0]
    image = read(tmp_path / name, spacing=[1, 1, 3], downsample=2, subvoxels=1)
    assert (image.spacing, image.warnings) == ((2, 2, 6), ())


def test_stated_sizes_reach_the_solver(tmp_path):
    imagej(tmp_path / "a.tif", unit="um", spacing=2)
    expected, cubic = (
        ccmf.solve(1.0 + 9 * VOLUME, "y", boundary="mirror", spacing=sizes)
        for sizes in (SIZES, None)
    )
    assert abs(expected.gamma_eff / cubic.gamma_eff - 1) > 0.02
    options = ["--boundary", "mirror", "--subvoxels", 1, "--separate", "none"]
    result = cli_json("solve", tmp_path / "a.tif", "--gamma", "0=1,1=10", "--normal", "y", *options)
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


@pytest.mark.parametrize("name", ["a.tif", "a.png"])
def test_unequal_resolutions_give_the_shape_of_a_pixel(tmp_path, name):
    Image.fromarray(VOLUME.T[0]).save(tmp_path / name, dpi=(254, 508))
    image = read(tmp_path / name)
    assert image.spacing[0] == pytest.approx(2 * image.spacing[1])
    assert "unequal voxel sizes" in image.warnings[0]


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        ("a.tif", lambda p: tifffile.imwrite(p, VOLUME.T, resolution=(2, 4)), "0.5, 0.25, none"),
        ("a.h5", lambda path: hdf5(path, L=[1, 1, 1]), "the default of FANS"),
        ("a.h5", lambda path: hdf5(path, element_size_um=[1, 2, 3, 4]), "does not fit its axes"),
        ("a_10x10x20nm_7x6x5_uint8.raw", VOLUME.T.tofile, "voxel size 10x10x20nm"),
    ],
)
def test_a_size_that_cannot_be_used_is_reported(tmp_path, name, write, message):
    write(tmp_path / name)
    image = read(tmp_path / name)
    assert image.spacing is None and message in image.warnings[0]
    assert read(tmp_path / name, spacing=SIZES).warnings == ()


def test_units_that_cannot_be_converted_are_not_mixed(tmp_path):
    imagej(tmp_path / "a.tif", unit="um", spacing=2, zunit="cubit")
    with pytest.raises(ccmf.InputError, match="Set spacing"):
        read(tmp_path / "a.tif")
