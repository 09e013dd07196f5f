"""One file a format. Each opens a path as a `Stack`, reading no more than its header."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ccmf.base.errors import InputError
from ccmf.images.formats.hdf5 import open_hdf5
from ccmf.images.formats.metaimage import open_metaimage
from ccmf.images.formats.picture import PICTURE_SUFFIXES, open_picture
from ccmf.images.formats.raw import open_npy, open_raw
from ccmf.images.formats.slices import is_pattern, open_slices
from ccmf.images.formats.stack import Stack, explaining_damage
from ccmf.images.formats.vti import open_vti
from ccmf.images.settings import ImageSettings

OPENERS: dict[str, Callable] = {
    **dict.fromkeys(PICTURE_SUFFIXES, open_picture),
    **dict.fromkeys((".raw", ".bin", ".dat", ".vol"), open_raw),
    **dict.fromkeys((".mhd", ".mha"), open_metaimage),
    **dict.fromkeys((".h5", ".hdf5", ".hdf"), open_hdf5),
    ".npy": open_npy,
    ".vti": open_vti,
}
ONLY_FOR = {
    "dataset": ("HDF5 and VTK files", (open_hdf5, open_vti)),
    **dict.fromkeys(("shape", "dtype", "byte_order"), ("raw files", (open_raw,))),
}


@contextmanager
def open_stack(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    with explaining_damage(path):
        opener = _opener(path, settings)
        for name, (files, openers) in ONLY_FOR.items():
            if getattr(settings, name) is not None and opener not in openers:
                raise InputError(f"{name} is only for {files}. Remove it.")
        with opener(path, settings) as stack:
            if len(stack.shape) not in (2, 3) or min(stack.shape) < 1:
                raise InputError(f"has the shape {stack.shape}. Save one 2D or 3D image.")
            yield stack


def _opener(path: Path, settings: ImageSettings) -> Callable:
    if path.is_dir() or is_pattern(path):
        return open_slices
    if not path.is_file():
        raise InputError("there is no such file or folder. Check the path.")
    if path.stat().st_size == 0:
        raise InputError("is empty. Copy or save it again.")
    if path.suffix.lower() in OPENERS:
        return OPENERS[path.suffix.lower()]
    if settings.shape:
        return open_raw
    raise InputError(
        f"is in no known format ({', '.join(OPENERS)}). Save it as TIFF or, if it is raw data, "
        "give its shape and dtype."
    )
