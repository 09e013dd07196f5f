"""The .am files of Amira and Avizo: a uniform lattice, in which x runs fastest."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import rotation_warnings, sizes_from_bounding_box
from ccmf.images.formats.raw import inflated
from ccmf.images.formats.stack import Stack, choose_dataset, loaded_whole, stored_zyx
from ccmf.images.settings import ImageSettings

TYPES = {"byte": "u1", "sbyte": "i1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
TYPES |= {"float": "f4", "double": "f8"}
FIELD = re.compile(
    r"Lattice\s*\{\s*(?P<type>\w+)(?:\[(?P<channels>\d+)\])?\s+(?P<name>[^\s}]+)\s*\}[\s=]*"
    r"@\d+(?:\((?P<codec>\w+),\s*(?P<bytes>\d+)\))?"
)
MARKER = re.compile(rb"(?:^|\n)@\d+ *\r?\n")
MAX_HEADER_BYTES = 2**22
LITERAL = 128


def open_amira(path: Path, settings: ImageSettings) -> Stack:
    with path.open("rb") as file:
        start = file.read(MAX_HEADER_BYTES)
    if not (first := MARKER.search(start)):
        raise ValueError("it has no data section")
    header = start[: first.start()].decode("latin-1")
    lattice = re.search(r"define\s+Lattice((?: +\d+)+)", header)
    fields = list(FIELD.finditer(header))
    if not (lattice and fields) or re.search(r'CoordType\s+"(?!uniform)', header):
        raise InputError("holds no uniform lattice of voxels. Resample it to one in Amira.")
    shape = tuple(map(int, lattice[1].split()))
    names = [field["name"] for field in fields]
    chosen = names.index(choose_dataset(names, settings.dataset))
    stack = _stack(path, header.partition("\n")[0], shape, fields[: chosen + 1], first.end())
    box, matrix = _numbers(header, "BoundingBox"), _numbers(header, "TransformationMatrix")
    rotation = np.array(matrix, float).reshape(4, 4)[:3, :3] if matrix else np.eye(3)
    sizes = sizes_from_bounding_box(box, shape) if box else None
    # A single slice has no thickness.
    sizes = sizes and tuple(sizes[0] if n == 1 else s for s, n in zip(sizes, shape, strict=True))
    notes = rotation_warnings("TransformationMatrix", rotation)
    if not notes and np.ptp(np.diag(rotation)) > 0:
        notes = ("is stretched by its TransformationMatrix, which is ignored. Check the spacing.",)
    return replace(stack, voxel_size=sizes, warnings=notes, holds_labels=names[chosen] == "Labels")


def _stack(
    path: Path, title: str, shape: tuple[int, ...], fields: list[re.Match], offset: int
) -> Stack:
    """Of the last of `fields`, the first of which starts at `offset`."""
    field, is_text = fields[-1], "ASCII" in title
    if any(f["type"] not in TYPES for f in fields) or field["codec"] not in (None, *DECODERS):
        raise InputError(f"holds data of an unknown kind: {field[0]}. Save it as a 3D TIFF.")
    dtype = np.dtype(TYPES[field["type"]]).newbyteorder("<" if "LITTLE-ENDIAN" in title else ">")
    stored = shape[::-1] + ((int(field["channels"]),) if field["channels"] else ())
    with path.open("rb") as file:
        for earlier in () if is_text else fields[:-1]:
            count = math.prod(shape) * int(earlier["channels"] or 1)
            offset += int(earlier["bytes"] or count * np.dtype(TYPES[earlier["type"]]).itemsize)
            file.seek(offset)
            offset += next(MARKER.finditer(file.read(100))).end()
    if not (is_text or field["codec"]):
        return stored_zyx(np.memmap(path, dtype, "r", offset, stored), len(shape))

    def load() -> np.ndarray:
        data = path.read_bytes()[offset:]
        if is_text:
            values = np.fromstring(MARKER.split(data)[len(fields) - 1], dtype.name, sep=" ")
        else:
            decode, size = DECODERS[field["codec"]], dtype.itemsize * math.prod(stored)
            values = np.frombuffer(decode(data[: int(field["bytes"])], size), dtype)
        return values[: math.prod(stored)].reshape(stored).swapaxes(0, len(shape) - 1)

    return loaded_whole(shape, dtype, load)


def _numbers(header: str, name: str) -> list[str]:
    match = re.search(rf"\b{name}((?:\s+[-+.0-9eE]+)+)", header)
    return match[1].split() if match else []


def _decode_runs(data: bytes, size: int) -> bytes:
    """A count is followed by one byte to repeat or, if its top bit is set, by that many bytes."""
    decoded, at = bytearray(), 0
    while at < len(data) and len(decoded) < size:
        is_literal, count = divmod(data[at], LITERAL)
        end = at + 1 + (count if is_literal else 1)
        decoded += data[at + 1 : end] * (1 if is_literal else count)
        at = end
    return bytes(decoded)


DECODERS: dict[str, Callable] = {"HxByteRLE": _decode_runs, "HxZip": inflated}
