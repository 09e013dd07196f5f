"""MRC, netCDF and NIfTI, each of which is read by its own library."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import UNSTATED, is_rotated
from ccmf.images.formats.stack import Lazy, Stack, axes_of, choose_dataset, stored_as
from ccmf.images.settings import ImageSettings

# The words of an MRC header that hold IMOD's stamp and its flags, of which the lowest means signed.
IMOD_WORDS, IMOD_STAMP = slice(38, 40), 1146047817
OF_MISSING_VALUES = {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"}
# The CT laboratory of the Australian National University stores these unsigned, in signed types.
ANU_DIMENSIONS = {"tomo_xdim", "segmented_xdim"}
# In NIfTI, ITK and 3D Slicer count x and y the other way for an image that is not rotated.
FROM_ITK = np.diag([-1, -1, 1])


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
        yield replace(stored_as(data, axes), voxel_size=sizes, warnings=notes)


def _wraps_round(values: np.ndarray) -> bool:
    """Tell whether bytes that MRC declares as signed look like unsigned ones."""
    plane = np.array(values[len(values) // 2] if values.ndim == 3 else values)
    signed, unsigned = (abs(np.diff(own.astype(int))).sum() for own in (plane, plane.view("u1")))
    return bool(plane.min() < -100 and plane.max() > 100 and 1.1 * unsigned < signed)


@contextmanager
def open_netcdf(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    with warnings.catch_warnings(action="ignore"):  # it warns that it was built with another NumPy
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
        stack = stored_as(_as_meant(variable), axes)
        stack.set_voxel_size(sizes)
        yield stack


def _as_meant(variable: Any) -> Any:
    """Return a variable with the intended sign, and with its missing values masked."""
    dtype = variable.dtype
    if dtype.kind == "i" and ANU_DIMENSIONS.intersection(variable.dimensions):
        variable.set_auto_maskandscale(False)
        return Lazy(variable.shape, lambda box: variable[box].view(f"u{dtype.itemsize}"))
    # The default fill value marks what was never written, except that masks often use 255.
    has_default = dtype.kind != "u" and dtype.itemsize > 1
    variable.set_auto_mask(has_default or bool(OF_MISSING_VALUES & {*variable.ncattrs()}))
    return variable


def _step(file: Any, dimension: str) -> tuple[float, str]:
    """Return the distance between the coordinates along a dimension, and their unit."""
    if dimension not in file.variables or len(places := file[dimension][:]) < 2:
        return UNSTATED, ""
    steps = np.diff(places.astype(float))
    if np.ptp(steps) > 0.05 * abs(steps.mean()):
        raise InputError(f"its coordinates along {dimension} are uneven. Resample it evenly.")
    return float(steps.mean()), getattr(file[dimension], "units", "")


def open_nifti(path: Path, _settings: ImageSettings) -> Stack:
    """Open a NIfTI file. Its first axis is x, and its values are scaled as its header says."""
    import nibabel  # slow to import

    image: Any = nibabel.load(path, mmap=False)
    stack = stored_as(image.dataobj, "xyztc"[: len(image.shape)])
    stack.voxel_size = [*map(float, image.header.get_zooms()[:3])]
    if image.header["sform_code"] or image.header["qform_code"]:
        steps = image.affine[:3, :3]
        stack.voxel_size = np.linalg.norm(steps, axis=0).tolist()
        if is_rotated(steps):
            stack.check_rotation("affine", FROM_ITK @ steps)
    return stack
