"""The block of values that a header describes. It may be plain bytes, compressed, or text."""

import gzip
import math
import os
import re
import zlib
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.wording import describe_shape
from ccmf.images.formats.stack import Lazy, loaded_whole

LITERAL = 128


def stored_values(
    file: Path, dtype: np.dtype, shape: tuple, offset: int, encoding: str = "raw", cure: str = ""
) -> np.ndarray | Lazy:
    """Return an array whose last index runs fastest, without reading its values yet.

    The encoding is raw, section, text, gzip, zlib or runs. A section is raw, but other data may
    follow it in the file. `cure` is the advice for a file of the wrong size.
    """
    size = dtype.itemsize * math.prod(shape)

    def require_size(found: int) -> None:
        if found < size or (found > size and encoding != "section"):
            raise InputError(
                f"{describe_shape(shape[::-1])} values of {dtype.name} take {size:,} bytes, "
                f"but there are {found:,}. {cure or f'Copy {file.name} again.'}"
            )

    def load() -> np.ndarray:
        if encoding == "gzip":
            with gzip.open(file) as stream:
                data = stream.read(size)
                require_size(stream.seek(0, os.SEEK_END))
        else:
            data = file.read_bytes()[offset:]
        if encoding == "text":  # Amira begins the next section with @, and Neper with *
            text = re.split(rb"[@*]", data, maxsplit=1)[0]
            return np.fromstring(text, dtype.name, sep=" ").reshape(shape)
        data = DECODERS[encoding](data, size) if encoding in DECODERS else data
        return np.frombuffer(data, dtype).reshape(shape)

    if encoding not in ("raw", "section"):
        return loaded_whole(shape, dtype, load)
    require_size(file.stat().st_size - offset)
    return np.memmap(file, dtype, "r", offset, shape)


def _inflate(data: bytes, size: int) -> bytes:
    """Unpack zlib or gzip, but no more than the header promises."""
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)
    if len(unpacked := unpacker.decompress(data, size + 1)) != size or not unpacker.eof:
        raise ValueError(f"its compressed values are not the {size:,} bytes that its header states")
    return unpacked


def _decode_runs(data: bytes, size: int) -> bytes:
    """Unpack Amira's run-length encoding.

    A count is followed by one byte to repeat or, if its top bit is set, by that many bytes.
    """
    decoded, at = bytearray(), 0
    while at < len(data) and len(decoded) < size:
        is_literal, count = divmod(data[at], LITERAL)
        end = at + 1 + (count if is_literal else 1)
        decoded += data[at + 1 : end] * (1 if is_literal else count)
        at = end
    return bytes(decoded[:size])


DECODERS = {"zlib": _inflate, "runs": _decode_runs}
