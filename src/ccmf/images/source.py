"""Reading the header of a file, and the voxels that `crop` and `downsample` ask for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.base.wording import describe_shape
from ccmf.images.formats import open_stack
from ccmf.images.formats.geometry import UNSTATED, are_equal, rotated
from ccmf.images.formats.stack import IN_PARTS, Box, Stack
from ccmf.images.instances import has_label_for_each_object
from ccmf.images.segment import MAX_LABELS
from ccmf.images.settings import ImageSettings

# This covers the stored values, and the copies that segmenting them takes.
BYTES_PER_VOXEL = 32
# A window of a downsampled image is read in full, and must hold more than this many objects.
WINDOW_VOXELS, WINDOW_OBJECTS = 2**19, 8
SHRINK = "Set crop or downsample, or use a larger machine."


@dataclass(frozen=True)
class Header:
    """What is known of an image before its voxels are read. `Stack` explains the flags."""

    box: Box
    """These voxels of the file are read."""
    spacing: tuple[float, ...] | None
    """This is the distance between the voxels that are read."""
    warnings: tuple[str, ...]
    holds_labels: bool = False
    shown_signed: bool = False
    in_parts: bool = True

    @property
    def shape(self) -> tuple[int, ...]:
        return shape_of(self.box)


def shape_of(box: Box) -> tuple[int, ...]:
    return tuple(len(range(part.start, part.stop, part.step)) for part in box)


def ranges_of(box: Box) -> dict[str, tuple[int, int]]:
    return {axis: (part.start, part.stop) for axis, part in zip("xyz", box, strict=False)}


def within(box: Box, inner: Box) -> Box:
    """Return a box of the voxels that were read as a box of the file."""
    kept = [range(o.start, o.stop, o.step)[i] for o, i in zip(box, inner, strict=True)]
    return tuple(slice(part[0], part[-1] + 1, part.step) for part in kept)


def read_header(path: Path, settings: ImageSettings) -> Header:
    with open_stack(path, settings) as stack:
        return _header(stack, settings)


def _header(stack: Stack, settings: ImageSettings) -> Header:
    spacing, warnings = _spacing(stack, settings.spacing)
    if spacing:
        spacing = tuple(float(size) * (settings.downsample or 1) for size in spacing)
    columns, rows, *pages = _box(stack.shape, settings)
    if (first := stack.bar_from) and first < rows.stop and settings.crop != "none":
        bar = f"its rows from {first} on are the microscope's data bar, by its tags"
        if isinstance(settings.crop, dict) and "y" in settings.crop:
            warnings.append(f"{bar}, and count as material. End the crop along y at {first}.")
        else:
            warnings.append(f"{bar}, and are left out. Set crop to none to keep them.")
            rows = slice(min(rows.start, first - 1), first, rows.step)
    flags = stack.holds_labels, stack.shown_signed, stack.in_parts
    return Header((columns, rows, *pages), spacing, (*stack.warnings, *warnings), *flags)


def read_voxels(path: Path, settings: ImageSettings, box: Box = ()) -> tuple[Header, np.ndarray]:
    """Return the header and the stored values, indexed [x, y, z] and then by any channels."""
    with open_stack(path, settings) as stack:
        header = _header(stack, settings)
        header = replace(header, box=box or header.box)
        task, cure = f"reading {describe_shape(header.shape)} voxels", cure_of_size(header)
        require_memory(BYTES_PER_VOXEL * math.prod(header.shape), task, cure)
        values = stack.read(header.box)
        if values.dtype.kind not in "buif":
            raise InputError(f"holds values of the type {values.dtype}. Save real numbers.")
        values = _one_channel(values, len(header.shape), settings.channel)
        if not header.holds_labels and _thinned_objects(stack, header.box, values):
            header = replace(header, holds_labels=True)
    return header, _native(values)


def _native(values: np.ndarray) -> np.ndarray:
    """Return contiguous values in this machine's byte order, with bytes for true and false."""
    dtype = np.uint8 if values.dtype.kind == "b" else values.dtype.newbyteorder("=")
    return np.ascontiguousarray(values, dtype)


def cure_of_size(header: Header) -> str:
    """Return the advice for an image that is too large for the memory."""
    by_windows = "A study with accuracy or tiles reads a large scan window by window."
    return f"{SHRINK} {by_windows}" + ("" if header.in_parts else f" {IN_PARTS}")


def _thinned_objects(stack: Stack, box: Box, values: np.ndarray) -> bool:
    """Tell whether each object has a label, which `downsample` could make look like noise."""
    if box[0].step == 1 or values.ndim > len(box) or len(np.unique(values)) <= MAX_LABELS:
        return False
    side = round(WINDOW_VOXELS ** (1 / len(box)))
    starts = [max(part.start, (part.start + part.stop - side) // 2) for part in box]
    window = tuple(slice(a, min(a + side, p.stop), 1) for a, p in zip(starts, box, strict=True))
    voxels = _native(_one_channel(stack.read(window), len(box), None))
    return voxels.ndim == len(box) and has_label_for_each_object(voxels, WINDOW_OBJECTS)


def _box(shape: tuple[int, ...], settings: ImageSettings) -> Box:
    ranges = {axis: (0, size) for axis, size in zip("xyz", shape, strict=False)}
    for axis, (start, stop) in settings.crop.items() if isinstance(settings.crop, dict) else ():
        if axis not in ranges or not start < stop <= ranges[axis][1]:
            raise InputError(
                f"has {describe_shape(shape)} voxels (x, y, z), so crop cannot run from {start} to "
                f"{stop} along {axis}. Give a range within the image."
            )
        ranges[axis] = (start, stop)
    return tuple(_kept(*ends, settings.downsample or 1) for ends in ranges.values())


def _kept(start: int, stop: int, step: int) -> slice:
    """Return the middle voxel of each block. Unlike a mean or a vote, it favours no phase."""
    return slice(start + (min(step, stop - start) - 1) // 2, stop, step)


def downsampled(shape: Iterable[int], step: int | None) -> tuple[int, ...]:
    """Return the shape that is left by `downsample`."""
    return tuple(len(range(length)[_kept(0, length, step or 1)]) for length in shape)


def _spacing(stack: Stack, given: list[float] | None) -> tuple[tuple[float, ...] | None, list[str]]:
    """Return the voxel size that is used, or None for cubic voxels, and the warnings on it."""
    if given is not None:
        if len(given) != len(stack.shape):
            raise InputError(f"is {len(stack.shape)}D. Give spacing one number for each axis.")
        return tuple(given), []
    signed = (*stack.voxel_size, *[UNSTATED] * 3)[: len(stack.shape)]
    notes = [*stack.size_warnings, *([rotated("negative voxel size")] * any(s < 0 for s in signed))]
    stated = tuple(map(abs, signed))
    known = [size for size in stated if 0 < size < math.inf]
    listed = ", ".join(f"{size:.6g}" if size in known else "none" for size in stated)
    if len(known) < len(stack.shape):
        if set(known) <= {1}:
            return None, notes
        problem = f"states only some voxel sizes (x, y, z): {listed}."
        # Resolution tags have no place for z, so they are no reason to refuse a stack.
        if len(stack.voxel_size) < len(stack.shape):
            return None, [f"{problem} The voxels are taken as cubic. Set spacing.", *notes]
        raise InputError(f"{problem} Set spacing.")
    if are_equal(known):
        return (known[0],) * len(known), notes
    unequal = f"its unequal voxel sizes {listed} are used. If they are wrong, set spacing."
    return stated, [unequal, *notes]


def _one_channel(values: np.ndarray, ndim: int, channel: int | str | None) -> np.ndarray:
    count = values.shape[-1] if values.ndim > ndim else 1
    if isinstance(channel, int) and channel >= count:
        raise InputError(f"has no channel {channel}: they are counted from 0 to {count - 1}.")
    if channel == "slices" and count > 1:
        raise InputError("only the channels of a 2D TIFF can be slices. Remove channel.")
    if values.ndim > ndim and (count == 1 or isinstance(channel, int)):
        return values[..., channel if isinstance(channel, int) else 0]
    return values
