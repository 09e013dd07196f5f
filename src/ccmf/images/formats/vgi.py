"""A .vgi file of VGStudio or a CT scanner, which describes a raw .vol file."""

import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import rotated, rotation_warnings
from ccmf.images.formats.raw import map_file, open_raw
from ccmf.images.formats.stack import Stack, stored_zyx
from ccmf.images.settings import ImageSettings

KINDS = {"float": "f", "unsigned integer": "u", "signed integer": "i", "integer": "i"}


def open_vol(path: Path, settings: ImageSettings) -> Stack:
    """Raw data, unless a .vgi file of the same name describes it."""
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
    sections: dict[str, dict[str, str]] = {}
    for title, body in re.findall(
        r"^\[(.+)\].*((?:\n(?![\[{]).*)*)", path.read_text("latin-1"), re.M
    ):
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
    offset = int(stated.get("skipheader", 0))
    array = map_file(file, dtype, shape[::-1], f"Copy {file.name} again.", offset)
    if {"regionofintereststart", "regionofinterestend"} <= stated.keys():
        first, last = (
            map(int, stated[f"regionofinterest{end}"].split()) for end in ("start", "end")
        )
        array = array[tuple(slice(a, b + 1) for a, b in zip(first, last, strict=True))[::-1]]
    notes: tuple[str, ...] = (rotated("entry Mirror"),) if "1" in stated.get("mirror", "") else ()
    if len(rotation := sections.get("geometry", {}).get("rotate", "").split()) == 9:
        notes += rotation_warnings("entry rotate", [*map(float, rotation)])
    return stored_zyx(array, len(shape), voxel_size=_resolution(sections), warnings=notes)


def _resolution(sections: dict[str, dict[str, str]]) -> tuple[float, ...] | None:
    sizes = tuple(map(float, sections.get("geometry", {}).get("resolution", "").split()))
    return sizes * 3 if len(sizes) == 1 else sizes or None
