"""What every format offers."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.base.wording import did_you_mean, first_few
from ccmf.images.settings import ImageSettings

Box = tuple[slice, ...]
UNSTATED = math.nan
# In place of the name of an axis of length 1 that means nothing.
IDLE = "-"
MIN_PICTURE = 32
AXIS_NAME = re.compile(r"(?:.*[_ ]|n|dim)?([xyz])(?:_?dim)?|(t)(?:ime)?|(c)(?:hannels?)?", re.I)
# Libraries in C say it in their own words, and raise no MemoryError.
OUT_OF_MEMORY = re.compile(
    r"MemoryError|allocat|out of memory|failed to map|start new thread", re.I
)
TOO_LARGE = "does not fit in memory. Set crop or downsample, or raise a limit such as 'ulimit -v'."
IN_PARTS = "Save it as TIFF, raw data, HDF5 or Zarr, which can be read in parts."


@dataclass(frozen=True)
class Stack:
    """An open image. Everything is ordered x, y and, in 3D, z."""

    shape: tuple[int, ...]
    read: Callable[[Box], np.ndarray]
    """The stored values in a box. Colours and other channels are one more axis, the last."""
    voxel_size: tuple[float, ...] | None = None
    """As the file states it, in any one unit. An axis that it leaves out is UNSTATED or missing."""
    warnings: tuple[str, ...] = ()
    palette: bytes | None = None
    """If the values are indices of colours."""
    size_warnings: tuple[str, ...] = ()
    """Those that the setting `spacing` answers."""
    holds_labels: bool = False
    """Whether the format says that the values are labels, however many there are."""
    shown_signed: bool = False
    """Whether these are ImageJ's signed 16 bits, which it stores 32768 higher."""
    bar_from: int | None = None
    """The first row of a microscope's data bar, if the tags give it."""
    files: tuple[Path, ...] = ()
    """The files that it is read from, other than the one that was opened."""
    in_parts: bool = True
    """Whether a box can be read without the rest."""


@dataclass(frozen=True)
class Lazy:
    """An array whose values are read only when it is sliced."""

    shape: tuple[int, ...]
    read: Callable[[Box], np.ndarray]

    def __getitem__(self, box: Box) -> np.ndarray:
        return self.read(box)


def stored_zyx(array: Any, ndim: int, **more: Any) -> Stack:
    """For an array, in memory or on disk, that is indexed [z, y, x] and then by channel."""
    return replace(stored_as(array, "zyxc"[3 - ndim :][: array.ndim]), **more)


def stored_as(array: Any, axes: str) -> Stack:
    """For an array whose axes are named, in any order, by t (time), c (channel), z, y, x, IDLE."""
    sizes, warnings = dict(zip(axes, array.shape, strict=False)), []
    named = axes.replace(IDLE, "")
    is_plain = len({*named}) == len(named) and len(array.shape) == len(axes)
    is_plain &= {*"xy"} <= {*named} <= {*"tczyx"}
    if not is_plain or min(sizes.get("t", 1), sizes.get("z", 1)) > 1:
        raise InputError(
            f"has the axes {axes} of the sizes {array.shape}. Save one 2D or 3D image, as z, y, x."
        )
    if sizes.get("t", 1) > 1:
        warnings.append(f"its {sizes['t']} time points are read as slices along z.")
        axes = axes.translate(str.maketrans("tz", "zt"))
    elif len(axes) >= 5 and sizes.get("z") == 1:  # such programs give every picture five axes
        axes = axes.replace("z", IDLE)
    spatial = [axis for axis in "xyz" if axis in axes]
    kept = [axes.index(axis) for axis in "xyzc" if axis in axes]

    def read(box: Box) -> np.ndarray:
        parts = dict(zip(spatial, box, strict=True))
        values = array[tuple(parts.get(axis, slice(None)) for axis in axes)]
        # Masked values are missing. A copy lets go of the file.
        values = np.where(values.mask, np.nan, values.data) if np.ma.is_masked(values) else values
        values = np.moveaxis(np.array(values), kept, range(len(kept)))
        return values.reshape(values.shape[: len(kept)])

    return Stack(tuple(array.shape[axes.index(a)] for a in spatial), read, None, tuple(warnings))


def axes_of(shape: Sequence[int], names: Sequence[str | None] = (), order: str = "zyx") -> str:
    """Return a letter for each axis. Those whose names tell nothing take the others in `order`.

    Of any further ones, those of length 1 are idle, and a last one holds channels.
    """
    found = [AXIS_NAME.fullmatch(name or "") for name in names or [""] * len(shape)]
    axes = ["".join(match.groups("")).lower() if match else "" for match in found]
    free, unnamed = [a for a in order if a not in axes], [k for k, a in enumerate(axes) if not a]
    # Nearly all programs that add an axis for one channel put it last.
    ones = sorted((k for k in unnamed if shape[k] == 1), key=lambda k: k < len(shape) - 1)
    idle = ones if len(shape) >= 5 else ones[: max(len(unnamed) - len(free), 0)]
    has_z = len(unnamed) - len(idle) >= len(free)
    letters = iter([axis for axis in free if has_z or axis != "z"] + ["c"])
    return "".join(IDLE if k in idle else axis or next(letters, "?") for k, axis in enumerate(axes))


def of_array(array: Any, settings: ImageSettings, order: str = "xyz") -> Stack:
    """For an array that states nothing of its axes, so that its last may hold colours."""
    axes, shape = axes_of(array.shape, order=order), array.shape
    if "c" in axes and order == "xyz" and settings.channel is None:
        raise InputError(f"has the shape {shape}. Save one 2D or 3D image, or set channel.")
    stack = stored_as(array, axes)
    if shape[2:] not in ((3,), (4,)) or settings.channel == "slices":
        return stack
    flat = stored_as(array, order.replace("z", "") + "c")
    if settings.channel is not None:
        return flat
    if min(shape[:2]) < MIN_PICTURE or settings.spacing:
        return stack
    # A few slices along z are usual, but a volume of three voxels along x is not.
    if order == "xyz":
        values = stack.read((slice(None),) * 3)
        if values.dtype != np.uint8 or values.max() < np.iinfo(np.uint8).max:
            return stack
    note = f"its last axis, of {shape[2]}, is read as colours. Or else set channel to slices."
    return replace(flat, warnings=(note,))


def loaded_whole(shape: Sequence[int], dtype: np.dtype, load: Callable, **more: Any) -> Stack:
    """For a format of which no part can be read alone. `load` gives an array indexed [x, y, z]."""

    def read(box: Box) -> np.ndarray:
        require_whole(2 * dtype.itemsize * math.prod(shape))
        return load()[box].copy()

    return Stack(tuple(shape), read, in_parts=False, **more)


def require_whole(size: int) -> None:
    require_memory(size, "reading it, even to crop it,", IN_PARTS)


def with_palette(stack: Stack, colours: np.ndarray) -> Stack:
    """A palette of greys is a way to store grey values. With colours, the indices are labels."""
    greys = colours[:, 0]
    if len(colours) > 256 or (colours != greys[:, None]).any() or np.ptp(greys) == 0:
        warning = "its values are the indices of a palette, not its colours or their brightness."
        return replace(stack, palette=colours.tobytes(), warnings=(*stack.warnings, warning))
    if len(greys) == 256 and greys[0] > greys[-1] and (np.diff(greys.astype(int)) < 0).all():
        warning = "its palette is inverted. Values are taken as shown, with 0 for black."
        stack = replace(stack, warnings=(*stack.warnings, warning))
    return replace(stack, read=lambda box: greys[stack.read(box).astype(np.uint8, copy=False)])


@contextmanager
def explaining_damage(name: Path | str) -> Iterator[None]:
    """Turn whatever a parser or a codec raises into an InputError that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{name}: cannot be read ({error}). Check the path.") from None
    except NotImplementedError as error:
        raise InputError(f"{name}: cannot be decoded ({error}). Save it uncompressed.") from None
    except Exception as error:
        if OUT_OF_MEMORY.search(repr(error)):
            raise InputError(f"{name}: {TOO_LARGE}") from None
        cause = f"is damaged, incomplete or not what its name says ({error})"
        raise InputError(f"{name}: {cause}. Copy or save it again.") from None


def choose_dataset(names: list[str], wanted: str | None) -> str:
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    if not names:
        raise InputError("holds no array of voxels. Check the path.")
    guess = did_you_mean(wanted or "", names)
    raise InputError(f"holds the arrays {first_few(names, 20)}. {guess}Set dataset to one of them.")
