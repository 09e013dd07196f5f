"""A .vgi file of VGStudio or a CT scanner, which describes a raw .vol file."""

import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import rotated
from ccmf.images.formats.raw import open_raw
from ccmf.images.formats.stack import Stack, stored_zyx
from ccmf.images.formats.values import stored_values
from ccmf.images.settings import ImageSettings

SECTION = re.compile(r"^\[(.+)\].*((?:\n(?![\[{]).*)*)", re.M)
KINDS = {"float": "f", "unsigned integer": "u", "signed integer": "i", "integer": "i"}


def open_vol(path: Path, settings: ImageSettings) -> Stack:
    """Open raw data, which a .vgi file of the same name may describe."""
    beside = [file for file in map(path.with_suffix, (".vgi", ".VGI")) if file.is_file()][:1]
    sections = _sections(*beside) if beside else {}
    if sections and not (settings.shape or settings.dtype):
        return replace(_stack(path, sections, settings), files=tuple(beside))
    return replace(open_raw(path, settings), voxel_size=_resolution(sections), files=tuple(beside))


def open_vgi(path: Path, settings: ImageSettings) -> Stack:
    sections = _sections(path)
    # The name is often a full path on the scanner's computer.
    name = PureWindowsPath(sections.get("file1", {}).get("name", "")).name
    files = [file for file in (path.parent / name, path.with_suffix(".vol")) if file.is_file()]
    if not files:
        raise InputError(f"its data, {name or 'a .vol file'}, is not beside it. Put it there.")
    return replace(_stack(files[0], sections, settings), files=(files[0],))


def _sections(path: Path) -> dict[str, dict[str, str]]:
    """Return the entries of each section of a .vgi file. Of repeated sections the first counts."""
    sections: dict[str, dict[str, str]] = {}
    for title, body in SECTION.findall(path.read_text("latin-1")):
        pairs = (line.split("=", 1) for line in body.splitlines() if "=" in line)
        sections.setdefault(title.lower(), {k.strip().lower(): v.strip() for k, v in pairs})
    return sections


def _stack(file: Path, sections: dict[str, dict[str, str]], settings: ImageSettings) -> Stack:
    stated = sections.get("representation", {}) | sections.get("file1", {})
    if lacking := {"size", "datatype", "bitsperelement"} - set(stated):
        raise ValueError(f"its .vgi file lacks {', '.join(sorted(lacking))}")
    kind = KINDS.get(stated["datatype"].lower())
    if not kind or "file2" in sections or stated.get("fileformat", "raw").lower() != "raw":
        raise InputError("is not one raw file of grey values. Export it as one, or as slices.")
    order = ">" if settings.byte_order == "big" else "<"
    dtype = np.dtype(f"{order}{kind}{int(stated['bitsperelement']) // 8}")
    shape = tuple(map(int, stated["size"].split()))
    array = stored_values(file, dtype, shape[::-1], int(stated.get("skipheader", 0)))
    first, last = (stated.get(f"regionofinterest{end}", "").split() for end in ("start", "end"))
    if first and last:
        region = [slice(int(a), int(b) + 1) for a, b in zip(first, last, strict=True)]
        array = array[tuple(region[::-1])]
    stack = replace(stored_zyx(array, len(shape)), voxel_size=_resolution(sections))
    if "1" in stated.get("mirror", ""):
        stack.warnings.append(rotated("entry Mirror"))
    if len(rotation := sections.get("geometry", {}).get("rotate", "").split()) == 9:
        stack.check_rotation("entry rotate", rotation)
    return stack


def _resolution(sections: dict[str, dict[str, str]]) -> tuple[float, ...]:
    sizes = tuple(map(float, sections.get("geometry", {}).get("resolution", "").split()))
    return sizes * 3 if len(sizes) == 1 else sizes
