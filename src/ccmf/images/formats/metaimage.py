"""MetaImage, as MetaIO reads it: a text header, followed by the values or naming their files."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.images.formats.stack import Box, Lazy, Stack, stored_zyx
from ccmf.images.formats.values import stored_values
from ccmf.images.settings import ImageSettings

TYPES = {
    **{"MET_CHAR": "i1", "MET_SHORT": "i2", "MET_INT": "i4", "MET_LONG": "i4"},
    **{"MET_UCHAR": "u1", "MET_USHORT": "u2", "MET_UINT": "u4", "MET_ULONG": "u4"},
    **{"MET_LONG_LONG": "i8", "MET_ULONG_LONG": "u8", "MET_FLOAT": "f4", "MET_DOUBLE": "f8"},
}
MAX_HEADER_BYTES = 2**20
LIST = re.compile(r"LIST(\s+\dD?)?", re.I)
# This is a pattern for printf, followed by the first number, the last and the step.
NUMBERED = re.compile(r"(.*%\d*d.*?)(?:\s+(\d+)(?:\s+(\d+)(?:\s+(\d+))?)?)?")
ROTATIONS = ("TransformMatrix", "Rotation", "Orientation")


def open_metaimage(path: Path, _settings: ImageSettings) -> Stack:
    header, length = _read_header(path)
    shape = tuple(map(int, header["DimSize"].split()))
    channels = int(header.get("ElementNumberOfChannels", 1))
    stored = shape[::-1] + ((channels,) if channels > 1 else ())
    files = _data_files(path, header["ElementDataFile"], length, shape[-1])

    def read_slices(box: Box) -> np.ndarray:
        return np.stack([_values(f, header, stored[1:], 0)[box[1:]].copy() for f in files[box[0]]])

    start = length if files == [path] else 0
    values = Lazy(stored, read_slices) if files[1:] else _values(files[0], header, stored, start)
    stack = replace(stored_zyx(values, len(shape)), files=files)
    spacing = header.get("ElementSpacing") or header.get("ElementSize", "")
    stack.voxel_size = [*map(float, spacing.split())]
    # These are three names of one entry, and the first prevails.
    if name := next(filter(header.get, ROTATIONS), None):
        stack.check_rotation(name, header[name].split())
    return stack


def _read_header(path: Path) -> tuple[dict[str, str], int]:
    """Return the entries and their length in bytes. ElementDataFile is always the last entry."""
    with path.open("rb") as file:
        lines = file.read(MAX_HEADER_BYTES).split(b"\n")
    header, length = {}, 0
    for line in lines:
        name, _, value = line.decode("utf-8-sig", errors="surrogateescape").partition("=")
        header[name.strip()] = value.strip()
        length += len(line) + 1
        if "ElementDataFile" in header:
            break
    if lacking := {"DimSize", "ElementType", "ElementDataFile"} - set(header):
        raise ValueError(f"its header lacks {', '.join(sorted(lacking))}")
    if header["ElementType"].removesuffix("_ARRAY") not in TYPES:
        raise InputError(f"has the ElementType {header['ElementType']}. Save it with numbers.")
    return header, length


def _data_files(path: Path, entry: str, length: int, slices: int) -> list[Path]:
    """Return the file that holds the values, or one file for each slice."""
    if entry.upper() == "LOCAL":
        return [path]
    names = [entry]
    if LIST.fullmatch(entry):
        lines = path.read_bytes()[length:].decode(errors="surrogateescape").splitlines()
        names = [line.strip() for line in lines if line.strip()][:slices]
    elif (numbered := NUMBERED.fullmatch(entry)) and not locate(entry, path.parent).is_file():
        first, step = int(numbered[2] or 1), int(numbered[4] or 1)
        last = int(numbered[3] or first + slices - 1)
        names = [numbered[1] % number for number in range(first, last + 1, step)]
        # Without a step, MetaIO would spread the slices over a longer range.
        names = names[:slices] if numbered[4] else names
    if len(names) not in (1, slices):
        raise InputError(f"names {len(names)} files for {slices} slices. Name one for each.")
    files = [locate(name, path.parent) for name in names]
    for name in (name for name, file in zip(names, files, strict=True) if not file.is_file()):
        raise InputError(f"its ElementDataFile, {name}, is not a file. Put it beside the header.")
    return files


def _values(file: Path, header: dict[str, str], shape: tuple, start: int) -> np.ndarray | Lazy:
    is_big = _is_true(header.get("BinaryDataByteOrderMSB", header.get("ElementByteOrderMSB", "")))
    type_name = TYPES[header["ElementType"].removesuffix("_ARRAY")]
    dtype = np.dtype(type_name).newbyteorder(">" if is_big else "<")
    spare = file.stat().st_size - dtype.itemsize * math.prod(shape)
    # HeaderSize counts from the start of the file, and -1 says that the values are at its end.
    skipped = int(header.get("HeaderSize", 0))
    offset = max(spare, start) if skipped == -1 else skipped or start
    if _is_true(header.get("CompressedData", "")):
        return stored_values(file, dtype, shape, start if skipped == -1 else offset, "zlib")
    # Many headers deny BinaryData by mistake. Text never has exactly the size of the bytes.
    is_text = not _is_true(header.get("BinaryData", "True")) and offset != spare
    return stored_values(file, dtype, shape, offset, "text" if is_text else "raw")


def _is_true(value: str) -> bool:
    return value.startswith(("T", "t", "1"))
