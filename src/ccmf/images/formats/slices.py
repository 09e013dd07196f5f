"""A folder or a pattern of numbered slices, which are read in the order of their numbers."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.wording import describe_shape, first_few
from ccmf.images.formats.geometry import UNSTATED, are_equal
from ccmf.images.formats.picture import PICTURE_SUFFIXES, open_picture
from ccmf.images.formats.stack import Box, Stack, explaining_damage
from ccmf.images.settings import ImageSettings

NUMBER = re.compile("[0-9]+")
# FIB-SEM programs write the depth beside the index, as in slice_0012_z=0.1212um.tif.
DEPTH = re.compile(r"(?<![a-z])z ?= ?(-?[0-9]+(?:[.,][0-9]+)?) ?([nuµμm]m)?", re.I)
# Scanners leave a few numbered previews beside the slices.
MAX_PREVIEWS = 3
NAME_A_PATTERN = "Name the slices by a pattern, such as folder/slice_*.tif."


def open_slices(path: Path, settings: ImageSettings) -> Stack:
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

    stack = replace(first, shape=(*first.shape, len(files)), read=read, in_parts=True, files=files)
    stack.warnings = warnings + first.warnings
    x, y, z = (*first.voxel_size, *[UNSTATED] * 3)[:3]
    # Without the distance between slices, square pixels are taken for cubic voxels.
    if math.isnan(z) and (math.isnan(x) or are_equal((x, y))):
        stack.voxel_size = ()
        stack.size_warnings += _cubic_warnings(x, files)
    return stack


def _require_alike(stack: Stack, first: Stack, first_file: Path) -> None:
    if stack.shape != first.shape:
        raise InputError(
            f"is {describe_shape(stack.shape)}, but {first_file.name} is "
            f"{describe_shape(first.shape)}. Replace it, or leave it out by a pattern."
        )
    if (stack.palette, stack.warnings) != (first.palette, first.warnings):
        raise InputError(f"has another palette or tag than {first_file.name}. Save all alike.")


def _cubic_warnings(pixel_size: float, files: list[Path]) -> Iterator[str]:
    """Warn where the names or the tags hint that the voxels may not be cubic."""
    cubic = "so the voxels are taken as cubic. Set spacing."
    first, last = (DEPTH.search(file.name) for file in (files[0], files[-1]))
    if first and last:
        start, end = (float(match[1].replace(",", ".")) for match in (first, last))
        step = f"{abs(end - start) / (len(files) - 1):.4g} {last[2] or ''}".strip()
        yield f"its names put the slices {step} apart. That is not used, {cubic}"
    elif not (math.isnan(pixel_size) or pixel_size == 1):
        yield f"states the pixel size {pixel_size:.6g} but no distance between slices, {cubic}"


def is_pattern(path: Path) -> bool:
    return bool(set(path.name) & set("*?[")) and not path.exists()


def files_in(path: Path) -> list[Path]:
    """Return the files of a folder or a pattern, without the hidden ones."""
    found = path.iterdir() if path.is_dir() else path.parent.glob(path.name)
    return sorted(file for file in found if not file.name.startswith("."))


def _slice_files(path: Path) -> tuple[list[Path], list[str]]:
    """Return the largest set of pictures whose names differ only in a number, and any warnings."""
    groups = defaultdict(list)
    for file in files_in(path):
        if file.suffix.lower() in PICTURE_SUFFIXES:
            groups[NUMBER.sub("#", _without_depth(file).lower())].append(file)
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
    """Return the number that varies between the files' names."""
    names = [_without_depth(file) for file in files]
    # If nothing else differs, the depth is the number.
    names = names if len(set(names)) > 1 else [file.name for file in files]
    places = zip(*(map(int, NUMBER.findall(name)) for name in names), strict=True)
    varying = [numbers for numbers in places if len(set(numbers)) > 1]
    if len(varying) != 1 or len(set(varying[0])) < len(files):
        listed = first_few([file.name for file in files])
        raise InputError(f"no single number orders the slices {listed}. {NAME_A_PATTERN}")
    return varying[0]


def _without_depth(file: Path) -> str:
    return DEPTH.sub("", file.name)


def _check_steps(numbered: list[tuple[int, Path]]) -> Iterator[str]:
    """Refuse a gap in the numbers, and warn if they rise in steps of more than 1."""
    step = min(b - a for (a, _), (b, _) in pairwise(numbered))
    for (a, before), (b, after) in pairwise(numbered):
        if b - a != step:
            raise InputError(
                f"a slice is missing between {before.name} and {after.name}. Restore it, or name "
                "an unbroken run by a pattern."
            )
    if step > 1:
        yield f"its slices are numbered in steps of {step}. If some were skipped, set spacing."
