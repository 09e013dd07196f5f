"""PNG, BMP and JPEG pictures, and the choice between their reader and that of TIFF."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import numpy as np
from PIL import Image

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import rotated
from ccmf.images.formats.stack import Box, Stack, require_whole, stored_zyx
from ccmf.images.formats.tiff import ORIENTATION_TAG, open_tiff
from ccmf.images.formats.tiff_tags import from_resolution
from ccmf.images.settings import ImageSettings

PICTURE_SUFFIXES = (".tif", ".tiff", ".btf", ".tf8", ".png", ".bmp", ".jpg", ".jpeg")
PNG_BIT_DEPTH_AT = 24
DECODING_BYTES_PER_SAMPLE = 4


def open_picture(path: Path, settings: ImageSettings) -> AbstractContextManager[Stack]:
    with path.open("rb") as file:
        is_tiff = file.read(2) in (b"II", b"MM")
    return open_tiff(path, settings) if is_tiff else _open_with_pillow(path)


@contextmanager
def _open_with_pillow(path: Path) -> Iterator[Stack]:
    with _of_any_size(), Image.open(path, formats=("PNG", "BMP", "JPEG")) as picture:
        if picture.mode == "CMYK" or getattr(picture, "n_frames", 1) > 1:
            raise InputError("is animated or in CMYK. Save it as a grey TIFF image or stack.")

        def read(box: Box) -> np.ndarray:
            return stored_zyx(_decode(picture, path), 2).read(box)

        resolutions = filter(None, map(picture.info.get, ("dpi", "aspect", "jfif_density")))
        sizes = from_resolution(next(resolutions, ()))
        stack = Stack(picture.size, read, in_parts=False, voxel_size=sizes)
        # A PNG's own getexif would decode it, to look for tags after its pixels.
        if Image.Image.getexif(picture).get(ORIENTATION_TAG, 1) not in (0, 1):
            stack.warnings.append(rotated("EXIF tag"))
        if picture.mode == "P":
            picture.apply_transparency()
            colours = np.array(picture.getpalette("RGBA"), np.uint8).reshape(-1, 4)
            stack.apply_palette(colours[:, :3] if (colours[:, 3] == 255).all() else colours)
        yield stack


def _decode(picture: Image.Image, path: Path) -> np.ndarray:
    require_whole(DECODING_BYTES_PER_SAMPLE * math.prod(picture.size) * len(picture.getbands()))
    if picture.format == "PNG" and (data := path.read_bytes())[PNG_BIT_DEPTH_AT] == 16:
        from imagecodecs import png_decode  # Pillow would cut 16-bit colours to 8 bits

        return png_decode(data)
    # Pillow's true is the byte 255, which NumPy's arithmetic would sometimes take as such.
    return np.asarray(picture.convert("L")) > 0 if picture.mode == "1" else np.asarray(picture)


@contextmanager
def _of_any_size() -> Iterator[None]:
    """Lift Pillow's limit on pixels, which refuses large micrographs that fit the memory."""
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        yield
    finally:
        Image.MAX_IMAGE_PIXELS = limit
