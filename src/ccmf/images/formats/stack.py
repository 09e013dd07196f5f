"""What every format offers."""

import math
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


def stored_zyx(array: Any, ndim: int, **more: Any) -> Stack:
    """For an array, in memory or on disk, that is indexed [z, y, x] and then by channel."""

    def read(box: Box) -> np.ndarray:
        return np.swapaxes(np.array(array[box[::-1]]), 0, ndim - 1)

    return Stack(tuple(array.shape[:ndim][::-1]), read, **more)


def stored_as(array: Any, axes: str) -> Stack:
    """For an array whose axes are named, in any order, by t (time), c (channel), z, y, x, IDLE."""
    sizes, warnings = dict(zip(axes, array.shape, strict=False)), []
    named = axes.replace(IDLE, "")
    is_plain = len({*named}) == len(named) and len(array.shape) == len(axes)
    is_plain &= {*"xy"} <= {*named} <= {*"tczyx"}
    if not is_plain or min(sizes.get("t", 1), sizes.get("z", 1)) > 1:
        raise InputError(
            f"has the axes {axes} of the sizes {array.shape}. Save one time point, as z, y, x."
        )
    if sizes.get("t", 1) > 1:
        warnings.append(f"its {sizes['t']} time points are read as slices along z.")
        axes = axes.translate(str.maketrans("tz", "zt"))
    spatial, kept = (
        [axis for axis in "xyz" if axis in axes],
        axes.replace("t", "").replace(IDLE, ""),
    )

    def read(box: Box) -> np.ndarray:
        parts = {"t": 0, IDLE: 0, "c": slice(None), **dict(zip(spatial, box, strict=True))}
        values = np.array(array[tuple(parts[axis] for axis in axes)])
        return values.transpose([kept.index(axis) for axis in "xyzc" if axis in kept])

    return Stack(tuple(array.shape[axes.index(a)] for a in spatial), read, None, tuple(warnings))


def unnamed_axes(shape: Sequence[int], order: str = "zyx") -> str:
    """Beyond three, axes of length 1 are idle, and a last one that remains holds channels."""
    ones = [axis for axis, length in enumerate(shape) if length == 1]
    # Nearly all programs that add an axis for one channel put it last.
    idle = sorted(ones, key=lambda axis: axis < len(shape) - 1)[: max(len(shape) - 3, 0)]
    if (count := len(shape) - len(idle)) not in (2, 3, 4):
        raise InputError(f"has the shape {tuple(shape)}. Save one 2D or 3D image.")
    names = iter(order.replace("z", "") if count == 2 else order + "c")
    return "".join(IDLE if axis in idle else next(names) for axis in range(len(shape)))


def of_array(stack: Stack, dtype: np.dtype, settings: ImageSettings) -> Stack:
    """An array indexed [x, y, z], without its idle axes, and with any colours."""
    if len(shape := stack.shape) > 3:
        if "c" in (axes := unnamed_axes(shape, "xyz")) and settings.channel is None:
            raise InputError(f"has the shape {shape}. Save one 2D or 3D image, or set channel.")
        return stored_as(_Indexed(stack), axes)
    if shape[2:] not in ((3,), (4,)) or settings.channel == "slices":
        return stack
    flat = Stack(shape[:2], lambda box: stack.read((*box, slice(None))))
    if settings.channel is not None:
        return flat
    is_picture = dtype == np.uint8 and min(shape[:2]) >= MIN_PICTURE and settings.spacing is None
    if is_picture and stack.read((slice(None),) * 3).max() == np.iinfo(np.uint8).max:
        note = f"its last axis, of {shape[2]}, is read as colours. Or else set channel to slices."
        return replace(flat, warnings=(note,))
    return stack


@dataclass(frozen=True)
class _Indexed:
    """A stack that takes NumPy's indices."""

    stack: Stack

    @property
    def shape(self) -> tuple[int, ...]:
        return self.stack.shape

    def __getitem__(self, index: tuple[slice | int, ...]) -> np.ndarray:
        box = tuple(part if isinstance(part, slice) else slice(1) for part in index)
        return self.stack.read(box)[
            tuple(slice(None) if isinstance(p, slice) else 0 for p in index)
        ]


def loaded_whole(shape: Sequence[int], dtype: np.dtype, load: Callable[[], np.ndarray]) -> Stack:
    """For a format of which no part can be read alone. `load` gives an array indexed [x, y, z]."""

    def read(box: Box) -> np.ndarray:
        require_memory(2 * dtype.itemsize * math.prod(shape), "reading it, even to crop it,")
        return load()[box].copy()

    return Stack(tuple(shape), read)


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
    except MemoryError:
        raise InputError(f"{name}: does not fit in memory. Set crop or downsample.") from None
    except NotImplementedError as error:
        raise InputError(f"{name}: cannot be decoded ({error}). Save it uncompressed.") from None
    except Exception as error:
        raise InputError(
            f"{name}: is damaged, incomplete or not what its name says ({error}). "
            "Copy or save it again."
        ) from None


def choose_dataset(names: list[str], wanted: str | None) -> str:
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    if not names:
        raise InputError("holds no array of voxels. Check the path.")
    guess = did_you_mean(wanted or "", names)
    raise InputError(f"holds the arrays {first_few(names, 20)}. {guess}Set dataset to one of them.")
