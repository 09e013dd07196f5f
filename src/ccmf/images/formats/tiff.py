"""TIFF images and stacks: columns are x, rows y and pages z."""

import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from tifffile import PHOTOMETRIC, TIFF, TiffFile, TiffFrame, TiffPage, TiffPageSeries

from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.images.formats.geometry import rotated
from ccmf.images.formats.stack import Box, Lazy, Stack, stored_as
from ccmf.images.formats.tiff_layout import find_layout, find_parts
from ccmf.images.formats.tiff_tags import read_tags
from ccmf.images.settings import ImageSettings

READABLE = {
    PHOTOMETRIC[name] for name in ("MINISBLACK", "MINISWHITE", "PALETTE", "RGB", "YCBCR", "MASK")
}
ORIENTATION_TAG = 274
# This calibration of ImageJ, a straight line with an offset and a slope, makes values signed.
SIGNED_FUNCTION = [0, -32768, 1]


@contextmanager
def open_tiff(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    with _refusing_damage(), _opened(path) as tiff:
        parts = find_parts(tiff)
        (axes, shape, notes), page = find_layout(parts, settings.channel), parts[0].keyframe
        if page.photometric not in READABLE:
            raise InputError("is in CMYK or another colour space. Save it as a grey image.")
        if page.compression not in TIFF.DECOMPRESSORS:
            raise InputError(f"has the compression {page.compression!r}. Save it uncompressed.")
        stack = stored_as(_array(parts, shape, axes.index("y")), axes)
        read_tags(tiff, stack)
        function = [(tiff.imagej_metadata or {}).get(name) for name in ("cf", "c0", "c1")]
        stack.shown_signed = function == SIGNED_FUNCTION and page.dtype == np.uint16
        is_calibrated = function[0] is not None and not stack.shown_signed
        stack.warnings += [*notes, *_warnings(page, is_calibrated)]
        others = [page for part in parts if part.is_multifile for page in part]
        stack.files = [Path(page.parent.filehandle.path) for page in others if page]
        # ImageJ's palette only colours the display, and Fiji shows the indices as the values.
        if page.colormap is not None and not tiff.is_imagej:
            eight_bit = page.colormap >> (8 if page.colormap.max() > 255 else 0)
            stack.apply_palette(eight_bit.T.astype(np.uint8))
        yield stack


def _opened(path: Path) -> TiffFile:
    """Open the file, and ignore a stated shape that a later edit has made wrong."""
    with TiffFile(path) as tiff:
        page = tiff.pages.first
        stated = tiff.is_shaped and re.search(r'"shape": ?\[([\d, ]+)\]', page.description)
        is_stale = stated and math.prod(map(int, stated[1].split(","))) % page.size
    return TiffFile(path, is_shaped=False) if is_stale else TiffFile(path)


def _array(parts: list[TiffPageSeries], shape: tuple[int, ...], leading: int) -> np.ndarray | Lazy:
    """Return an array that reads as few pages as it can. Its `leading` axes count the planes."""
    first, keyframe = parts[0], parts[0].keyframe
    if len(parts) == 1 and first.dataoffset is not None and not first.is_multifile:
        # This includes ImageJ's stacks over 4 GB, where only the first page has a header.
        dtype = first.dtype.newbyteorder(keyframe.parent.byteorder)
        return np.memmap(keyframe.parent.filehandle.path, dtype, "r", first.dataoffset, shape)
    pages = [page for part in parts for page in part]
    planes_per_page = keyframe.size // math.prod(shape[leading:])

    @lru_cache(maxsize=1)
    def decode(index: int) -> np.ndarray:
        require_memory(2 * keyframe.nbytes, "decoding one page, even to crop it,")
        return _decode(pages[index], keyframe).reshape(planes_per_page, *shape[leading:])

    def read(box: Box) -> np.ndarray:
        planes = np.arange(math.prod(shape[:leading])).reshape(shape[:leading])[box[:leading]]
        places = (divmod(int(plane), planes_per_page) for plane in planes.flat)
        pieces = [decode(page)[plane][box[leading:]].copy() for page, plane in places]
        return np.reshape(pieces, planes.shape + pieces[0].shape)

    return Lazy(shape, read)


def _decode(page: TiffPage | TiffFrame | None, keyframe: TiffPage) -> np.ndarray:
    if page is None:
        raise ValueError("a page is missing")
    page.parent.filehandle.open()  # the other files of an OME set are closed
    palette = None if keyframe.parent.is_imagej else keyframe.colormap
    if palette is not None and np.any(page.aspage().colormap != palette):
        raise InputError("has another palette on each page. Save it as a grey or RGB stack.")
    values = page.asarray()
    if page.parent is not keyframe.parent:
        page.parent.filehandle.close()
    return values


def _warnings(page: TiffPage, is_calibrated: bool) -> Iterator[str]:
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        yield "is min-is-white: viewers show 0 as white. Labels and thresholds mean stored values."
    if page.tags.valueof(ORIENTATION_TAG, 1) != 1:
        yield rotated("tag Orientation")
    if is_calibrated:
        yield "Fiji shows its values calibrated. Labels and thresholds mean stored values."


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Raise the errors that tifffile would only log before it drops pages or zeroes them."""
    logger: Any = logging.getLogger("tifffile")
    level, complaints = logger.level, list[logging.LogRecord]()
    logger.setLevel(logging.WARNING)
    logger.addFilter(complaints.append)  # it returns None, so nothing is printed
    try:
        yield
    finally:
        logger.removeFilter(complaints.append)
        logger.setLevel(level)
    for record in complaints:
        # Instruments often write odd values into tags that do not concern the pixels.
        if record.levelno > logging.WARNING or "TiffTag" not in record.getMessage():
            raise ValueError(record.getMessage())
