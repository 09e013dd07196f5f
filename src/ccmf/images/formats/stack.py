"""The open image that every format gives, and how an array's axes become x, y and z."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.base.wording import did_you_mean, first_few
from ccmf.images.formats.geometry import is_rotated, micrometres, rotated
from ccmf.images.settings import ImageSettings

Box = tuple[slice, ...]
# This stands for the name of an axis of length 1 that has no meaning.
IDLE = "-"
MIN_PICTURE = 32
AXIS_NAME = re.compile(r"(?:.*[_ ]|n|dim)?([xyz])(?:_?dim)?|(t)(?:ime)?|(c)(?:hannels?)?", re.I)
# Libraries in C report a lack of memory in their own words, and raise no MemoryError.
OUT_OF_MEMORY = re.compile(
    r"MemoryError|allocat|out of memory|failed to map|start new thread", re.I
)
TOO_LARGE = "does not fit in memory. Set crop or downsample, or raise a limit such as 'ulimit -v'."
IN_PARTS = "Save it as TIFF, raw data, HDF5 or Zarr, which can be read in parts."


@dataclass
class Stack:
    """An open image, whose opener adds what the header states. Axes are ordered x, y, z."""

    shape: tuple[int, ...]
    read: Callable[[Box], np.ndarray]
    """It returns the stored values in a box. Colours or other channels are one more, last axis."""
    in_parts: bool = True
    """This is true if a box can be read without the rest."""
    voxel_size: Sequence[float] = ()
    """The sizes have any one unit. One that the file does not state is UNSTATED or missing."""
    warnings: list[str] = field(default_factory=list)
    size_warnings: list[str] = field(default_factory=list)
    """These warnings are left out if the user sets `spacing`."""
    palette: bytes | None = None
    """These are the colours, if the values are indices of colours."""
    holds_labels: bool = False
    """This is true if the format says that the values are labels, however many there are."""
    shown_signed: bool = False
    """This is true for ImageJ's signed 16 bits, which it stores 32768 higher."""
    bar_from: int | None = None
    """This is the first row of a microscope's data bar, if the tags give it."""
    files: Sequence[Path] = ()
    """These files are read besides the one that was opened."""

    def set_voxel_size(self, lengths: Iterable[tuple[float, str]]) -> None:
        """Convert each size and unit to the first unit, and warn if a stated size is lost by it."""
        sizes, units = zip(*lengths, strict=True)
        self.voxel_size = [
            size if unit == units[0] else size * micrometres(unit) / micrometres(units[0])
            for size, unit in zip(sizes, units, strict=True)
        ]
        if np.isnan(self.voxel_size).sum() > np.isnan(sizes).sum():
            listed = ", ".join(map("{:g} {}".format, sizes, units))
            note = f"its voxel sizes {listed} are not in known units, and not used. Set spacing."
            self.size_warnings.append(note)

    def check_rotation(self, entry: str, axes: ArrayLike) -> None:
        """Warn if the matrix in this entry of the header rotates or flips the image."""
        if is_rotated(axes):
            self.warnings.append(rotated(entry))

    def convert_values(self, convert: Callable[[np.ndarray], np.ndarray]) -> None:
        """Pass all that is read from now on through a function."""
        read = self.read
        self.read = lambda box: convert(read(box))

    def apply_palette(self, colours: np.ndarray) -> None:
        """Read a palette of greys as grey values. With colours, the indices are the labels."""
        greys = colours[:, 0]
        if len(colours) > 256 or (colours != greys[:, None]).any() or np.ptp(greys) == 0:
            self.palette = colours.tobytes()
            note = "its values are the indices of a palette, not its colours or their brightness."
            self.warnings.append(note)
            return
        if len(greys) == 256 and (np.diff(greys.astype(int)) < 0).all():
            note = "its palette is inverted. Values are taken as shown, with 0 for black."
            self.warnings.append(note)
        self.convert_values(lambda indices: greys[indices.astype(np.uint8, copy=False)])


@dataclass(frozen=True)
class Lazy:
    """An array whose values are read only when it is sliced."""

    shape: tuple[int, ...]
    read: Callable[[Box], np.ndarray]
    in_parts: bool = True

    def __getitem__(self, box: Box) -> np.ndarray:
        return self.read(box)


def stored_zyx(array: Any, ndim: int) -> Stack:
    """Open an array, in memory or on disk, that is indexed [z, y, x] and then by channel."""
    return stored_as(array, "zyxc"[3 - ndim :][: len(array.shape)])


def stored_as(array: Any, axes: str) -> Stack:
    """Open an array whose axes are named, in any order, by x, y, z, c, t and IDLE.

    The letter c stands for the channels, and t for time.
    """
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

    shape = tuple(array.shape[axes.index(axis)] for axis in spatial)
    return Stack(shape, read, getattr(array, "in_parts", True), warnings=warnings)


def axes_of(shape: Sequence[int], names: Sequence[str | None] = (), order: str = "zyx") -> str:
    """Return a letter for each axis, from its name or else from `order`.

    Of the axes that are left over, those of length 1 are IDLE, and a last one holds channels.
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
    """Open an array that states nothing of its axes, so that its last one may hold colours."""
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
    return replace(flat, warnings=[note])


def loaded_whole(shape: Sequence[int], dtype: np.dtype, load: Callable[[], np.ndarray]) -> Lazy:
    """Return an array that calls `load` when it is sliced, since no part can be read alone."""

    def read(box: Box) -> np.ndarray:
        require_whole(2 * dtype.itemsize * math.prod(shape))
        return load()[box]

    return Lazy(tuple(shape), read, in_parts=False)


def require_whole(size: int) -> None:
    """Refuse a file that takes this many bytes to read, if the memory is too small for that."""
    require_memory(size, "reading it, even to crop it,", IN_PARTS)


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
    """Return the name of the array that the user wants, or of the only one."""
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    if not names:
        raise InputError("holds no array of voxels. Check the path.")
    guess = did_you_mean(wanted or "", names)
    raise InputError(f"holds the arrays {first_few(names, 20)}. {guess}Set dataset to one of them.")
