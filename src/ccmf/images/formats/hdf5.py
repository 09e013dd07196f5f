"""HDF5 files as ilastik, FANS, Fiji, ITK and DREAM.3D write them. Others are stored z, y, x."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats import dream3d
from ccmf.images.formats.geometry import UNSTATED, are_equal
from ccmf.images.formats.stack import Stack, axes_of, choose_dataset, of_array, stored_as
from ccmf.images.settings import ImageSettings

HDF4_SIGNATURE = b"\x0e\x03\x13\x01"
RGB = 3
ITK_VOXELS = "/VoxelData"
BIG_DATA_VIEWER = re.compile(r"/t\d{5}/s\d\d/\d+/cells")
USUAL_IMAGE = r"VoxelData|t\d{5}/s\d\d/0/cells"
DEFAULT_OF_FANS = (
    "its attribute L is 1, 1, 1, the default of FANS's tools, and is not used: the voxels are "
    "taken as cubic. If the cell is a cube, set spacing."
)


@contextmanager
def open_hdf5(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    with open_dataset(path, settings) as dataset:
        axes, is_tagged = _stated_axes(dataset)
        channels = dataset.shape[axes.index("c")] if is_tagged and "c" in axes else 1
        if channels not in (1, RGB) and settings.channel is None:
            raise InputError(f"has {channels} channels. Set channel to the one to read, from 0.")
        _read_voxel_size(stack := stored_as(dataset, axes), dataset, axes)
        if axes == "zyx" and not (is_tagged or stack.voxel_size):
            stack = replace(of_array(dataset, settings, axes), size_warnings=stack.size_warnings)
        if dataset.name.endswith(ITK_VOXELS) and "Directions" in dataset.parent:
            stack.check_rotation("Directions", dataset.parent["Directions"][()])
        # An external or a virtual dataset has its values in other files.
        names = [name for name, *_ in dataset.external or ()]
        names += [own.file_name for own in dataset.virtual_sources()] if dataset.is_virtual else []
        stack.files = [path.parent / name for name in names if name != "."]
        if BIG_DATA_VIEWER.fullmatch(dataset.name):
            _read_big_data_viewer(stack, dataset, path.with_suffix(".xml"))
        yield replace(stack, holds_labels=dream3d.holds_feature_ids(dataset))


@contextmanager
def open_dataset(path: Path, settings: ImageSettings, is_image: Callable = bool) -> Iterator[Any]:
    """Yield the array that the settings name, among those that `is_image` accepts."""
    import h5py  # slow to import
    import hdf5plugin  # noqa: F401 (registers Blosc, LZ4, Zstandard and others)

    arrays = {}

    def collect(name: str, item: Any) -> None:
        if getattr(item, "ndim", 0) >= 2 and item.dtype.kind in "buif" and is_image(item):
            arrays[name] = item

    with path.open("rb") as stream:
        if stream.read(len(HDF4_SIGNATURE)) == HDF4_SIGNATURE:
            raise InputError("is HDF4. Convert it to HDF5, for example with h4toh5.")
    with h5py.File(path, "r", locking=False) as file:
        file.visititems(collect)
        dataset = arrays[choose_dataset(list(arrays), _wanted(arrays, settings.dataset))]
        properties = dataset.id.get_create_plist()
        for number, *_ in map(properties.get_filter, range(properties.get_nfilters())):
            if not h5py.h5z.filter_avail(number):
                raise InputError(f"is compressed by the unknown filter {number}. Use gzip.")
        yield dataset


def _wanted(arrays: dict[str, Any], typed: str | None) -> str | None:
    """Return the full name of the array that the user means, or that its program takes.

    The user may type only the end of the name.
    """
    pattern = re.escape(typed.strip("/")) if typed else USUAL_IMAGE
    names = [name for name in arrays if re.fullmatch(f"(.*/)?({pattern})", name)]
    if len(names) == 1 and not (typed and typed.strip("/") in arrays):
        return names[0]
    return typed.strip("/") if typed else dream3d.default_array(arrays)


def _stated_axes(dataset: Any) -> tuple[str, bool]:
    """Return a letter of t, c, z, y and x for each axis, and whether the file names its axes."""
    if tags := _axistags(dataset):
        return "".join(tag["key"] for tag in tags), True
    order = _text(dataset.attrs.get("permute_order", "zyx")).lower()
    if order not in ("xyz", "zyx"):
        raise InputError(f"has the permute_order {order}. Store it as zyx or xyz.")
    # Newer files of pymicro say which of their fields are transposed.
    if _is_pymicro(dataset) and "transpose_indices" not in dataset.attrs:
        order = "xyz"
    # netCDF and HDF5's dimension scales name an axis by the array of its coordinates.
    names = [axis.label or (Path(axis[0].name).name if axis else "") for axis in dataset.dims]
    return axes_of(dataset.shape, names, order), any(names)


def _is_pymicro(dataset: Any) -> bool:
    return _text(dataset.parent.attrs.get("group_type", "")) in ("2DImage", "3DImage")


def _read_big_data_viewer(stack: Stack, dataset: Any, xml: Path) -> None:
    """Allow for BigDataViewer, which stores unsigned values as signed, and the size in XML."""
    setup, level = dataset.name.split("/")[2:4]
    if dataset.dtype == np.int16 and "dataType" not in dataset.file[setup].attrs:
        stack.convert_values(lambda values: values.view(np.uint16))
    stack.voxel_size, entry = (), f".//ViewSetup[id='{int(setup[1:])}']/voxelSize/size"
    if xml.is_file():
        stack.files = [*stack.files, xml]
        if stated := ElementTree.parse(xml).findtext(entry):
            steps = dataset.file[setup]["resolutions"][int(level)]
            stack.voxel_size = (np.array(stated.split(), float) * steps).tolist()


def _read_voxel_size(stack: Stack, dataset: Any, axes: str) -> None:
    """Give the stack the voxel size that one of the known programs has stated."""
    group, ndim = dataset.parent, len(stack.shape)
    # ilastik writes the resolution 0 where it knows none.
    tagged = {tag["key"]: tag.get("resolution") or UNSTATED for tag in _axistags(dataset)}
    lengths = np.ravel(dataset.attrs.get("L", group.attrs.get("L", ())))
    if sizes := dream3d.voxel_size(dataset):
        stack.voxel_size = sizes
    elif _is_pymicro(dataset) and "spacing" in group.attrs:
        stack.voxel_size = [*map(float, group.attrs["spacing"])]
    elif dataset.name.endswith(ITK_VOXELS) and "Spacing" in group:
        stack.voxel_size = group["Spacing"][()].tolist()
    elif any(tagged.get(axis, 0) > 0 for axis in "xyz"):
        units = json.loads(_text(dataset.attrs.get("axis_units", "{}")))
        stack.set_voxel_size((tagged.get(axis, UNSTATED), units.get(axis, "")) for axis in "xyz")
    elif sizes := [*map(float, np.ravel(dataset.attrs.get("element_size_um", ())))]:
        # Fiji writes z, y, x, whatever the order of the axes. Others write one size for each axis.
        if len(sizes) <= 3:
            stack.voxel_size = sizes[::-1]
        elif len(sizes) == len(axes):
            stack.voxel_size = [sizes[axes.index(axis)] for axis in "xyz" if axis in axes]
        else:
            note = f"its element_size_um {sizes} does not fit its axes {axes}. Set spacing."
            stack.size_warnings.append(note)
    elif lengths.dtype.kind in "uif" and len(lengths) >= ndim:
        # The tools of FANS write the cell's sides as x, y, z, and 1, 1, 1 unless they are told.
        if (lengths != 1).any():
            stack.voxel_size = (lengths[:ndim] / stack.shape).tolist()
        elif not are_equal(stack.shape):
            stack.size_warnings.append(DEFAULT_OF_FANS)


def _axistags(dataset: Any) -> list[dict[str, Any]]:
    return json.loads(_text(dataset.attrs.get("axistags", '{"axes": []}')))["axes"]


def _text(attribute: Any) -> str:
    first = np.ravel(attribute)[0]
    return first.decode() if isinstance(first, bytes) else str(first)
