"""Files of named arrays, which are indexed [x, y, z]: NumPy's .npz and MATLAB's .mat."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ccmf.images.formats.hdf5 import open_dataset
from ccmf.images.formats.stack import Lazy, Stack, choose_dataset, loaded_whole, of_array
from ccmf.images.settings import ImageSettings

MATLAB_TYPES = {"logical": "uint8", "single": "float32", "double": "float64"}
MATLAB_TYPES |= {f"{u}int{bits}": f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
MATLAB_HDF5_VERSION = 2


@contextmanager
def open_npz(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        headers = {name.removesuffix(".npy"): _npy_header(archive.open(name)) for name in members}
        yield _open_array(headers, lambda own: npy.read_array(archive.open(f"{own}.npy")), settings)


def _open_array(headers: dict[str, tuple], load: Callable, settings: ImageSettings) -> Stack:
    """Open the array that the settings name, given the shape and the type of each."""
    images = [n for n, (shape, dtype) in headers.items() if _is_image(shape) and dtype.kind != "O"]
    shape, dtype = headers[name := choose_dataset(images, settings.dataset)]
    return of_array(loaded_whole(shape, dtype, lambda: load(name)), settings)


@contextmanager
def open_mat(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    from scipy.io import loadmat, matlab, whosmat  # slow to import

    if matlab.matfile_version(str(path))[0] == MATLAB_HDF5_VERSION:
        # MATLAB's first index runs fastest, so HDF5 sees the order z, y, x.
        with open_dataset(path, settings, lambda array: _is_image(array.shape)) as array:
            yield of_array(Lazy(array.shape[::-1], lambda box: array[box[::-1]].T), settings)
        return
    headers = {
        name: (shape, np.dtype(MATLAB_TYPES[kind]))
        for name, shape, kind in whosmat(str(path))
        if kind in MATLAB_TYPES
    }
    yield _open_array(headers, lambda own: loadmat(str(path), variable_names=[own])[own], settings)


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    is_first_version = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def _is_image(shape: tuple[int, ...]) -> bool:
    """Tell an image from a number or a vector, which MATLAB also stores with two axes."""
    return sum(side > 1 for side in shape) >= 2
