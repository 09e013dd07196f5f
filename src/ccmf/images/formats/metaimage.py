"""MetaImage: a text header, followed by the values (.mha) or naming a raw file (.mhd)."""

import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.base.memory import require_memory
from ccmf.images.formats.raw import map_file
from ccmf.images.formats.stack import Box, Stack, stored_zyx
from ccmf.images.settings import ImageSettings

TYPES = {
    **{"MET_CHAR": "i1", "MET_SHORT": "i2", "MET_INT": "i4", "MET_LONG": "i4"},
    **{"MET_UCHAR": "u1", "MET_USHORT": "u2", "MET_UINT": "u4", "MET_ULONG": "u4"},
    **{"MET_LONG_LONG": "i8", "MET_ULONG_LONG": "u8", "MET_FLOAT": "f4", "MET_DOUBLE": "f8"},
}
MAX_HEADER_BYTES = 2**20
ZLIB_OR_GZIP = zlib.MAX_WBITS | 32


@contextmanager
def open_metaimage(path: Path, _settings: ImageSettings) -> Iterator[Stack]:
    header, length = _read_header(path)
    shape = tuple(int(side) for side in header["DimSize"].split())
    channels = int(header.get("ElementNumberOfChannels", 1))
    stored = shape[::-1] + ((channels,) if channels > 1 else ())
    is_big = _is_true(header, "BinaryDataByteOrderMSB") or _is_true(header, "ElementByteOrderMSB")
    dtype = np.dtype(TYPES[header["ElementType"]]).newbyteorder(">" if is_big else "<")
    size = dtype.itemsize * math.prod(stored)
    file, offset = _data_file(path, header, length, size)

    def read(box: Box) -> np.ndarray:
        if _is_true(header, "CompressedData"):
            require_memory(2 * size, "decompressing it, even to crop it,")
            data = zlib.decompress(file.read_bytes()[offset:], ZLIB_OR_GZIP)
            array = np.frombuffer(data, dtype).reshape(stored)
        else:
            array = map_file(file, dtype, stored, f"Copy {file.name} again.", offset)
        return stored_zyx(array, len(shape)).read(box)

    spacing = header.get("ElementSpacing") or header.get("ElementSize")
    voxel_size = tuple(map(float, spacing.split()))[: len(shape)] if spacing else None
    yield Stack(shape, read, voxel_size, tuple(_warnings(header, len(shape))))


def _read_header(path: Path) -> tuple[dict[str, str], int]:
    """The entries and their length in bytes. ElementDataFile is always the last."""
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
    return header, length


def _data_file(path: Path, header: dict[str, str], length: int, size: int) -> tuple[Path, int]:
    name = header["ElementDataFile"]
    if name.upper() == "LOCAL":
        return path, length
    file = locate(name, path.parent)
    if not file.is_file():
        raise InputError(f"its ElementDataFile, {name}, is not a file. Put it beside the header.")
    skipped = int(header.get("HeaderSize", 0))
    # -1 says that the values are at the end of the file.
    return file, max(file.stat().st_size - size, 0) if skipped == -1 else skipped


def _warnings(header: dict[str, str], ndim: int) -> Iterator[str]:
    matrix = [float(entry) for entry in header.get("TransformMatrix", "").split()]
    if matrix and not np.array_equal(matrix, np.eye(ndim).ravel()):
        yield "its TransformMatrix is ignored: x, y and z are the axes of the voxel grid."


def _is_true(header: dict[str, str], name: str) -> bool:
    return header.get(name, "").lower() in ("true", "1")
