"""Writers of image files, by each format's own library or description. Arrays are [x, y, z]."""

import json
import zlib
from itertools import groupby

import h5py
import nibabel
import nrrd
import numpy as np
import pydicom
from support import write_with_vtk

SIZES = (0.5, 0.25, 2.0)
TESR_TYPES = {"binary8": "u1", "binary16": "<u2", "binary32_big": ">u4"}


def words(numbers):
    return " ".join(map(str, np.ravel(numbers).tolist()))


def write_tesr(path, grains, version="2.2", encoding="ascii", ids=None, ori=None, sizes=SIZES):
    early, late = (f" {encoding}", "") if version == "2.0" else ("", f"   {encoding}\n")
    header = (
        f"***tesr\n **format\n   {version}{early}\n **general\n   {grains.ndim}\n"
        f"   {words(grains.shape)}\n   {words(sizes[: grains.ndim])}\n **cell\n   {grains.max()}\n"
        + (f"  *id\n   {words(ids)}\n" if ids else "")
        + (f"  *ori\n   {ori[0]}\n{words(ori[1])}\n" if ori else "")
        + f" **data\n{late}"
    )
    is_text = encoding == "ascii"
    data = words(grains.T).encode() if is_text else grains.T.astype(TESR_TYPES[encoding]).tobytes()
    path.write_bytes(header.encode() + data + b"\n***end\n")


def write_dream3d(path, grains, version, sizes=SIZES, **tables):
    with h5py.File(path, "w") as file:
        image = file.create_group("DataContainers/Image" if version == 7 else "DataStructure/Image")
        if version == 7:
            image["_SIMPL_GEOMETRY/SPACING"] = np.float32(sizes)
        else:
            image.attrs["_SPACING"] = np.float32(sizes)
        image["CellData/FeatureIds"] = grains.T[..., None].astype("i4")
        image["CellData/Phases"] = np.ones_like(grains.T[..., None], "i4")
        for name, table in tables.items():
            image[f"Grain Data/{name}"] = np.float32(table)


def write_ilastik(path, array, axes, sizes=(0, 0, 0)):
    """`array` is indexed by as many of x, y, z and c as `axes` has."""
    have = [axis for axis in "xyzc" if axis in axes][: array.ndim]
    have += [axis for axis in axes if axis not in have]
    stored = array.reshape(array.shape + (1,) * (len(axes) - array.ndim))
    resolution = dict(zip("xyz", sizes, strict=True))
    tags = [{"key": axis, "resolution": resolution.get(axis, 0)} for axis in axes]
    with h5py.File(path, "w") as file:
        file["exported_data"] = stored.transpose([have.index(axis) for axis in axes])
        file["exported_data"].attrs["axistags"] = json.dumps({"axes": tags})


def write_nrrd(path, array, sizes=SIZES, **header):
    header = {"space": "left-posterior-superior", "space directions": np.diag(sizes)} | header
    nrrd.write(str(path), array, header)


def write_nifti(path, array, sizes=SIZES):
    nibabel.save(nibabel.Nifti1Image(array, np.diag([*sizes, 1])), path)


def write_legacy_vtk(path, array, sizes=SIZES, in_cells=True, binary=True, **others):
    from vtkmodules.vtkIOLegacy import vtkStructuredPointsWriter

    writer = vtkStructuredPointsWriter()
    writer.SetFileType(2 if binary else 1)
    write_with_vtk(writer, path, {"material id": array, **others}, in_cells, sizes)


def bounding_box(shape, sizes):
    ends = [(3, 3 + (side - 1) * size) for side, size in zip(shape, sizes, strict=True)]
    return f"BoundingBox {words(ends)}"


def write_amira(path, array, sizes=SIZES, codec=None, title="BINARY-LITTLE-ENDIAN"):
    data = array.T.astype(array.dtype.newbyteorder("<" if "LITTLE" in title else ">")).tobytes()
    if title == "ASCII":
        data = words(array.T).encode()
    if codec == "HxZip":
        data = zlib.compress(data)
    if codec == "HxByteRLE":
        runs = [(len(list(run)), value) for value, run in groupby(data[3:])]
        data = bytes([128 + 3]) + data[:3] + bytes(np.ravel(runs).tolist())
    header = (
        f"# AmiraMesh {title} 2.1\n\ndefine Lattice {words(array.shape)}\n\nParameters {{\n"
        f'    {bounding_box(array.shape, sizes)},\n    CoordType "uniform"\n}}\n\n'
        f"Lattice {{ {'byte' if array.itemsize == 1 else 'ushort'} Data }} @1"
        f"{f'({codec},{len(data)})' if codec else ''}\n\n# Data section follows\n@1\n"
    )
    path.write_bytes(header.encode() + data + b"\n")


def write_vgi(path, array, sizes=SIZES):
    array.T.astype("<f4").tofile(path.with_suffix(".vol"))
    path.with_suffix(".vgi").write_text(
        f"{{volume1}}\n[representation]\nsize = {words(array.shape)}\ndatatype = float\n"
        "bitsperelement = 32\n[file1]\nSkipHeader = 0\nFileFormat = raw\n"
        f"Size = {words(array.shape)}\nName = D:\\scans\\{path.stem}.vol\nDatatype = float\n"
        f"BitsPerElement = 32\n{{volumeprimitive1}}\n[geometry]\nresolution = {words(sizes)}\n"
    )


def write_dicom(folder, array, sizes=SIZES, **entries):
    """Neither the names nor the instance numbers are in the order of the positions."""
    folder.mkdir()
    series = pydicom.uid.generate_uid()
    for z, plane in enumerate(array.T):
        file = pydicom.Dataset()
        file.set_pixel_data(np.ascontiguousarray(plane, "u2"), "MONOCHROME2", 16)
        file.SOPClassUID, file.SeriesInstanceUID = pydicom.uid.CTImageStorage, series
        file.InstanceNumber, file.SliceThickness = 9 - z, 7
        file.PixelSpacing, file.ImagePositionPatient = [sizes[1], sizes[0]], [0, 0, z * sizes[2]]
        file.ImageOrientationPatient = [1, 0, 0, 0, 1, 0]
        file.update(entries)
        file.save_as(folder / f"IM{3 * z % 7}", enforce_file_format=True)
