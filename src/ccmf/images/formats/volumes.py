"""OME-Zarr, MRC and netCDF, each by its own library."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import in_one_unit
from ccmf.images.formats.stack import UNSTATED, Stack, choose_dataset, stored_as, unnamed_axes
from ccmf.images.settings import ImageSettings

ZARR_FILES = (".zgroup", ".zarray", "zarr.json")
ZARR_METADATA = (*ZARR_FILES, ".zattrs", ".zmetadata")
CHUNK = re.compile(r"(c\.)?\d+(\.\d+)*")
AXIS_NAME = re.compile(r"(?:.*[_ ]|n|dim)?([xyz])(?:_?dim)?|(t)(?:ime)?", re.I)


def is_zarr(folder: Path) -> bool:
    return any((folder / name).is_file() for name in ZARR_FILES)


def zarr_files(folder: Path) -> list[Path]:
    """Return the metadata and the chunks of a Zarr folder, without whatever else lies in it."""
    found = (file for file in folder.rglob("*") if file.is_file())
    return [file for file in found if _is_of_zarr(file.relative_to(folder))]


def _is_of_zarr(file: Path) -> bool:
    is_hidden = any(part.startswith(".") for part in file.parent.parts)
    return not is_hidden and (file.name in ZARR_METADATA or bool(CHUNK.fullmatch(file.name)))


def open_zarr(path: Path, settings: ImageSettings) -> Stack:
    """By default the finest level. Only the chunks of a box are read."""
    import zarr  # slow to import

    root: Any = zarr.open(zarr.storage.LocalStore(path, read_only=True), mode="r")
    if isinstance(root, zarr.Array):
        return stored_as(root, unnamed_axes(root.shape))
    attributes = dict(root.attrs)
    if not (scales := attributes.get("ome", attributes).get("multiscales")):
        names = [name for name, item in root.members(None) if getattr(item, "ndim", 0) >= 2]
        array = root[choose_dataset(sorted(names), settings.dataset)]
        return stored_as(array, unnamed_axes(array.shape))
    levels = {level["path"]: level for level in scales[0]["datasets"]}
    name = choose_dataset([*levels], settings.dataset or next(iter(levels)))
    axes = [a if isinstance(a, dict) else {"name": a} for a in scales[0].get("axes", "tczyx")]
    letters = "".join("c" if a.get("type") == "channel" else a["name"][0].lower() for a in axes)
    steps = [
        step["scale"]
        for owner in (levels[name], scales[0])
        for step in owner.get("coordinateTransformations", [])
        if "scale" in step
    ]
    stack = stored_as(root[name], letters)
    if not steps:
        return stack
    places = [letters.index(axis) for axis in "xyz" if axis in letters]
    lengths = [(float(np.prod(steps, axis=0)[k]), axes[k].get("unit", "")) for k in places]
    sizes, notes = in_one_unit(lengths)
    return replace(stack, voxel_size=sizes, size_warnings=notes)


@contextmanager
def open_mrc(path: Path, _settings: ImageSettings) -> Iterator[Stack]:
    import mrcfile

    with warnings.catch_warnings(action="ignore"):  # many programs leave out the format's stamp
        file = mrcfile.mmap(path, permissive=True)
    with file:
        if file.data is None:
            raise ValueError("its header does not fit its size")
        order = [int(file.header[name]) for name in ("maps", "mapr", "mapc")][-file.data.ndim :]
        is_stated = sorted(order) == [1, 2, 3][: len(order)]
        axes = "".join(" xyz"[k] for k in order) if is_stated else "zyx"[-len(order) :]
        with np.errstate(all="ignore"):
            sizes = tuple(float(size) or UNSTATED for size in file.voxel_size.item())
        if _wraps_round(file.data):
            note = "its bytes are read from 0 to 255, since as signed ones they would wrap round."
            stack = replace(stored_as(file.data.view(np.uint8), axes), warnings=(note,))
        else:
            stack = stored_as(file.data, axes)
        yield replace(stack, voxel_size=sizes)


def _wraps_round(values: np.ndarray) -> bool:
    """MRC's bytes are signed, but some programs store unsigned ones without saying so."""
    if values.dtype != np.int8:
        return False
    plane = np.array(values[len(values) // 2] if values.ndim == 3 else values)
    signed, unsigned = (abs(np.diff(own.astype(int))).sum() for own in (plane, plane.view("u1")))
    return bool(plane.min() < -100 and plane.max() > 100 and 1.1 * unsigned < signed)


@contextmanager
def open_netcdf(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    with warnings.catch_warnings(action="ignore"):  # of the NumPy that it was built with
        from netCDF4 import Dataset  # slow to import

    # An absolute path cannot be taken for an address.
    with Dataset(path.resolve()) as file:
        file.set_auto_mask(False)
        if file.data_model.startswith("NETCDF3"):  # the library reads what is missing as 0
            needed = sum(own.size * own.dtype.itemsize for own in file.variables.values())
            if path.stat().st_size < needed:
                raise ValueError(f"its variables need {needed:,} bytes")
        names = [name for name, variable in file.variables.items() if variable.ndim >= 2]
        variable = file[choose_dataset(names, settings.dataset)]
        found = [AXIS_NAME.fullmatch(name) for name in variable.dimensions]
        axes = "".join((match[1] or match[2]).lower() for match in found if match)
        axes = axes if all(found) else unnamed_axes(variable.shape)
        named = dict(zip(axes, variable.dimensions, strict=True))
        sizes = [_step(file, named[axis]) for axis in "xyz" if axis in named]
        for name in {"voxel_size_xyz", "voxel_size"}.intersection(file.ncattrs()):
            sizes = [(size, "") for size in np.resize(file.getncattr(name), 3).tolist()]
        stated, notes = in_one_unit(sizes)
        yield replace(stored_as(variable, axes), voxel_size=stated, size_warnings=notes)


def _step(file: Any, dimension: str) -> tuple[float, str]:
    """Between the coordinates along it, with their unit."""
    if dimension not in file.variables or len(places := file[dimension][:]) < 2:
        return UNSTATED, ""
    steps = np.diff(places.astype(float))
    if np.ptp(steps) > 0.05 * abs(steps.mean()):
        raise InputError(f"its coordinates along {dimension} are uneven. Resample it evenly.")
    return float(steps.mean()), getattr(file[dimension], "units", "")
