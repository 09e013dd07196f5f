"""TIFF images and stacks: columns are x, rows y and pages z."""

import logging
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from logging.handlers import BufferingHandler
from pathlib import Path

import numpy as np
from tifffile import PHOTOMETRIC, TIFF, TiffFile, TiffFrame, TiffPage, TiffPageSeries

from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.images.formats.geometry import rotated
from ccmf.images.formats.stack import Box, Stack, with_palette
from ccmf.images.formats.tiff_layout import Layout, find_layout, find_parts
from ccmf.images.formats.tiff_tags import first_row_of_bar, stated_voxel_size
from ccmf.images.settings import ImageSettings

READABLE = {
    PHOTOMETRIC[name] for name in ("MINISBLACK", "MINISWHITE", "PALETTE", "RGB", "YCBCR", "MASK")
}
ORIENTATION_TAG = 274
# A straight line, with its offset and its slope.
SIGNED_FUNCTION = [0, -32768, 1]


@contextmanager
def open_tiff(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    with _refusing_damage(), _opened(path) as tiff:
        parts = find_parts(tiff)
        layout, page = find_layout(parts, settings.channel), parts[0].keyframe
        if page.photometric not in READABLE:
            raise InputError("is in CMYK or another colour space. Save it as a grey image.")
        if page.compression not in TIFF.DECOMPRESSORS:
            raise InputError(f"has the compression {page.compression!r}. Save it uncompressed.")
        plane = _plane_reader(parts, layout.plane_shape)
        sizes, size_warnings = stated_voxel_size(tiff, layout.shape)
        is_signed, calibration = _calibration(tiff.imagej_metadata or {}, page)
        others = [page for part in parts if part.is_multifile for page in part]
        stack = Stack(
            layout.shape,
            lambda box: _read(plane, layout, box),
            sizes,
            (*layout.warnings, *_warnings(page), *calibration),
            size_warnings=size_warnings,
            shown_signed=is_signed,
            bar_from=first_row_of_bar(tiff, layout.shape),
            files=tuple(Path(page.parent.filehandle.path) for page in others if page),
        )
        if settings.channel == "slices" and len(layout.shape) == 2 and len(layout.plane_shape) == 3:
            stack = _colours_as_slices(stack, layout.plane_shape[2])
        # ImageJ's palette only colours the display, and Fiji shows the indices as the values.
        if page.colormap is not None and not tiff.is_imagej:
            eight_bit = page.colormap >> (8 if page.colormap.max() > 255 else 0)
            stack = with_palette(stack, eight_bit.T.astype(np.uint8))
        yield stack


def _opened(path: Path) -> TiffFile:
    """An editor that adds a channel or crops leaves tifffile's description of the old shape."""
    with TiffFile(path) as tiff:
        stated = tiff.is_shaped and re.search(
            r'"shape": ?\[([\d, ]+)\]', tiff.pages.first.description
        )
        is_stale = stated and math.prod(map(int, stated[1].split(","))) % tiff.pages.first.size
    return TiffFile(path, is_shaped=False) if is_stale else TiffFile(path)


def _read(plane: Callable[[int], np.ndarray], layout: Layout, box: Box) -> np.ndarray:
    def slice_of(channels: np.ndarray) -> np.ndarray:
        pieces = [plane(int(index))[box[1], box[0]].swapaxes(0, 1).copy() for index in channels]
        return np.stack(pieces, axis=2) if len(pieces) > 1 else pieces[0]

    if len(box) == 2:
        return slice_of(layout.planes[0])
    return np.stack([slice_of(channels) for channels in layout.planes[box[2]]], axis=2)


def _colours_as_slices(picture: Stack, count: int) -> Stack:
    def read(box: Box) -> np.ndarray:
        return picture.read(box[:2])[..., box[2]]

    return replace(picture, shape=(*picture.shape, count), read=read)


def _plane_reader(parts: list[TiffPageSeries], shape: tuple[int, ...]) -> Callable:
    """A function from the number of a plane to its values, which reads as little as it can."""
    first, keyframe = parts[0], parts[0].keyframe
    if len(parts) == 1 and first.dataoffset is not None and not first.is_multifile:
        # Also for ImageJ's stacks over 4 GB, where only the first page has a header.
        dtype = first.dtype.newbyteorder(keyframe.parent.byteorder)
        path = keyframe.parent.filehandle.path
        mapped = np.memmap(path, dtype, "r", first.dataoffset, first.size)
        return np.asarray(mapped).reshape(-1, *shape).__getitem__
    pages = [page for part in parts for page in part]
    planes_per_page = keyframe.size // math.prod(shape)

    @lru_cache(maxsize=1)
    def decode(index: int) -> np.ndarray:
        require_memory(2 * keyframe.nbytes, "decoding one page, even to crop it,")
        return _decode(pages[index], keyframe).reshape(planes_per_page, *shape)

    return lambda index: decode(index // planes_per_page)[index % planes_per_page]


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


def _warnings(page: TiffPage) -> Iterator[str]:
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        yield "is min-is-white: viewers show 0 as white. Labels and thresholds mean stored values."
    if page.tags.valueof(ORIENTATION_TAG, 1) != 1:
        yield rotated("tag Orientation")


def _calibration(imagej: dict, page: TiffPage) -> tuple[bool, list[str]]:
    """Whether ImageJ's function of the values only makes them signed; or else a warning."""
    function = [imagej.get(name) for name in ("cf", "c0", "c1")]
    is_signed = function == SIGNED_FUNCTION and page.dtype == np.uint16
    if is_signed or function[0] is None:
        return is_signed, []
    return False, ["Fiji shows its values calibrated. Labels and thresholds mean stored values."]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """On a damaged file tifffile often just logs, then drops pages or fills them with zeros."""
    logger, complaints = logging.getLogger("tifffile"), BufferingHandler(capacity=2**62)
    level, propagate = logger.level, logger.propagate
    logger.setLevel(logging.WARNING)
    logger.addHandler(complaints)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(complaints)
        logger.setLevel(level)
        logger.propagate = propagate
    for record in complaints.buffer:
        # Instruments often write odd values into tags that do not concern the pixels.
        if record.levelno > logging.WARNING or "TiffTag" not in record.getMessage():
            raise ValueError(record.getMessage())
