"""The layout of a TIFF file says which of its pages are slices, and which are channels."""

import re
from typing import Any

from tifffile import TiffFile, TiffPageSeries

from ccmf.base.errors import InputError

# tifffile's letters for the axes: S is the samples of a pixel, such as red, green and blue.
LETTERS = {"X": "x", "Y": "y", "C": "c", "S": "c"}
MISNAMED = {"C": "channels", "S": "colours", "T": "time points"}
MAX_CHANNELS = 4


def find_parts(tiff: TiffFile) -> list[TiffPageSeries]:
    """Return the file's one image or stack, or the slices of a stack that was written by pages."""
    parts = [part for part in tiff.series if not part.keyframe.is_reduced]
    if not parts:
        raise ValueError("it holds no image")
    first = parts[0]
    # With other metadata, or none, a series need not stand for the next page.
    page_by_page = first.kind in ("shaped", "ome") and all(
        (part.shape, part.dtype, part.size) == (first.shape, first.dtype, first.keyframe.size)
        for part in parts
    )
    used = sum(part.size // part.keyframe.size for part in parts)
    is_full = (not tiff.pages.get(i).aspage().is_reduced for i in range(len(tiff.pages)))
    if (len(parts) > 1 and not page_by_page) or (len(tiff.pages) > used and sum(is_full) > used):
        raise InputError(
            "holds several separate images, or pages of different size or type. Save one stack "
            "whose slices are all alike."
        )
    return parts


def find_layout(parts: list[TiffPageSeries], channel: Any) -> tuple[str, tuple, list[str]]:
    """Return the letter and the length of each axis, in the order of storage, and warnings."""
    first = parts[0]
    sizes = [("I", len(parts)), *zip(first.axes, first.shape, strict=True)]
    sizes = [(axis, size) for axis, size in sizes if size > 1 or axis in "YX"]
    axes, shape = "".join(axis for axis, _ in sizes), tuple(size for _, size in sizes)
    leading = axes.partition("YX")[0]
    warnings = []
    if len(parts) > 1 and first.kind == "ome":
        warnings.append(f"its {len(parts)} separate images are read as slices along z.")
    if leading in MISNAMED and _holds_slices(first, leading, shape[0], channel):
        if channel != "slices":
            warnings.append(f"its {shape[0]} {MISNAMED[leading]} are read as slices along z.")
        axes = "Z" + axes[1:]
    _require_plain(axes, shape, channel)
    if axes == "YXS" and channel == "slices":
        axes = "YXZ"
    return "".join(LETTERS.get(axis, "z") for axis in axes), shape, warnings


def _holds_slices(part: TiffPageSeries, axis: str, size: int, channel: int | str | None) -> bool:
    """Tell whether planes that are tagged as colours, channels or time points are really slices.

    By default tifffile tags 3 or 4 slices as RGB, and for ImageJ it tags all slices as channels.
    """
    if axis == "T" or channel is not None:
        return axis == "T" or channel == "slices"
    if size > MAX_CHANNELS or (axis, part.kind) == ("S", "shaped"):
        return True
    raise InputError(
        f"holds {size} planes tagged as {MISNAMED[axis]}. If they are slices, set channel to "
        "slices; otherwise set it to the one to read, from 0."
    )


def _require_plain(axes: str, shape: tuple[int, ...], channel: object) -> None:
    """Refuse a series of stacks, and several channels of which none is chosen."""
    depth, channels = re.findall("[^CSYX]", axes), re.findall("[CS]", axes)
    if len(depth) > 1 or len(channels) > 1 or not re.search("YX[CS]?$", axes):
        raise InputError(
            f"has the axes {axes} (T: time, C: channels, S: colours) of the sizes {shape}. "
            "Save one time point, with the axes ZYX."
        )
    if "C" in axes and not isinstance(channel, int):
        count = shape[axes.index("C")]
        raise InputError(f"has {count} channels. Set channel to the one to read, from 0.")
