"""`ImageFile.files` names what an archive must hold."""

import shutil

import h5py
import numpy as np
import pytest
import tifffile
import zarr
from image_files import write_dicom, write_nrrd, write_vgi
from support import write_metaimage

from ccmf.images.reader import ImageFile
from ccmf.images.settings import ImageSettings

VOXELS = np.random.default_rng(0).integers(0, 3, (6, 5, 4), np.uint8)


def write_slices(path, voxels):
    path.mkdir()
    for z, plane in enumerate(voxels.T):
        tifffile.imwrite(path / f"slice_{z}.tif", plane)


def write_zarr(path, voxels):
    zarr.create_array(path, data=voxels.T, chunks=(2, 3, 3))


def write_virtual(path, voxels):
    with h5py.File(path.with_name("data.h5"), "w") as data, h5py.File(path, "w") as file:
        data["a"] = voxels.T
        layout = h5py.VirtualLayout(voxels.T.shape, voxels.dtype)
        layout[:] = h5py.VirtualSource("data.h5", "a", voxels.T.shape)
        file.create_virtual_dataset("a", layout)


WRITERS = {
    "slices": write_slices,
    "series": write_dicom,
    "a.zarr": write_zarr,
    "a.mhd": write_metaimage,
    "a.nhdr": write_nrrd,
    "a.vgi": write_vgi,
    "a.vol": write_vgi,
    "a.h5": write_virtual,
    "a.npy": np.save,
}


@pytest.mark.parametrize("name", WRITERS)
def test_they_are_all_that_is_read_and_nothing_else(tmp_path, name):
    (folder := tmp_path / "here").mkdir()
    WRITERS[name](path := folder / name, VOXELS)
    written = {file for file in folder.rglob("*") if file.is_file()}
    beside = path if path.is_dir() else folder
    (beside / ".git").mkdir()
    for stray in ("notes.txt", ".git/123"):
        (beside / stray).write_text("private")
    files = ImageFile(path, ImageSettings()).files()
    assert sorted(files) == sorted(written)
    for file in files:
        (copy := tmp_path / "there" / file.relative_to(folder)).parent.mkdir(0o777, True, True)
        shutil.move(file, copy)
    assert np.array_equal(ImageFile(tmp_path / "there" / name, ImageSettings()).voxels()[1], VOXELS)
