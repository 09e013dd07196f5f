"""The order of the axes and the voxel size, from the attributes of an HDF5 dataset."""

import json
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats import dream3d
from ccmf.images.formats.geometry import Sizes, are_equal, in_one_unit, turn_warnings
from ccmf.images.formats.stack import UNSTATED

ITK_VOXELS = "/VoxelData"


def stated_axes(dataset: Any) -> tuple[str, bool]:
    """A letter of t, c, z, y, x for each axis, and whether the file names each."""
    if tags := _axistags(dataset):
        return "".join(tag["key"] for tag in tags), True
    labels = [axis.label.lower() for axis in dataset.dims]
    if {"x", "y"} <= set(labels) <= set("tczyx"):
        return "".join(labels), True
    order = _text(dataset.attrs.get("permute_order", "zyx")).lower()
    if order not in ("xyz", "zyx"):
        raise InputError(f"has the permute_order {order}. Store it as zyx or xyz.")
    if dataset.ndim > 4:
        raise InputError(f"has the shape {dataset.shape}. Save one 2D or 3D image.")
    # A fourth axis holds the components of a voxel, often just one.
    return {2: order.replace("z", ""), 3: order, 4: order + "c"}[dataset.ndim], False


def stated_voxel_size(
    dataset: Any, axes: str, shape: tuple[int, ...]
) -> tuple[Sizes | None, tuple[str, ...]]:
    """With warnings. `shape` is x, y, z."""
    if sizes := dream3d.voxel_size(dataset):
        return sizes, ()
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


def stated_turn(dataset: Any) -> tuple[str, ...]:
    if dataset.name.endswith(ITK_VOXELS) and "Directions" in dataset.parent:
        return turn_warnings("Directions", dataset.parent["Directions"][()])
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
