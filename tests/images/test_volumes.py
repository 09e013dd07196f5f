"""Formats of whole volumes, on files that their own libraries write, and what is no image."""

import errno
import gzip
import json
import os
import re
from operator import itemgetter

import h5py
import mrcfile
import netCDF4
import numpy as np
import pytest
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from support import SCANS, needs_scans, read

from ccmf import InputError
from ccmf.images.formats.stack import explaining_damage

MARKED = np.zeros((8, 6, 4), np.uint8)
MARKED[5:, 1:3, :1] = 1
SIZES = (0.5, 0.25, 2.0)
HEADERS, FORMATS = SCANS.with_name("headers"), SCANS.with_name("formats")
IMOD = 1146047817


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
    ("name", "cure"),
    [
        ("a.stl", "kind: mesh"),
        ("a.dump", "particle_list"),
        ("a.osc", "EBSD"),
        ("a.txt", "particle_list"),
        ("a.dump.gz", "particle_list"),
        ("a.mrc.gz", "Unpack"),
    ],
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


CASES = json.loads((FORMATS / "cases.json").read_text()) if FORMATS.is_dir() else []
RANDOM = np.random.default_rng(3)
SOLID = gaussian_filter(RANDOM.normal(size=(32, 24, 16)), 1.5) > -0.03


@pytest.mark.parametrize("case", [c for c in CASES if c["kind"] == "image"], ids=itemgetter("file"))
def test_each_public_trait_is_read_right_or_refused_with_its_cause(case):
    right = case["right"]
    try:
        image = read(FORMATS / case["file"], **case["settings"])
    except InputError as error:
        cause = str(error).removeprefix(str(FORMATS / case["file"]))
        assert case["refusal_ok"] and all(re.search(w, cause, re.I) for w in right["words"])
        return
    assert list(image.labels.shape) == right["shape"]
    assert image.fractions == pytest.approx({0: 0.28, 1: 0.72}, abs=0.01)
    spacing = np.array(image.spacing or [1, 1, 1])
    assert spacing / spacing[0] == pytest.approx(right.get("spacing", [1, 1, 1]))


@pytest.mark.parametrize(
    ("stamp", "flags", "dmax", "expected"),
    [
        (IMOD, 0, 0, (60, 200)),
        (IMOD, 1, 0, (-56, 60)),
        (0, 0, 200, (60, 200)),
        (0, 0, 60, (-56, 60)),
    ],
)
def test_the_header_of_mrc_says_whether_bytes_are_signed(tmp_path, stamp, flags, dmax, expected):
    with mrcfile.new(path := tmp_path / "a.mrc", np.uint8([60, 200])[MARKED.T].view("i1")) as file:
        file.header.dmax = dmax
    np.memmap(path, "<i4", "r+", 152, 2)[:] = stamp, flags
    assert tuple(read(path).fractions) == expected


def netcdf_variable(file, names, dtype, **options):
    for name, length in zip(names, SOLID.shape, strict=True):
        file.createDimension(name, length)
    return file.createVariable("phase", dtype, names, **options)


@pytest.mark.parametrize(("dtype", "fill"), [("u1", 9), ("i2", -1), ("f4", None), ("i4", None)])
def test_values_that_were_never_written_are_no_material(tmp_path, dtype, fill):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w") as file:
        variable = netcdf_variable(file, ("x", "y", "depth"), dtype, fill_value=fill)
        variable[..., :12] = SOLID[..., :12]
    with pytest.raises(InputError, match=r"3,072 voxels .* fill value"):
        _ = read(path).labels
    assert np.array_equal(read(path, crop="inside").labels, SOLID[..., :12])


def test_255_in_a_netcdf_mask_is_a_label(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w") as file:
        netcdf_variable(file, tuple("xyz"), "u1")[:] = 255 * SOLID
    assert np.array_equal(read(path).labels, 255 * SOLID)


@pytest.mark.parametrize("version", [2, 3])
def test_a_lost_chunk_is_told_from_one_that_is_empty(tmp_path, version):
    def written(name, values):
        zarr.create_array(tmp_path / name, data=values.T, chunks=(8, 12, 16), zarr_format=version)
        return tmp_path / name

    ball = (np.linalg.norm(np.indices(SOLID.shape).T - [9, 7, 8], axis=-1) < 6.5).T.astype("u1")
    assert np.array_equal(read(written("ball", ball)).labels, ball)
    (written("lost", SOLID.astype("u1")) / {2: "1.1.0", 3: "c/1/1/0"}[version]).unlink()
    with pytest.raises(InputError, match=r"1,536 voxels .* lost chunk, the first at \[0, 12, 8\]"):
        _ = read(tmp_path / "lost").labels


def write_named(path, stored, names):
    if path.suffix == ".nc":
        with netCDF4.Dataset(path, "w") as file:
            for name, length in zip(names, stored.shape, strict=True):
                file.createDimension(name, length)
            file.createVariable("phase", stored.dtype, names)[:] = stored
    elif path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            for axis, name in zip(file.create_dataset("a", data=stored).dims, names, strict=True):
                axis.label = name
    elif path.stem == "two":
        zarr.create_array(path, data=stored, zarr_format=2, attributes={"_ARRAY_DIMENSIONS": names})
    else:
        zarr.create_array(path, data=stored, dimension_names=names)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    name=st.sampled_from(["a.nc", "a.h5", "two.zarr", "three.zarr"]),
    names=st.sampled_from(["x y z", "X Y depth", "nx ny nz time", "x_dim y_dim slice t channel"]),
    shape=st.tuples(*[st.integers(2, 6)] * 3),
    dtype=st.sampled_from(["u1", "i1", "u2", "i4", "f4"]),
    random=st.randoms(),
)
def test_named_axes_may_come_in_any_order(tmp_path_factory, name, names, shape, dtype, random):
    labels, names = np.arange(np.prod(shape)).reshape(shape).astype(dtype) % 7, names.split()
    order = random.sample(range(len(names)), len(names))
    stored = labels.reshape(shape + (1,) * (len(names) - 3)).transpose(order)
    write_named(path := tmp_path_factory.mktemp("named") / name, stored, [names[k] for k in order])
    assert np.array_equal(read(path).values, labels)


@pytest.mark.parametrize("shape", [(1, 1, 1, 24, 32), (1, 24, 32, 1, 1), (1, 1, 24, 32, 1)])
def test_a_picture_of_five_axes_is_2d(tmp_path, shape):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["image"] = SOLID[..., 0].T.reshape(shape)
    assert np.array_equal(read(tmp_path / "a.h5").labels, SOLID[..., 0])


def test_a_colour_mask_in_hdf5_is_a_picture(tmp_path):
    mask = np.tile(SOLID[..., 0], (3, 2))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["image"] = np.uint8([[0, 0, 200], [200, 0, 0]])[mask.T.astype(int)]
    assert np.array_equal(read(tmp_path / "a.h5").labels == 60, mask)
    assert read(tmp_path / "a.h5", channel="slices").labels.shape == (3, 96, 48)


@pytest.mark.parametrize("name", ["a.mha", "a.nrrd"])
def test_a_compressed_file_cannot_hold_more_than_its_header_states(tmp_path, name):
    header = {
        "a.mha": "DimSize = 2 2\nElementType = MET_UCHAR\nCompressedData = True\n"
        "ElementDataFile = LOCAL\n",
        "a.nrrd": "NRRD0004\ntype: uint8\ndimension: 2\nsizes: 2 2\nencoding: gzip\n\n",
    }[name]
    (tmp_path / name).write_bytes(header.encode() + gzip.compress(bytes(2**22)))
    with pytest.raises(InputError, match="its header states"):
        read(tmp_path / name)


def test_a_lack_of_memory_is_not_called_damage():
    with pytest.raises(InputError, match="fit in memory"), explaining_damage("a.raw"):
        raise OSError(errno.ENOMEM, os.strerror(errno.ENOMEM))


@needs_scans
def test_labels_of_which_one_holds_most_fibers_are_no_greys():
    path = SCANS.with_name("pitfalls") / "merged_instances.npz"
    image = read(path, phases={0: "matrix", "others": "fiber"})
    assert (len(image.fractions), image.warnings) == (63, ())
