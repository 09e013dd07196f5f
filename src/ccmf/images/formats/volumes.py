"""MRC and netCDF, each by its own library."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import in_one_unit
from ccmf.images.formats.stack import UNSTATED, Lazy, Stack, axes_of, choose_dataset, stored_as
from ccmf.images.settings import ImageSettings

# The words of an MRC header that hold IMOD's stamp and its flags, of which the lowest means signed.
IMOD_WORDS, IMOD_STAMP = slice(38, 40), 1146047817
OF_MISSING_VALUES = {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"}
# The CT laboratory of the Australian National University stores these unsigned, in signed types.
ANU_DIMENSIONS = {"tomo_xdim", "segmented_xdim"}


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
        stamp, flags = np.frombuffer(file.header, file.header.nx.dtype)[IMOD_WORDS]
        data, notes = file.data, []
        if data.dtype == np.int8 and stamp == IMOD_STAMP:
            data = data if flags & 1 else data.view(np.uint8)
        elif data.dtype == np.int8 and (file.header.dmax > 127 or _wraps_round(data)):
            data = data.view(np.uint8)
            notes = ["its bytes are read from 0 to 255, since signed ones would wrap round."]
        yield replace(stored_as(data, axes), voxel_size=sizes, warnings=tuple(notes))


def _wraps_round(values: np.ndarray) -> bool:
    """MRC's bytes are signed, but some programs store unsigned ones without saying so."""
    plane = np.array(values[len(values) // 2] if values.ndim == 3 else values)
    signed, unsigned = (abs(np.diff(own.astype(int))).sum() for own in (plane, plane.view("u1")))
    return bool(plane.min() < -100 and plane.max() > 100 and 1.1 * unsigned < signed)


@contextmanager
def open_netcdf(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    with warnings.catch_warnings(action="ignore"):  # of the NumPy that it was built with
        from netCDF4 import Dataset  # slow to import

    # An absolute path cannot be taken for an address.
    with Dataset(path.resolve()) as file:
        if file.data_model.startswith("NETCDF3"):  # the library reads what is missing as 0
            needed = sum(own.size * own.dtype.itemsize for own in file.variables.values())
            if path.stat().st_size < needed:
                raise ValueError(f"its variables need {needed:,} bytes")
        names = [name for name, variable in file.variables.items() if variable.ndim >= 2]
        variable = file[choose_dataset(names, settings.dataset)]
        if getattr(file, "number_of_files", 1) > 1:
            raise InputError("is one block of a scan. Join the blocks along z, as ncrcat does.")
        axes = axes_of(variable.shape, variable.dimensions)
        named = dict(zip(axes, variable.dimensions, strict=True))
        sizes = [_step(file, named[axis]) for axis in "xyz" if axis in named]
        for name in {"voxel_size_xyz", "voxel_size"}.intersection(file.ncattrs()):
            sizes = [(size, "") for size in np.resize(file.getncattr(name), 3).tolist()]
        stated, notes = in_one_unit(sizes)
        yield replace(stored_as(_as_meant(variable), axes), voxel_size=stated, size_warnings=notes)


def _as_meant(variable: Any) -> Any:
    """Return its values with the missing ones masked."""
    dtype = variable.dtype
    if dtype.kind == "i" and ANU_DIMENSIONS.intersection(variable.dimensions):
        variable.set_auto_maskandscale(False)
        return Lazy(variable.shape, lambda box: variable[box].view(f"u{dtype.itemsize}"))
    # The default fill value marks what was never written, except that masks often use 255.
    has_default = dtype.kind != "u" and dtype.itemsize > 1
    variable.set_auto_mask(has_default or bool(OF_MISSING_VALUES & {*variable.ncattrs()}))
    return variable


def _step(file: Any, dimension: str) -> tuple[float, str]:
    """Between the coordinates along it, with their unit."""
    if dimension not in file.variables or len(places := file[dimension][:]) < 2:
        return UNSTATED, ""
    steps = np.diff(places.astype(float))
    if np.ptp(steps) > 0.05 * abs(steps.mean()):
        raise InputError(f"its coordinates along {dimension} are uneven. Resample it evenly.")
    return float(steps.mean()), getattr(file[dimension], "units", "")
