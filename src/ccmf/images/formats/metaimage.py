"""MetaImage, as MetaIO reads it: a text header, followed by the values or naming their files."""

import math
import re
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.images.formats.geometry import rotation_warnings
from ccmf.images.formats.raw import inflated, map_file
from ccmf.images.formats.stack import Box, Stack, require_whole, stored_zyx
from ccmf.images.settings import ImageSettings

TYPES = {
    **{"MET_CHAR": "i1", "MET_SHORT": "i2", "MET_INT": "i4", "MET_LONG": "i4"},
    **{"MET_UCHAR": "u1", "MET_USHORT": "u2", "MET_UINT": "u4", "MET_ULONG": "u4"},
    **{"MET_LONG_LONG": "i8", "MET_ULONG_LONG": "u8", "MET_FLOAT": "f4", "MET_DOUBLE": "f8"},
}
MAX_HEADER_BYTES = 2**20
LIST = re.compile(r"LIST(\s+\dD?)?", re.I)
# A pattern for printf, then the first number, the last and the step.
NUMBERED = re.compile(r"(.*%\d*d.*?)(?:\s+(\d+)(?:\s+(\d+)(?:\s+(\d+))?)?)?")
ROTATIONS = ("TransformMatrix", "Rotation", "Orientation")


def open_metaimage(path: Path, _settings: ImageSettings) -> Stack:
    header, length = _read_header(path)
    shape = tuple(int(side) for side in header["DimSize"].split())
    channels = int(header.get("ElementNumberOfChannels", 1))
    stored = shape[::-1] + ((channels,) if channels > 1 else ())
    files = _data_files(path, header["ElementDataFile"], length, shape[-1])

    def values(file: Path, shape: tuple[int, ...]) -> np.ndarray:
        return _values(file, header, shape, length if file == path else 0)

    def read(box: Box) -> np.ndarray:
        if len(files) == 1:
            return stored_zyx(values(files[0], stored), len(shape)).read(box)
        slices = [np.array(values(file, stored[1:])[box[-2::-1]]) for file in files[box[-1]]]
        return np.stack(slices).swapaxes(0, len(shape) - 1)

    spacing = header.get("ElementSpacing") or header.get("ElementSize")
    voxel_size = tuple(map(float, spacing.split())) if spacing else None
    # These are three names of one entry, and the first prevails.
    name = next((name for name in ROTATIONS if header.get(name)), None)
    rotation = rotation_warnings(name, list(map(float, header[name].split()))) if name else ()
    in_parts = len(files) > 1 or not _is_true(header.get("CompressedData", ""))
    return Stack(shape, read, voxel_size, rotation, files=tuple(files), in_parts=in_parts)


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
    if header["ElementType"].removesuffix("_ARRAY") not in TYPES:
        raise InputError(f"has the ElementType {header['ElementType']}. Save it with numbers.")
    return header, length


def _data_files(path: Path, entry: str, length: int, slices: int) -> list[Path]:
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


def _values(file: Path, header: dict[str, str], shape: tuple[int, ...], start: int) -> np.ndarray:
    is_big = _is_true(header.get("BinaryDataByteOrderMSB", header.get("ElementByteOrderMSB", "")))
    type_name = TYPES[header["ElementType"].removesuffix("_ARRAY")]
    dtype = np.dtype(type_name).newbyteorder(">" if is_big else "<")
    size = dtype.itemsize * math.prod(shape)
    # It counts from the start of the file, and -1 says that the values are at its end.
    skipped = int(header.get("HeaderSize", 0))
    offset = max(file.stat().st_size - size, start) if skipped == -1 else skipped or start
    if _is_true(header.get("CompressedData", "")):
        require_whole(2 * size)
        data = file.read_bytes()[start if skipped == -1 else offset :]
        return np.frombuffer(inflated(data, size), dtype).reshape(shape)
    # Headers that deny it by mistake are common, and text never has just the size of the bytes.
    if not _is_true(header.get("BinaryData", "True")) and file.stat().st_size - offset != size:
        require_whole(2 * size)
        return np.fromfile(file, type_name, sep=" ", offset=offset).reshape(shape)
    return map_file(file, dtype, shape, f"Copy {file.name} again.", offset)


def _is_true(value: str) -> bool:
    return value.startswith(("T", "t", "1"))
