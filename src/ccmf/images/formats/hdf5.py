"""HDF5: as ilastik, FANS, Fiji, ITK and DREAM.3D write it, and otherwise stored z, y, x."""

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
from ccmf.images.formats.geometry import Sizes, are_equal, in_one_unit, rotation_warnings
from ccmf.images.formats.stack import UNSTATED, Stack, axes_of, choose_dataset, of_array, stored_as
from ccmf.images.settings import ImageSettings

HDF4_SIGNATURE = b"\x0e\x03\x13\x01"
RGB = 3
ITK_VOXELS = "/VoxelData"
BIG_DATA_VIEWER = re.compile(r"/t\d{5}/s\d\d/\d+/cells")
USUAL_IMAGE = r"VoxelData|t\d{5}/s\d\d/0/cells"


@contextmanager
def open_hdf5(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    with open_dataset(path, settings) as dataset:
        axes, is_tagged = _stated_axes(dataset)
        channels = dataset.shape[axes.index("c")] if is_tagged and "c" in axes else 1
        if channels not in (1, RGB) and settings.channel is None:
            raise InputError(f"has {channels} channels. Set channel to the one to read, from 0.")
        sizes, notes = _stated_voxel_size(dataset, axes, (stack := stored_as(dataset, axes)).shape)
        if axes == "zyx" and not (is_tagged or sizes):
            stack = of_array(dataset, settings, axes)
        warnings = (*stack.warnings, *_stated_rotation(dataset))
        stack = replace(stack, warnings=warnings, files=_data_files(path, dataset))
        if BIG_DATA_VIEWER.fullmatch(dataset.name):
            stack, sizes = _of_big_data_viewer(path, dataset, stack)
        holds_labels = dream3d.holds_feature_ids(dataset)
        yield replace(stack, voxel_size=sizes, size_warnings=notes, holds_labels=holds_labels)


@contextmanager
def open_dataset(path: Path, settings: ImageSettings, is_image: Callable = bool) -> Iterator[Any]:
    """The array that the settings name, among those that `is_image` accepts."""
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


def _data_files(path: Path, dataset: Any) -> tuple[Path, ...]:
    """Return the other files in which an external or a virtual dataset has its values."""
    names = [name for name, *_ in dataset.external or ()]
    names += [part.file_name for part in dataset.virtual_sources()] if dataset.is_virtual else []
    return tuple(path.parent / name for name in names if name != ".")


def _wanted(arrays: dict[str, Any], typed: str | None) -> str | None:
    """The end of a name will do, and some programs' files have one image that is meant."""
    pattern = re.escape(typed.strip("/")) if typed else USUAL_IMAGE
    names = [name for name in arrays if re.fullmatch(f"(.*/)?({pattern})", name)]
    if len(names) == 1 and not (typed and typed.strip("/") in arrays):
        return names[0]
    return typed.strip("/") if typed else dream3d.default_array(arrays)


def _of_big_data_viewer(path: Path, dataset: Any, stack: Stack) -> tuple[Stack, Sizes | None]:
    """It stores unsigned values as signed ones, and the voxel size in an XML file beside it."""
    (setup, level), read, sizes = dataset.name.split("/")[2:4], stack.read, None
    if dataset.dtype == np.int16 and "dataType" not in dataset.file[setup].attrs:
        stack = replace(stack, read=lambda box: read(box).view(np.uint16))
    if (beside := path.with_suffix(".xml")).is_file():
        stack = replace(stack, files=(*stack.files, beside))
        stated = ElementTree.parse(beside).findtext(
            f".//ViewSetup[id='{int(setup[1:])}']/voxelSize/size"
        )
        steps = dataset.file[setup]["resolutions"][int(level)]
        sizes = tuple((np.array(stated.split(), float) * steps).tolist()) if stated else None
    return stack, sizes


def _stated_axes(dataset: Any) -> tuple[str, bool]:
    """A letter of t, c, z, y, x for each axis, and whether the file names each."""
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


def _stated_voxel_size(
    dataset: Any, axes: str, shape: tuple[int, ...]
) -> tuple[Sizes | None, tuple[str, ...]]:
    """With warnings. `shape` is x, y, z."""
    if sizes := dream3d.voxel_size(dataset):
        return sizes, ()
    if _is_pymicro(dataset) and "spacing" in dataset.parent.attrs:
        return tuple(map(float, dataset.parent.attrs["spacing"])), ()
    if dataset.name.endswith(ITK_VOXELS) and "Spacing" in dataset.parent:
        return tuple(dataset.parent["Spacing"][()].tolist()), ()
    # ilastik writes the resolution 0 where it knows none.
    stated = {tag["key"]: tag.get("resolution") or UNSTATED for tag in _axistags(dataset)}
    if any(stated.get(axis, 0) > 0 for axis in "xyz"):
        units = json.loads(_text(dataset.attrs.get("axis_units", "{}")))
        return in_one_unit([(stated.get(a, UNSTATED), units.get(a, "")) for a in "xyz"])
    if "element_size_um" in dataset.attrs:
        return _from_element_size(np.ravel(dataset.attrs["element_size_um"]).tolist(), axes)
    if (lengths := dataset.attrs.get("L", dataset.parent.attrs.get("L"))) is not None:
        return _from_cell_lengths(np.ravel(lengths), shape)
    return None, ()


def _stated_rotation(dataset: Any) -> tuple[str, ...]:
    if dataset.name.endswith(ITK_VOXELS) and "Directions" in dataset.parent:
        return rotation_warnings("Directions", dataset.parent["Directions"][()])
    return ()


def _from_element_size(sizes: list[float], axes: str) -> tuple[Sizes | None, tuple[str, ...]]:
    """Fiji writes z, y, x, whatever the order of the axes. Others write an entry for each axis."""
    if len(sizes) <= 3:
        return tuple(map(float, sizes[::-1])), ()
    if len(sizes) == len(axes):
        return tuple(float(sizes[axes.index(axis)]) for axis in "xyz" if axis in axes), ()
    return None, (f"its element_size_um {sizes} does not fit its axes {axes}. Set spacing.",)


def _from_cell_lengths(
    lengths: np.ndarray, shape: tuple[int, ...]
) -> tuple[Sizes | None, tuple[str, ...]]:
    """The tools of FANS write the cell's sides as x, y, z, and 1, 1, 1 unless they are told."""
    if lengths.dtype.kind not in "uif" or len(lengths) < len(shape):
        return None, ()
    if (lengths != 1).any():
        return tuple((lengths[: len(shape)] / shape).tolist()), ()
    note = (
        "its attribute L is 1, 1, 1, the default of FANS's tools, and is not used: the voxels are "
        "taken as cubic. If the cell is a cube, set spacing."
    )
    return None, () if are_equal(shape) else (note,)


def _axistags(dataset: Any) -> list[dict[str, Any]]:
    return json.loads(_text(dataset.attrs.get("axistags", '{"axes": []}')))["axes"]


def _text(attribute: Any) -> str:
    first = np.ravel(attribute)[0]
    return first.decode() if isinstance(first, bytes) else str(first)
