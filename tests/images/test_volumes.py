"""Formats of whole volumes, on files that their own libraries write, and what is no image."""

import h5py
import mrcfile
import netCDF4
import numpy as np
import pytest
import zarr
from support import SCANS, needs_scans, read

from ccmf import InputError

MARKED = np.zeros((8, 6, 4), np.uint8)
MARKED[5:, 1:3, :1] = 1
SIZES = (0.5, 0.25, 2.0)
HEADERS = SCANS.with_name("headers")


def write_zarr(path):
    group = zarr.open_group(path, mode="w")
    group.create_array("0", data=MARKED.T[None, None], chunks=(1, 1, 2, 6, 4))
    scale = [{"type": "scale", "scale": [1, 1, *SIZES[::-1]]}]
    level = {"path": "0", "coordinateTransformations": scale}
    axes = [{"name": name} for name in "tczyx"]
    group.attrs["ome"] = {"multiscales": [{"axes": axes, "datasets": [level]}]}


def write_mrc(path):
    with mrcfile.new(path, MARKED.T.astype(np.int8)) as file:
        file.voxel_size = SIZES


def write_netcdf(path):
    with netCDF4.Dataset(path, "w") as file:
        for name, length, size in zip("xyz", MARKED.shape, SIZES, strict=True):
            file.createDimension(name, length)
            file.createVariable(name, "f8", name)[:] = size * np.arange(length)
        file.createVariable("phase", "u1", tuple("zyx"))[:] = MARKED.T


@pytest.mark.parametrize(
    ("name", "write"), [("a.ome.zarr", write_zarr), ("a.mrc", write_mrc), ("a.nc", write_netcdf)]
)
def test_axes_and_spacing_are_kept(tmp_path, name, write):
    write(tmp_path / name)
    image = read(tmp_path / name)
    assert np.array_equal(image.labels, MARKED)
    assert np.divide(image.spacing, SIZES) == pytest.approx([image.spacing[0] / SIZES[0]] * 3)


def test_a_crop_reads_only_its_chunks(tmp_path):
    write_zarr(path := tmp_path / "a.zarr")
    (path / "0/c/0/0/1/0").mkdir(parents=True, exist_ok=True)
    (path / "0/c/0/0/1/0/0").write_bytes(b"damaged")
    assert np.array_equal(read(path, crop={"z": [0, 2]}).labels, MARKED[..., :2])
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_axes_of_length_1_are_dropped(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["image"] = MARKED.T[None, None, ..., None]
    assert np.array_equal(read(tmp_path / "a.h5").labels, MARKED)


@pytest.mark.parametrize(
    ("name", "cure"), [("a.stl", "kind: mesh"), ("a.dump", "particle_list"), ("a.osc", "EBSD")]
)
def test_what_is_no_image_is_named(tmp_path, name, cure):
    (tmp_path / name).write_text("text")
    with pytest.raises(InputError, match=cure):
        read(tmp_path / name)


@needs_scans
@pytest.mark.parametrize(
    ("name", "shape", "spacing"),
    [
        ("region.vgi", (12, 10, 6), None),
        ("indented_spacing.vtk", None, (1, 1, 3)),
        ("extent.vtk", (7, 6, 5), None),
        ("aspect_ratio.dcm", None, (1, 2)),
        ("deflated.dcm", (24, 16), None),
        ("space_units.nrrd", None, (1, 1, 2)),
        ("spaces_in_vectors.nrrd", None, (1, 1, 2)),
        ("list/list.nhdr", (12, 10, 8), None),
        ("list/pattern.nhdr", (12, 10, 8), None),
        ("data_on_one_line.tesr", (12, 10, 8), None),
    ],
)
def test_unusual_headers(name, shape, spacing):
    image = read(HEADERS / name)
    if shape:
        assert image.values.shape == shape
    else:
        assert np.divide(image.spacing, image.spacing[0]) == pytest.approx(spacing)


@needs_scans
@pytest.mark.parametrize(
    ("name", "settings", "truth"),
    [
        ("bdv_export.h5", {"dataset": "t00000/s00/0/cells", "threshold": "otsu"}, "bdv"),
        ("pymicro_old_data.h5", {}, "pymicro"),
        ("painted_antialiased.png", {}, "softcolour"),
        ("grain_colours.png", {}, "graincolour"),
        ("edited_alpha_added.tif", {}, "stale"),
    ],
)
def test_files_that_were_misread_give_their_true_labels(name, settings, truth):
    folder = SCANS.with_name("pitfalls")
    (true,) = np.load(folder / "truth" / f"{truth}.npz").values()
    labels = read(folder / name, **settings).labels
    pairs = np.unique([labels.ravel(), true.ravel()], axis=1, return_counts=True)[1]
    assert len(np.unique(labels)) == len(np.unique(true))
    assert np.sort(pairs)[-len(np.unique(true)) :].sum() > 0.98 * true.size
