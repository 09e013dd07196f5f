"""What a file says of its axes, its direction and its values is obeyed or reported."""

from itertools import permutations

import h5py
import image_files as files
import numpy as np
import pytest
import tifffile
from PIL import Image
from support import read, write_vti

from ccmf import InputError

VOLUME = np.random.default_rng(2).integers(0, 5, (7, 6, 5)).astype(np.uint16)
VOLUME[5, 1, 3] = 300
QUARTER_TURN = "0 1 0 -1 0 0 0 0 1"


@pytest.mark.parametrize("axes", ["yx", "yxc", "zyx", "tczyx"])
def test_axistags_in_any_order(tmp_path, axes):
    expected = VOLUME if "z" in axes else VOLUME[..., 3]
    for order in permutations(axes):
        files.write_ilastik(tmp_path / "a.h5", expected, order)
        image = read(tmp_path / "a.h5")
        assert np.array_equal(image.values, expected), order
        assert (image.spacing, image.warnings) == (None, ())


def test_probabilities_need_a_channel(tmp_path):
    files.write_ilastik(tmp_path / "a.h5", VOLUME / 300, "cyx")
    with pytest.raises(InputError, match=r"5 channels\. Set channel"):
        read(tmp_path / "a.h5")
    assert np.array_equal(read(tmp_path / "a.h5", channel=3).values, VOLUME[..., 3] / 300)


def metaimage(path, entries):
    header = "ObjectType = Image\nNDims = 3\nDimSize = 7 6 5\nElementType = MET_USHORT\n"
    data = VOLUME.T.tobytes() if "LOCAL" in entries else b""
    path.write_bytes(f"{header}{entries}\n".encode() + data)


def rotated_vti(path):
    write_vti(path, material=VOLUME)
    path.write_text(path.read_text().replace("1 0 0 0 1 0 0 0 1", QUARTER_TURN))


def with_exif(path):
    exif = Image.Exif()
    exif[274] = 6
    Image.fromarray(VOLUME.T[0].astype(np.uint8)).save(path, exif=exif)


def rotated_metaimage(entry):
    return lambda path: metaimage(path, f"{entry} = {QUARTER_TURN}\nElementDataFile = LOCAL")


ROTATED = {
    "a.vti": rotated_vti,
    "a.png": with_exif,
    "a.jpg": with_exif,
    "a.tif": with_exif,
    **{f"{e}.mha": rotated_metaimage(e) for e in ("Orientation", "Rotation", "TransformMatrix")},
    "a.nrrd": lambda path: files.write_nrrd(path, VOLUME, (1, -1, 1)),
    "a.nii": lambda path: files.write_nifti(path, VOLUME, (1, 1, -1)),
    "negative.vti": lambda path: write_vti(path, spacing=(1, 1, -1), material=VOLUME),
    "dicom": lambda p: files.write_dicom(p, VOLUME, ImageOrientationPatient=[0, 1, 0, -1, 0, 0]),
}


@pytest.mark.parametrize("name", ROTATED)
def test_a_rotated_image_is_read_as_stored_with_a_warning(tmp_path, name):
    ROTATED[name](tmp_path / name)
    image = read(tmp_path / name)
    assert image.values.shape[:2] == (7, 6)
    assert "rotated or flipped" in image.warnings[0]


def test_the_axes_of_itk_in_a_nifti_file_are_no_turn(tmp_path):
    files.write_nifti(tmp_path / "a.nii", VOLUME, (-1, -1, 1))
    assert read(tmp_path / "a.nii").warnings == ()


def test_the_hdf5_file_of_itk(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        image = file.create_group("ITKImage/0")
        image.update(VoxelData=VOLUME.T, Spacing=[1.0, 2.0, 3.0], Directions=np.eye(3)[::-1])
    image = read(tmp_path / "a.h5", dataset="ITKImage/0/VoxelData")
    assert np.array_equal(image.labels, VOLUME) and image.spacing == (1, 2, 3)
    assert "rotated or flipped" in image.warnings[0]


def read_with_metaio(path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOImage import vtkMetaImageReader

    reader = vtkMetaImageReader(file_name=str(path))
    reader.Update()
    return vtk_to_numpy(reader.GetOutput().point_data.scalars).reshape(VOLUME.shape, order="F")


@pytest.mark.parametrize(
    "entries",
    [
        "ElementByteOrderMSB = True\nElementDataFile = big.raw",
        "BinaryDataByteOrderMSB = 1\nElementDataFile = big.raw",
        "BinaryDataByteOrderMSB = True\nElementByteOrderMSB = False\nElementDataFile = big.raw",
        "BinaryDataByteOrderMSB = False\nElementByteOrderMSB = True\nElementDataFile = little.raw",
        "HeaderSize = 3\nElementDataFile = padded.raw",
        "HeaderSize = -1\nElementDataFile = padded.raw",
        "HeaderSize = 3\nElementDataFile = LIST\n" + "\n".join(f"s{z}.raw" for z in range(1, 6)),
        "HeaderSize = -1\nElementDataFile = s%d.raw 1 5 1",
        "HeaderSize = -1\nElementDataFile = LOCAL\npadding",
    ],
)
def test_metaimage_is_read_as_metaio_reads_it(tmp_path, entries):
    VOLUME.T.astype(">u2").tofile(tmp_path / "big.raw")
    VOLUME.T.tofile(tmp_path / "little.raw")
    (tmp_path / "padded.raw").write_bytes(b"abc" + VOLUME.T.tobytes())
    for z, page in enumerate(VOLUME.T, start=1):
        (tmp_path / f"s{z}.raw").write_bytes(b"abc" + page.tobytes())
    metaimage(tmp_path / "a.mhd", entries)
    assert np.array_equal(read_with_metaio(tmp_path / "a.mhd"), VOLUME)
    assert np.array_equal(read(tmp_path / "a.mhd").labels, VOLUME)


def test_the_signed_offset_of_imagej_is_applied_or_named(tmp_path):
    shown = np.where(VOLUME > 2, 400, -100)
    metadata = {"axes": "ZYX", "cf": 0, "c0": -32768.0, "c1": 1.0}
    stored = (shown.T + 32768).astype(np.uint16)
    tifffile.imwrite(path := tmp_path / "a.tif", stored, imagej=True, metadata=metadata)
    as_shown, as_stored = read(path, threshold=150), read(path, threshold=32768)
    assert np.array_equal(as_shown.values, shown) and as_shown.warnings == ()
    assert np.array_equal(as_stored.labels, shown > 0) and "32768 lower" in as_stored.warnings[0]


@pytest.mark.parametrize(
    "tag",
    [
        (34682, "s", 0, "[Image]\r\nResolutionX=7\r\nResolutionY=4\r\n"),
        (34682, "s", 0, "[PrivateFei]\r\nDatabarHeight=2\r\n"),
        (50431, "B", 20, b"\0\0ImageStripSize=2\r\n"),
    ],
)
def test_a_data_bar_is_left_out_by_the_vendors_tags(tmp_path, tag):
    tifffile.imwrite(path := tmp_path / "a.tif", VOLUME.T[3], extratags=[tag])
    assert np.array_equal(read(path).labels, VOLUME[:, :4, 3])
    assert "rows from 4 on are the microscope's data bar" in read(path).warnings[0]
    assert "count as material" in read(path, crop={"y": [1, 6]}).warnings[0]
    assert np.array_equal(read(path, crop="none").labels, VOLUME[..., 3])
