"""NRRD, as 3D Slicer and ITK write it: the first axis is x."""

import bz2
import gzip
import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.stack import Stack, loaded_whole
from ccmf.images.settings import ImageSettings

SPATIAL_KINDS = ("domain", "space", "???", "none")
UNPACKERS: dict[str, Any] = {"gzip": gzip.open, "gz": gzip.open, "bzip2": bz2.open, "bz2": bz2.open}
ENCODINGS = ("raw", "ascii", "text", "txt", *UNPACKERS)
MAX_LINE = 2**20


def open_nrrd(path: Path, settings: ImageSettings) -> Stack:
    import nrrd

    lines, listed, offset = _header_lines(path)
    header = nrrd.read_header(iter(lines))
    if header["encoding"].lower() not in ENCODINGS:
        raise InputError(f"has the encoding {header['encoding']}. Save it as raw or gzip.")
    sizes, spatial = header["sizes"].tolist(), _spatial_axes(header)
    channels = [axis for axis in range(len(sizes)) if axis not in spatial]
    if len(channels) > 1:
        raise InputError(f"has the sizes {sizes}. Save one 2D or 3D image.")
    # Slicer keeps segments that overlap in layers, which are no colours.
    of_slicer = any(name.startswith("Segment0_") for name in header)
    if channels and of_slicer and settings.channel is None:
        raise InputError("has several layers of segments. Set channel to the one to read, from 0.")

    names = listed or [header[key] for key in ("data file", "datafile") if key in header]
    files = tuple(path.parent / name for name in names)
    each = header | {"dimension": 1, "sizes": np.array([math.prod(sizes) // (len(files) or 1)])}

    def load() -> np.ndarray:
        parts = [_values(each, file, 0) for file in files] or [_values(each, path, offset)]
        return np.concatenate(parts).reshape(sizes, order="F").transpose(spatial + channels)

    # pynrrd does not tell the type before it reads, so the memory is that of the widest.
    values = loaded_whole([sizes[axis] for axis in spatial], np.dtype(float), load)
    stack = Stack(values.shape, lambda box: values[box].copy(), in_parts=False, files=files)
    if "space directions" in header:
        # One step can mix several units, so the units are converted first.
        stack.set_voxel_size((1.0, unit) for unit in header.get("space units") or [""])
        steps = header["space directions"][spatial] * stack.voxel_size
        stack.voxel_size = np.linalg.norm(steps, axis=1).tolist()
        stack.check_rotation("space directions", steps[:, : len(spatial)])
    elif "spacings" in header:
        units = header.get("units", [""] * len(sizes))
        stack.set_voxel_size((float(header["spacings"][axis]), units[axis]) for axis in spatial)
    return replace(stack, holds_labels=of_slicer)


def _values(header: dict[str, Any], file: Path, offset: int) -> np.ndarray:
    import nrrd

    with file.open("rb") as stream:
        # pynrrd would unpack any amount. It reports other damage itself.
        if unpacker := UNPACKERS.get(header["encoding"]):
            stream.seek(offset)
            with suppress(OSError, EOFError), unpacker(stream) as unpacked:
                unpacked.seek(np.dtype(float).itemsize * int(header["sizes"][0]) + MAX_LINE)
                if unpacked.read(1):
                    raise ValueError("it holds more values than its header states")
        stream.seek(offset)
        return nrrd.read_data(header | {"data file": None, "datafile": None}, stream)


def _header_lines(path: Path) -> tuple[list[str], list[str], int]:
    """Return the header's lines, its list of data files if it has one, and its length in bytes.

    pynrrd reads neither a list of files nor a vector with spaces in it, so both are taken out.
    """
    lines = []
    with path.open("rb") as file:
        while line := file.readline(MAX_LINE).decode("latin-1").strip():
            lines.append(re.sub(r"\([-+.,\deE ]*\)", lambda found: found[0].replace(" ", ""), line))
        offset = file.tell()
    for place, line in enumerate(lines):
        if re.fullmatch(r"data ?file: *LIST( \d)?", line):
            return lines[:place], lines[place + 1 :], offset
        if found := re.fullmatch(
            r"data ?file: *(\S*%\d?\d?d\S*) (\d{1,6}) (\d{1,6}) (-?\d+)( \d)?", line
        ):
            first, last, step = map(int, found.groups()[1:4])
            numbers = range(first, last + np.sign(step), step)
            return lines[:place] + lines[place + 1 :], [found[1] % n for n in numbers], offset
    return lines, [], offset


def _spatial_axes(header: dict[str, Any]) -> list[int]:
    """Return the axes that run through space. Any other holds channels."""
    if "space directions" in header:
        return np.flatnonzero(np.isfinite(header["space directions"]).all(axis=1)).tolist()
    kinds = header.get("kinds", ["domain"] * header["dimension"])
    return [axis for axis, kind in enumerate(kinds) if kind.lower() in SPATIAL_KINDS]
