"""Sparse files of a terabyte: reading one whole would fail on any machine."""

import os

import h5py
import numpy as np
import pytest
import tifffile
from support import cli_json, read, run_cli, write_study

SIDE = 10_000
# One voxel, at x = 9003, y = 9002, z = 9001, is 1.
MARKER = (9001 * SIDE + 9002) * SIDE + 9003
CROP = {axis: [9000, 9006] for axis in "xyz"}


def add_voxels(path, marker=MARKER):
    with path.open("ab"):
        offset = path.stat().st_size
    try:
        os.truncate(path, offset + SIDE**3)
    except OSError:
        pytest.skip("this file system has no sparse files")
    np.memmap(path, np.uint8, "r+", offset + marker, 1)[0] = 1


def imagej(path):
    """As ImageJ writes over 4 GB: one page header, then all the voxels."""
    description = f"ImageJ=1.54\nimages={SIDE}\nslices={SIDE}\n"
    page = {"shape": (SIDE, SIDE), "dtype": np.uint8, "byteorder": ">", "metadata": None}
    offset, _ = tifffile.imwrite(path, description=description, returnoffset=True, **page)
    os.truncate(path, offset)
    add_voxels(path)


def metaimage(path):
    sides = f"{SIDE} {SIDE} {SIDE}"
    path.write_text(f"DimSize = {sides}\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n")
    add_voxels(path)


def npy(path):
    with path.open("wb") as file:
        header = {"descr": "|u1", "fortran_order": True, "shape": (SIDE,) * 3}
        np.lib.format.write_array_header_1_0(file, header)
    add_voxels(path)


def hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("ms", (SIDE,) * 3, np.uint8, chunks=(50,) * 3)[9001, 9002, 9003] = 1


WRITERS = {
    "a.tif": imagej,
    f"a_{SIDE}x{SIDE}x{SIDE}_uint8.raw": add_voxels,
    "a.mha": metaimage,
    "a.npy": npy,
    "a.h5": hdf5,
}


@pytest.fixture(params=WRITERS)
def path(request, tmp_path):
    path = tmp_path / request.param
    WRITERS[request.param](path)
    yield path
    path.unlink()


def study_file(path, **more):
    image = {"kind": "image", "path": path.name, "phases": {0: "a", 1: "b"}} | more
    return write_study(path.parent, {"microstructure": image, "gamma": {"a": 1, "b": 2}})


def test_it_is_refused_from_its_header(path):
    commands = (["solve", path, "--gamma", "0=1"], ["check", study_file(path)])
    for command in commands:
        result = run_cli(*command)
        assert result.exit_code == 2
        assert "10000 x 10000 x 10000 voxels needs" in result.stderr
        assert "Set crop or downsample" in result.stderr


def test_a_part_of_it_is_read(path):
    assert np.argwhere(read(path, crop=CROP).labels).tolist() == [[3, 2, 1]]
    assert cli_json("inspect", path, "--downsample", 2500)["shape"] == [4, 4, 4]
    assert "6 x 6 x 6" in run_cli("check", study_file(path, crop=CROP)).stdout
