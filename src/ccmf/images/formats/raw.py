"""Raw files, in which x runs fastest, and NumPy's .npy, which is indexed [x, y, z]."""

import gzip
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import are_equal
from ccmf.images.formats.stack import Stack, of_array, stored_zyx
from ccmf.images.formats.values import stored_values
from ccmf.images.settings import ImageSettings, RawType

SHAPE_IN_NAME = re.compile(r"(?<![0-9.])[0-9]+(?:x[0-9]+)+")
TYPE_IN_NAME = re.compile(f"(?<![a-z])({'|'.join(get_args(RawType))})(?![0-9])")
BITS_IN_NAME = re.compile(r"(?<![0-9])(8|16)[-_ ]?bit")
VOXEL_SIZE_IN_NAME = re.compile(r"([0-9.]+(?:x[0-9.]+)+)_?[nuµμm]m(?![a-z])")
SAMPLE_SIZE = 2**20
# A compressed file must be read up to its sample.
MAX_BYTES_SKIPPED = 2**26
CORRECT = "Correct shape or dtype, or copy the file again."


def open_npy(path: Path, settings: ImageSettings) -> Stack:
    with path.open("rb") as file:
        if b"'|O'" in file.read(128):
            raise InputError(
                "holds pickled Python objects, as Cellpose's _seg.npy does, and unpickling can "
                "run code. Save the masks alone, as TIFF or with numpy.save."
            )
    return of_array(np.lib.format.open_memmap(path, mode="r"), settings)


def open_raw(path: Path, settings: ImageSettings) -> Stack:
    name, is_packed = path.stem.lower(), path.suffix.lower() == ".gz"
    shape, type_name = _shape_and_type(name, settings)
    dtype = np.dtype(type_name).newbyteorder(">" if settings.byte_order == "big" else "<")
    values = stored_values(path, dtype, shape[::-1], 0, "gzip" if is_packed else "raw", CORRECT)
    stack = stored_zyx(values, len(shape))
    with gzip.open(path) if is_packed else path.open("rb") as file:
        middle = dtype.itemsize * (max(math.prod(shape) - SAMPLE_SIZE, 0) // 2)
        file.seek(min(middle, MAX_BYTES_SKIPPED) if is_packed else middle)
        data = file.read(dtype.itemsize * SAMPLE_SIZE)
    sample = np.frombuffer(data, dtype, len(data) // dtype.itemsize)
    if settings.byte_order is None and _looks_swapped(sample):
        raise InputError(
            "looks big-endian, as Fiji saves raw data. Set byte_order to big, or else to little."
        )
    stack.warnings += _row_length_warnings(sample, shape)
    stack.size_warnings += [
        f"its name gives the voxel size {match[0]}, in an unknown order of the axes. Set spacing."
        for match in VOXEL_SIZE_IN_NAME.finditer(name)
        if not are_equal(map(float, re.findall(r"[0-9]*\.?[0-9]+", match[1])))
        and match[1] != "x".join(map(str, shape))
    ]
    return stack


def _shape_and_type(name: str, settings: ImageSettings) -> tuple[tuple[int, ...], str]:
    """Return the shape and the type from the settings, or else from the file's name."""
    texts = SHAPE_IN_NAME.findall(VOXEL_SIZE_IN_NAME.sub("_", name)) or SHAPE_IN_NAME.findall(name)
    shapes = [[int(side) for side in text.split("x")] for text in texts]
    shapes = [settings.shape] if settings.shape else shapes
    types = TYPE_IN_NAME.findall(name) or [f"uint{bits}" for bits in BITS_IN_NAME.findall(name)]
    types = [settings.dtype] if settings.dtype else types
    if len(shapes) != 1 or len(types) != 1:
        raise InputError(
            "is raw data, with no header. Give its shape (x, y, z) and dtype, or name it like "
            "sand_200x200x100_uint8.raw. If it has an .mhd file, give the path of that."
        )
    return tuple(shapes[0]), types[0]


def _looks_swapped(sample: np.ndarray) -> bool:
    """Tell whether the byte order seems wrong, so that integers jump and floats are absurd."""
    if sample.dtype.kind == "f":
        return _share_absurd(sample) > _share_absurd(sample.byteswap()) + 0.01
    return _roughness(sample, 1) > 2 * _roughness(sample.byteswap(), 1)


def _share_absurd(values: np.ndarray) -> float:
    with np.errstate(invalid="ignore"):
        return float(np.mean((values != 0) & ~((abs(values) > 1e-25) & (abs(values) < 1e25))))


def _row_length_warnings(sample: np.ndarray, shape: tuple[int, ...]) -> Iterator[str]:
    """Warn of a shape that was given as z, y, x. Only true rows resemble the next row."""
    for side in set(shape[1:]):
        along_row, by_side, by_row = (_roughness(sample, step) for step in (1, side, shape[0]))
        if along_row < by_row and by_side < 0.6 * by_row and len(sample) > 100 * side > 1000:
            yield f"its rows seem {side} long, not {shape[0]}. Check that shape is x, y, z."


def _roughness(values: np.ndarray, step: int) -> float:
    """Return the mean difference between the values that lie this many places apart."""
    with np.errstate(all="ignore"):
        jumps = np.abs(np.subtract(values[step:], values[:-step], dtype=float))
        return float(np.nansum(jumps)) / max(len(jumps), 1)
