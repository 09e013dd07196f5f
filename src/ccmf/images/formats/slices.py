"""A folder or a pattern of numbered slices."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.wording import describe_shape, first_few
from ccmf.images.formats.geometry import Sizes, are_equal
from ccmf.images.formats.picture import open_picture
from ccmf.images.formats.slice_names import DEPTH, slice_files
from ccmf.images.formats.stack import UNSTATED, Box, Stack, explaining_damage
from ccmf.images.settings import ImageSettings


@contextmanager
def open_slices(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    files, warnings = slice_files(path)
    with explaining_damage(files[0].name), open_picture(files[0], settings) as first:
        if len(first.shape) > 2:
            raise InputError("is itself a stack. Give the path of one stack, or of single slices.")

    def read_slice(file: Path, box: Box) -> np.ndarray:
        with explaining_damage(file.name), open_picture(file, settings) as stack:
            _require_alike(stack, first, files[0])
            return stack.read(box[:2])

    def read(box: Box) -> np.ndarray:
        slices = {file: read_slice(file, box) for file in files[box[2]]}
        types = {(values.dtype.name, values.shape): file.name for file, values in slices.items()}
        if len(types) > 1:
            names = first_few(list(types.values()))
            raise InputError(f"{names} differ in bit depth or colours. Save all slices alike.")
        return np.stack(list(slices.values()), axis=2)

    sizes, notes = _voxel_size(first.voxel_size or (UNSTATED, UNSTATED), files)
    stack = replace(first, shape=(*first.shape, len(files)), read=read, voxel_size=sizes)
    notes = (*first.size_warnings, *notes)
    yield replace(stack, warnings=(*warnings, *first.warnings), size_warnings=notes)


def _voxel_size(stated: Sizes, files: list[Path]) -> tuple[Sizes | None, tuple[str, ...]]:
    """Without the distance between slices, square pixels are taken for cubic voxels."""
    x, y, z = (*stated, UNSTATED)[:3]
    if not math.isnan(z) or not (math.isnan(x) or are_equal((x, y))):
        return stated, ()
    cubic = "so the voxels are taken as cubic. Set spacing."
    first, last = (DEPTH.search(file.name) for file in (files[0], files[-1]))
    if first and last:
        start, end = (float(match[1].replace(",", ".")) for match in (first, last))
        step = f"{abs(end - start) / (len(files) - 1):.4g} {last[2] or ''}".strip()
        return None, (f"its names put the slices {step} apart. That is not used, {cubic}",)
    if math.isnan(x) or x == 1:
        return None, ()
    return None, (f"states the pixel size {x:.6g} but no distance between slices, {cubic}",)


def _require_alike(stack: Stack, first: Stack, first_file: Path) -> None:
    if stack.shape != first.shape:
        raise InputError(
            f"is {describe_shape(stack.shape)}, but {first_file.name} is "
            f"{describe_shape(first.shape)}. Replace it, or leave it out by a pattern."
        )
    if (stack.palette, stack.warnings) != (first.palette, first.warnings):
        raise InputError(f"has another palette or tag than {first_file.name}. Save all alike.")
