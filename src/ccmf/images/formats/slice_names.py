"""Which files of a folder or a pattern are the slices, and in which order."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from ccmf.base.errors import InputError
from ccmf.base.wording import first_few
from ccmf.images.formats.picture import PICTURE_SUFFIXES

NUMBER = re.compile("[0-9]+")
# FIB-SEM programs write the depth beside the index, as in slice_0012_z=0.1212um.tif.
DEPTH = re.compile(r"(?<![a-z])z ?= ?(-?[0-9]+(?:[.,][0-9]+)?) ?([nuµμm]m)?", re.I)
# Scanners leave a few numbered previews beside the slices.
MAX_PREVIEWS = 3
NAME_A_PATTERN = "Name the slices by a pattern, such as folder/slice_*.tif."


def is_pattern(path: Path) -> bool:
    return bool(set(path.name) & set("*?[")) and not path.exists()


def files_in(path: Path) -> list[Path]:
    """Of a folder or a pattern, without hidden ones."""
    found = path.iterdir() if path.is_dir() else path.parent.glob(path.name)
    return sorted(file for file in found if not file.name.startswith("."))


def slice_files(path: Path) -> tuple[list[Path], list[str]]:
    """The largest set of pictures whose names differ only in a number, in its order."""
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
    step = min(b - a for (a, _), (b, _) in pairwise(numbered))
    for (a, before), (b, after) in pairwise(numbered):
        if b - a != step:
            raise InputError(
                f"a slice is missing between {before.name} and {after.name}. Restore it, or name "
                "an unbroken run by a pattern."
            )
    if step > 1:
        yield f"its slices are numbered in steps of {step}. If some were skipped, set spacing."
