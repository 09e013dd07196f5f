"""A folder or a pattern of numbered slices."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.wording import describe_shape, first_few
from ccmf.images.formats.picture import PICTURE_SUFFIXES, open_picture
from ccmf.images.formats.stack import UNSTATED, Box, Stack, explaining_damage
from ccmf.images.settings import ImageSettings

NUMBER = re.compile("[0-9]+")
# Scanners leave a few numbered previews beside the slices.
MAX_PREVIEWS = 3
NAME_A_PATTERN = "Name the slices by a pattern, such as folder/slice_*.tif."


def is_pattern(path: Path) -> bool:
    return bool(set(path.name) & set("*?[")) and not path.exists()


@contextmanager
def open_slices(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    files, warnings = _slice_files(path)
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

    # No slice states the distance to the next, so square pixels are taken for cubic voxels.
    pixel = first.voxel_size
    voxel_size = (*pixel, UNSTATED) if pixel and pixel[0] != pixel[1] else None
    stack = Stack((*first.shape, len(files)), read, voxel_size, first.warnings)
    yield replace(stack, warnings=(*warnings, *stack.warnings))


def _require_alike(stack: Stack, first: Stack, first_file: Path) -> None:
    if stack.shape != first.shape:
        raise InputError(
            f"is {describe_shape(stack.shape)}, but {first_file.name} is "
            f"{describe_shape(first.shape)}. Replace it, or leave it out by a pattern."
        )
    if (stack.palette, stack.warnings) != (first.palette, first.warnings):
        raise InputError(f"has another palette or tag than {first_file.name}. Save all alike.")


def _slice_files(path: Path) -> tuple[list[Path], list[str]]:
    """The largest set of pictures whose names differ only in a number, in its order."""
    found = path.iterdir() if path.is_dir() else path.parent.glob(path.name)
    groups = defaultdict(list)
    for file in sorted(found):
        if file.suffix.lower() in PICTURE_SUFFIXES and not file.name.startswith("."):
            groups[NUMBER.sub("#", file.name.lower())].append(file)
    files, *others = sorted(groups.values(), key=len, reverse=True) or [[]]
    if len(files) < 2:
        raise InputError("has no numbered TIFF, PNG, BMP or JPEG slices. Check the path.")
    if others and len(others[0]) > min(MAX_PREVIEWS, len(files) // 2):
        names = f"{files[0].name} and {others[0][0].name}"
        raise InputError(f"holds several sets of slices, such as {names}. {NAME_A_PATTERN}")
    numbered = sorted(zip(_slice_numbers(files), files, strict=True))
    warnings = list(_check_steps(numbered))
    if strays := [file.name for group in others for file in group]:
        warnings.append(f"left out, as not named like the slices: {first_few(strays)}.")
    return [file for _, file in numbered], warnings


def _slice_numbers(files: list[Path]) -> tuple[int, ...]:
    places = zip(*(map(int, NUMBER.findall(file.name)) for file in files), strict=True)
    varying = [numbers for numbers in places if len(set(numbers)) > 1]
    if len(varying) != 1 or len(set(varying[0])) < len(files):
        names = first_few([file.name for file in files])
        raise InputError(f"no single number orders the slices {names}. {NAME_A_PATTERN}")
    return varying[0]


def _check_steps(numbered: list[tuple[int, Path]]) -> Iterator[str]:
    step = min(b - a for (a, _), (b, _) in pairwise(numbered))
    for (a, before), (b, after) in pairwise(numbered):
        if b - a != step:
            raise InputError(
                f"a slice is missing between {before.name} and {after.name}. Restore it, or name "
                "an unbroken run by a pattern."
            )
    if step > 1:
        yield f"its slices are numbered in steps of {step}. If some were skipped, set spacing."
