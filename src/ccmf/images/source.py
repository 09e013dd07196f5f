"""The part of a file that the settings ask for: first its header, then its voxels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.base.wording import describe_shape
from ccmf.images.formats import open_stack
from ccmf.images.formats.geometry import are_equal, rotated
from ccmf.images.formats.stack import IN_PARTS, UNSTATED, Box, Stack
from ccmf.images.instances import has_label_for_each_object
from ccmf.images.segment import MAX_LABELS
from ccmf.images.settings import ImageSettings

# The stored values, and the copies that segmenting them takes.
BYTES_PER_VOXEL = 32
# The part of a downsampled image that is looked at in full, and the objects that it must hold.
WINDOW_VOXELS, WINDOW_OBJECTS = 2**19, 8
SHRINK = "Set crop or downsample, or use a larger machine."


@dataclass(frozen=True)
class Header:
    box: Box
    """The voxels of the file that are read."""
    spacing: tuple[float, ...] | None
    """Between the voxels that are read."""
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


def read_voxels(path: Path, settings: ImageSettings, box: Box = ()) -> tuple[Header, np.ndarray]:
    """The stored values, indexed [x, y, z] and, if there are several, by channel."""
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
    native = np.uint8 if values.dtype.kind == "b" else values.dtype.newbyteorder("=")
    return header, np.ascontiguousarray(values, native)


def cure_of_size(header: Header) -> str:
    by_windows = "A study with accuracy or tiles reads a large scan window by window."
    return f"{SHRINK} {by_windows}" + ("" if header.in_parts else f" {IN_PARTS}")


def _thinned_objects(stack: Stack, box: Box, values: np.ndarray) -> bool:
    """Whether each object has a label. After `downsample`, small ones would pass for noise."""
    if box[0].step == 1 or values.ndim > len(box) or len(np.unique(values)) <= MAX_LABELS:
        return False
    side = round(WINDOW_VOXELS ** (1 / len(box)))
    starts = [max(part.start, (part.start + part.stop - side) // 2) for part in box]
    window = tuple(slice(a, min(a + side, p.stop), 1) for a, p in zip(starts, box, strict=True))
    voxels = stack.read(window)
    voxels = voxels.astype(voxels.dtype.newbyteorder("="))
    shape = voxels.shape[: len(box)]
    is_single = voxels.size == math.prod(shape)
    return is_single and has_label_for_each_object(voxels.reshape(shape), WINDOW_OBJECTS)


def _header(stack: Stack, settings: ImageSettings) -> Header:
    spacing, warnings = _spacing(stack, settings.spacing)
    if spacing:
        spacing = tuple(float(size) * (settings.downsample or 1) for size in spacing)
    box = _box(stack.shape, settings)
    if stack.bar_from and settings.crop != "none":
        box, notes = _without_bar(box, stack.bar_from, settings)
        warnings += notes
    notes = [*stack.warnings, *warnings]
    return Header(box, spacing, (*notes,), stack.holds_labels, stack.shown_signed, stack.in_parts)


def _without_bar(box: Box, first_row: int, settings: ImageSettings) -> tuple[Box, list[str]]:
    rows, bar = box[1], f"its rows from {first_row} on are the microscope's data bar, by its tags"
    if rows.stop <= first_row:
        return box, []
    if isinstance(settings.crop, dict) and "y" in settings.crop:
        return box, [f"{bar}, and count as material. End the crop along y at {first_row}."]
    above = slice(min(rows.start, first_row - 1), first_row, rows.step)
    return (box[0], above, *box[2:]), [f"{bar}, and are left out. Set crop to none to keep them."]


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
    # The middle voxel of each block. Unlike a mean or a vote, it favours no phase.
    return slice(start + (min(step, stop - start) - 1) // 2, stop, step)


def downsampled(shape: Iterable[int], step: int | None) -> tuple[int, ...]:
    return tuple(len(range(length)[_kept(0, length, step or 1)]) for length in shape)


def _spacing(stack: Stack, given: list[float] | None) -> tuple[tuple[float, ...] | None, list[str]]:
    if given is not None:
        if len(given) != len(stack.shape):
            raise InputError(f"is {len(stack.shape)}D. Give spacing one number for each axis.")
        return tuple(given), []
    signed = (*(stack.voxel_size or ()), *[UNSTATED] * 3)[: len(stack.shape)]
    notes = [*stack.size_warnings, *([rotated("negative voxel size")] * any(s < 0 for s in signed))]
    stated = tuple(map(abs, signed))
    known = [size for size in stated if 0 < size < math.inf]
    listed = ", ".join(f"{size:.6g}" if size in known else "none" for size in stated)
    if len(known) < len(stack.shape):
        if set(known) <= {1}:
            return None, notes
        problem = f"states only some voxel sizes (x, y, z): {listed}."
        # Resolution tags have no place for z, so they are no reason to refuse a stack.
        if len(stack.voxel_size or ()) < len(stack.shape):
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
