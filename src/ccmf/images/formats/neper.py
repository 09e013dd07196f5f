"""Neper's raster tessellation, .tesr: x runs fastest, grains count from 1, and 0 is void."""

import mmap
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.images.formats.stack import Stack, stored_zyx
from ccmf.images.formats.values import stored_values
from ccmf.images.settings import ImageSettings

TYPES = {"ascii": "i4", "binary8": "u1", "binary16": "<u2", "binary32": "<u4"}
TYPES |= {"binary16_big": ">u2", "binary32_big": ">u4"}
# Format 2.0 names the encoding with the version, and later ones here.
DATA = re.compile(
    rb"\*\*data *(?:\r?\n|(?=ascii|binary))(?: *(?P<encoding>ascii|binary\w+) *\r?\n)?"
    rb"(?: *\*file +(?P<file>[^\r\n]+))?"
)


def read_fields(path: Path) -> tuple[dict[str, list[str]], int]:
    """Return the words after each keyword of the header, and the offset of the voxels."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if b"***tesr" not in content[:100]:
            raise ValueError("it does not begin with ***tesr")
        if not (data := DATA.search(content)):
            raise InputError("has no grains, which are the field **data. Segment it in Neper.")
        text, offset = content[: data.start()].decode("latin-1"), data.end()
        stated = {name: [word.decode().strip()] for name, word in data.groupdict().items() if word}
    fields = {name: body.split() for name, body in re.findall(r"\*+(\w+)([^*]*)", text)}
    return fields | stated, offset


def grain_ids(fields: dict[str, list[str]]) -> list[int]:
    """Return the grains' numbers as Neper's users see them. The voxels count them from 1."""
    return list(map(int, fields.get("id") or range(1, int(fields["cell"][0]) + 1)))


def open_tesr(path: Path, _settings: ImageSettings) -> Stack:
    fields, offset = read_fields(path)
    ndim, *general = fields["general"]
    shape = tuple(map(int, general[: int(ndim)]))
    encoding = fields.get("encoding", fields["format"])[-1]
    if encoding not in TYPES:
        raise InputError(f"has the encoding {encoding}. Save it with -tesrformat binary16.")
    if "file" in fields:
        path, offset = locate(fields["file"][0], path.parent), 0
    dtype, layout = np.dtype(TYPES[encoding]), "text" if encoding == "ascii" else "section"
    stack = stored_zyx(stored_values(path, dtype, shape[::-1], offset, layout), len(shape))
    if "id" in fields:
        stack.convert_values(np.array([0, *grain_ids(fields)], np.int32).take)
    sizes = [*map(float, general[len(shape) : 2 * len(shape)])]
    return replace(stack, in_parts=False, voxel_size=sizes, holds_labels=True, files=[path])
