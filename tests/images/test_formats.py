"""Every format gives the same voxels, on the same axes. Other libraries write the files."""

import gzip
import zlib

import h5py
import hdf5plugin
import image_files as files
import imagecodecs
import numpy as np
import pytest
import scipy.io
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from support import read, write_metaimage, write_vti

from ccmf import InputError

# Noise in a box with three different sides, and a marker off its centre; indexed [x, y, z].
VOLUME = np.random.default_rng(0).integers(0, 5, (7, 6, 5)).astype(np.uint16)
VOLUME[5, 1, 3] = 300
PAGES = np.ascontiguousarray(VOLUME.T)
PICTURE = np.where(PAGES[3] == 300, 255, PAGES[3]).astype(np.uint8)


def tiff(**options):
    return lambda path: tifffile.imwrite(path, PAGES, **options)


def page_by_page(**options):
    def write(path):
        for page in PAGES:
            tifffile.imwrite(path, page, append=True, **options)

    return write


def with_pillow(path):
    first, *others = map(Image.fromarray, PAGES)
    first.save(path, save_all=True, append_images=others)


def with_thumbnail(path):
    with tifffile.TiffWriter(path) as writer:
        writer.write(PAGES)
        writer.write(PAGES[0, ::2, ::2], subfiletype=1)


def slices(suffix):
    def write(folder):
        folder.mkdir()
        for number, page in enumerate(PAGES, start=8):
            Image.fromarray(page).save(folder / f"scan2_{number}{suffix}")

    return write


def fib_slices(folder):
    folder.mkdir()
    for index, page in enumerate(PAGES, start=8):
        tifffile.imwrite(folder / f"slice_{index:04}_z={0.0101 * index:.4f}um.tif", page)


def matlab_hdf5(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["rock"], file["voxel_size"] = PAGES, [[0.5]]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def cubic(write, **options):
    return lambda path: write(path, VOLUME, sizes=(2, 2, 2), **options)


def hdf5(array, compression=1, **attributes):
    def write(path):
        with h5py.File(path, "w") as file:
            file.create_dataset("sphere/ms", data=array, compression=compression).attrs.update(
                attributes
            )

    return write


ZYX = {"metadata": {"axes": "ZYX"}}
WRITERS = {
    "axis_q.tif": tiff(),
    "axis_z.tiff": tiff(**ZYX),
    "axis_i.TIF": tiff(metadata=None),
    "imagej.tif": tiff(imagej=True, **ZYX),
    "imagej_one_header.tif": tiff(imagej=True, truncate=True, byteorder=">", **ZYX),
    "imagej_lzw.tif": tiff(imagej=True, compression="lzw", **ZYX),
    "stack.ome.tif": tiff(**ZYX),
    "bigtiff.tif": tiff(bigtiff=True),
    "big_endian.tif": tiff(byteorder=">"),
    "lzw.tif": tiff(compression="lzw", predictor=True, byteorder=">"),
    "packbits.tif": tiff(compression="packbits"),
    "deflate.tif": tiff(compression="zlib", tile=(16, 16)),
    "one_deep_page.tif": tiff(volumetric=True, tile=(2, 16, 16)),
    "page_by_page.tif": page_by_page(),
    "bare_pages.tif": page_by_page(metadata=None),
    "pillow.tif": with_pillow,
    "thumbnail.tif": with_thumbnail,
    "tiff slices": slices(".tif"),
    "png [slices]": slices(".png"),
    "sand_7x6x5_uint16.raw": PAGES.astype("<u2").tofile,
    "c_order.npy": lambda path: np.save(path, VOLUME),
    "fortran_order.npy": lambda path: np.save(path, PAGES.T.astype(">f4")),
    "fans.h5": hdf5(PAGES),
    "fans_xyz.h5": hdf5(VOLUME, permute_order="xyz"),
    "one_component.hdf5": hdf5(PAGES[..., None], permute_order=np.bytes_("zyx")),
    "damask.vti": lambda path: write_vti(path, material=VOLUME, temperature=VOLUME * 0.5),
    "appended.vti": lambda path: write_vti(path, inline=False, material=VOLUME),
    "points.vti": lambda path: write_vti(path, in_cells=False, grey=VOLUME),
    "two_files.mhd": lambda path: write_metaimage(path, VOLUME, compressed=False),
    "compressed.mhd": lambda path: write_metaimage(path, VOLUME, compressed=True),
    "one_file.mha": lambda path: write_metaimage(path, VOLUME, compressed=False),
    "compressed.mha": lambda path: write_metaimage(path, VOLUME, compressed=True),
    "blosc.h5": hdf5(PAGES, hdf5plugin.Blosc()),
    "ilastik.h5": cubic(files.write_ilastik, axes="tzyxc"),
    "seven.dream3d": cubic(files.write_dream3d, version=7),
    "eight.dream3d": cubic(files.write_dream3d, version=8),
    "text.tesr": cubic(files.write_tesr),
    "old.tesr": cubic(files.write_tesr, version="2.0", encoding="binary16"),
    "big_endian.tesr": cubic(files.write_tesr, encoding="binary32_big"),
    "gzip.seg.nrrd": cubic(files.write_nrrd),
    "detached.nhdr": cubic(files.write_nrrd, encoding="raw"),
    "plain.nii": cubic(files.write_nifti),
    "gzip.nii.gz": cubic(files.write_nifti),
    "cells.vtk": cubic(files.write_legacy_vtk),
    "points.vtk": cubic(files.write_legacy_vtk, in_cells=False, binary=False),
    "little_endian.am": cubic(files.write_amira),
    "big_endian.am": cubic(files.write_amira, title="BINARY"),
    "text.am": cubic(files.write_amira, title="ASCII"),
    "zip.am": cubic(files.write_amira, codec="HxZip"),
    "nikon.vgi": cubic(files.write_vgi),
    "nikon.vol": cubic(files.write_vgi),
    "dicom": cubic(files.write_dicom),
    "five.mat": lambda path: scipy.io.savemat(path, {"size": 0.5, "rock": VOLUME}),
    "hdf5.mat": matlab_hdf5,
    "arrays.npz": lambda path: np.savez_compressed(path, size=[1, 1, 1], rock=VOLUME),
    "rock_7x6x5_16bit.raw.gz": lambda path: path.write_bytes(gzip.compress(PAGES.tobytes())),
}


@pytest.fixture(scope="module", params=WRITERS)
def path(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("é x") / request.param
    WRITERS[request.param](path)
    return path


def test_a_volume_is_read_exactly(path):
    image = read(path)
    assert np.array_equal(image.labels, VOLUME)
    assert image.warnings == ()


def voxel_range(size):
    return st.lists(st.integers(0, size), min_size=2, max_size=2, unique=True).map(sorted)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(ranges=st.tuples(*map(voxel_range, VOLUME.shape)), step=st.integers(1, 2))
def test_cropping_and_downsampling_are_slicing(path, ranges, step):
    image = read(path, crop=dict(zip("xyz", ranges, strict=True)), downsample=step, subvoxels=1)
    assert np.array_equal(image.values, VOLUME[tuple(slice(*ends, step) for ends in ranges)])


@pytest.mark.parametrize("kept", [0, 0.1, 0.5, 0.8, 0.97])
def test_a_truncated_file_is_refused_unless_all_voxels_survive(path, kept, capfd):
    victim = max(path.iterdir() if path.is_dir() else path.parent.iterdir())
    whole = victim.read_bytes()
    victim.write_bytes(whole[: int(kept * len(whole))])
    try:
        assert np.array_equal(read(path).labels, VOLUME)
    except InputError as error:
        assert str(error).startswith(f"{path}: ")
    finally:
        victim.write_bytes(whole)
    assert capfd.readouterr().err == ""


def test_a_truncated_vtk_file_is_refused_in_a_program_that_silenced_vtk(tmp_path):
    from vtkmodules.vtkCommonCore import vtkObject

    files.write_legacy_vtk(path := tmp_path / "a.vtk", VOLUME)
    path.write_bytes(path.read_bytes()[:-100])
    vtkObject.GlobalWarningDisplayOff()
    try:
        with pytest.raises(InputError):
            read(path)
        assert not vtkObject.GetGlobalWarningDisplay()
    finally:
        vtkObject.GlobalWarningDisplayOn()


def test_slices_with_an_index_and_a_depth_in_their_names(tmp_path):
    fib_slices(tmp_path / "atlas")
    assert np.array_equal(read(tmp_path / "atlas").labels, VOLUME)
    assert "0.0101 um apart" in read(tmp_path / "atlas").warnings[0]
    assert read(tmp_path / "atlas", spacing=[1, 1, 2]).warnings == ()


@pytest.mark.parametrize(
    ("name", "write", "options"),
    [
        ("runs.am", files.write_amira, {"codec": "HxByteRLE"}),
        ("a.tesr", files.write_tesr, {"encoding": "binary8"}),
        # VTK writes bytes as colours.
        ("binary.vtk", files.write_legacy_vtk, {}),
        ("text.vtk", files.write_legacy_vtk, {"binary": False}),
    ],
)
def test_encodings_that_only_bytes_have(tmp_path, name, write, options):
    # The first bytes are a line break and a space, which must not pass for part of the header.
    volume = VOLUME.astype(np.uint8)
    volume[:2, 0, 0] = 10, 32
    write(tmp_path / name, volume, **options)
    assert np.array_equal(read(tmp_path / name).labels, volume)


@pytest.mark.parametrize("name", ["a.png", "a.bmp", "a.tif"])
def test_columns_of_a_picture_are_x_and_rows_y(tmp_path, name):
    Image.fromarray(PICTURE).save(tmp_path / name)
    labels = read(tmp_path / name).labels
    assert (labels.shape, labels[5, 1]) == ((7, 6), 255)
    assert np.array_equal(labels, PICTURE.T)


@pytest.mark.parametrize("name", ["a.png", "a.bmp", "a.tif"])
def test_one_bit_gives_0_and_1(tmp_path, name):
    Image.fromarray(PICTURE > 2).save(tmp_path / name)
    assert read(tmp_path / name).labels.tolist() == (PICTURE.T > 2).astype(int).tolist()


def test_sixteen_bit_rgb_keeps_its_low_byte(tmp_path):
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(np.dstack([PAGES[3]] * 3)))
    assert np.array_equal(read(tmp_path / "a.png").labels, VOLUME[..., 3])


def test_two_dimensional_arrays(tmp_path):
    plane = VOLUME[..., 3]
    np.save(tmp_path / "a.npy", plane)
    plane.T.tofile(tmp_path / "a_7x6_uint16.raw")
    write_vti(tmp_path / "a.vti", material=plane)
    hdf5(plane.T)(tmp_path / "a.h5")
    files.write_tesr(tmp_path / "a.tesr", plane)
    files.write_legacy_vtk(tmp_path / "a.vtk", plane)
    files.write_nifti(tmp_path / "a.nii", plane)
    scipy.io.savemat(tmp_path / "a.mat", {"plane": plane})
    for path in tmp_path.iterdir():
        assert np.array_equal(read(path).labels, plane), path.name


def test_a_metaimage_header_from_windows(tmp_path):
    (tmp_path / "my data.zraw").write_bytes(b"skip" + zlib.compress(PAGES.astype(">i2").tobytes()))
    header = (
        "NDims=3\r\nDimSize=7 6 5\r\nElementType=MET_SHORT\r\nElementByteOrderMSB=True\r\n"
        "CompressedData=True\r\nHeaderSize=4\r\nElementDataFile=my data.zraw\r\n"
    )
    (tmp_path / "a.mhd").write_bytes(header.encode("utf-8-sig"))
    assert np.array_equal(read(tmp_path / "a.mhd").labels, VOLUME)


def test_one_of_several_arrays_must_be_named(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["scan/grey"], file["scan/mask"] = PAGES + 1, PAGES
    write_vti(tmp_path / "a.vti", grey=VOLUME + 1, mask=VOLUME)
    np.savez(tmp_path / "a.npz", grey=VOLUME + 1, mask=VOLUME)
    scipy.io.savemat(tmp_path / "a.mat", {"grey": VOLUME + 1, "mask": VOLUME})
    for name in ("a.h5", "a.vti", "a.npz", "a.mat"):
        dataset = "/scan/mask" if name == "a.h5" else "mask"
        with pytest.raises(InputError, match=r"grey, .*mask\. Set dataset"):
            read(tmp_path / name)
        assert np.array_equal(read(tmp_path / name, dataset=dataset).labels, VOLUME)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("absent.tif", None, "no such file"),
        ("empty.png", b"", "is empty"),
        ("text.tif", b"Not found", "not what its name says"),
        ("scan.abc", b"data", "no known format"),
    ],
)
def test_a_file_that_is_no_image(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(tmp_path / name)


@pytest.mark.parametrize("array", [np.ones(4), np.ones((2, 2, 2, 2)), np.ones((2, 2), complex)])
def test_an_array_that_is_no_image(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=r"2D or 3D|real numbers"):
        read(tmp_path / "a.npy")


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"shape": [7, 6, 5]}, "shape is only for raw"),
        ({"dataset": "a"}, "dataset is only for HDF5"),
        ({"channel": 1}, "has no channel 1"),
        ({"crop": {"x": [0, 8]}}, "7 x 6 x 5 voxels .* from 0 to 8 along x"),
        ({"crop": {"y": [3, 3]}}, "from 3 to 3 along y"),
        ({"crop": [0, 3]}, "crop: must be inside, none or ranges"),
        ({"spacing": [1, 2]}, "is 3D"),
        ({"smooth": 1}, "Also give a threshold"),
        ({"smooth": 1e9, "threshold": "otsu"}, "wider than the image"),
        ({"threshold": [3, 1]}, "rising"),
        ({"treshold": 1}, "Did you mean threshold"),
    ],
)
def test_a_setting_that_does_not_fit_is_never_ignored(tmp_path, setting, message):
    tiff()(tmp_path / "a.tif")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.tif", **setting)


def test_a_legacy_vtk_file_with_several_arrays(tmp_path):
    files.write_legacy_vtk(tmp_path / "a.vtk", VOLUME, zone=VOLUME + 1)
    assert np.array_equal(read(tmp_path / "a.vtk", dataset="material id").labels, VOLUME)
    assert np.array_equal(read(tmp_path / "a.vtk", dataset="zone").labels, VOLUME + 1)


def test_dicom_values_are_rescaled_and_a_missing_slice_is_named(tmp_path):
    files.write_dicom(folder := tmp_path / "ct", VOLUME, RescaleSlope=2, RescaleIntercept=-1000)
    assert np.array_equal(read(folder).values, 2.0 * VOLUME - 1000)
    (folder / "IM6").unlink()
    with pytest.raises(InputError, match="missing or repeated between IM3 and IM2"):
        read(folder)
