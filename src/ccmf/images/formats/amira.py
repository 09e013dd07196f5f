"""The .am files of Amira and Avizo: a uniform lattice, in which x runs fastest."""

import math
import mmap
import re
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import is_rotated, sizes_from_bounding_box
from ccmf.images.formats.stack import Stack, choose_dataset, stored_zyx
from ccmf.images.formats.values import stored_values
from ccmf.images.settings import ImageSettings

TYPES = {"byte": "u1", "sbyte": "i1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
TYPES |= {"float": "f4", "double": "f8"}
FIELD = re.compile(
    r"Lattice\s*\{\s*(?P<type>\w+)(?:\[(?P<channels>\d+)\])?\s+(?P<name>[^\s}]+)\s*\}[\s=]*"
    r"@\d+(?:\((?P<codec>\w+),\s*(?P<bytes>\d+)\))?"
)
MARKER = re.compile(rb"(?:^|\n)@\d+ *\r?\n")
MAX_HEADER_BYTES = 2**22
ENCODINGS = {None: "section", "HxByteRLE": "runs", "HxZip": "zlib"}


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
    shape, names = tuple(map(int, lattice[1].split())), [field["name"] for field in fields]
    chosen = names.index(choose_dataset(names, settings.dataset))
    stack = _open_field(path, header.partition("\n")[0], shape, fields[: chosen + 1], first.end())
    stack.holds_labels = names[chosen] == "Labels"
    if box := _numbers(header, "BoundingBox"):
        sizes = sizes_from_bounding_box(box, shape)
        # A single slice has no thickness.
        stack.voxel_size = [s if n > 1 else sizes[0] for s, n in zip(sizes, shape, strict=True)]
    if numbers := _numbers(header, "TransformationMatrix"):
        matrix = np.array(numbers, float).reshape(4, 4)[:3, :3]
        stack.check_rotation("TransformationMatrix", matrix)
        if not is_rotated(matrix) and np.ptp(np.diag(matrix)) > 0:
            note = "is stretched by its TransformationMatrix, which is ignored. Check the spacing."
            stack.warnings.append(note)
    return stack


def _open_field(path: Path, title: str, shape: tuple, fields: list[re.Match], offset: int) -> Stack:
    """Open the last of these fields. The first of them starts at `offset`."""
    field, is_text = fields[-1], "ASCII" in title
    if any(f["type"] not in TYPES for f in fields) or field["codec"] not in ENCODINGS:
        raise InputError(f"holds data of an unknown kind: {field[0]}. Save it as a 3D TIFF.")
    dtype = np.dtype(TYPES[field["type"]]).newbyteorder("<" if "LITTLE-ENDIAN" in title else ">")
    stored = shape[::-1] + ((int(field["channels"]),) if field["channels"] else ())
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        for earlier in fields[:-1]:
            count = 0 if is_text else math.prod(shape) * int(earlier["channels"] or 1)
            offset += int(earlier["bytes"] or count * np.dtype(TYPES[earlier["type"]]).itemsize)
            if not (marker := MARKER.search(content, offset)):
                raise ValueError("a data section is missing")
            offset = marker.end()
    encoding = "text" if is_text else ENCODINGS[field["codec"]]
    return stored_zyx(stored_values(path, dtype, stored, offset, encoding), len(shape))


def _numbers(header: str, name: str) -> list[str]:
    """Return the numbers that follow a name in the header."""
    match = re.search(rf"\b{name}((?:\s+[-+.0-9eE]+)+)", header)
    return match[1].split() if match else []
