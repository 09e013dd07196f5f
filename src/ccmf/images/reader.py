"""The one reader behind study files, the command line and `ccmf.read_image`."""

import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ccmf.base.errors import InputError, naming
from ccmf.base.files import locate
from ccmf.base.wording import did_you_mean
from ccmf.images.image import Image
from ccmf.images.settings import ImageSettings
from ccmf.images.source import read_voxels


def read_image(path: str | PathLike[str], **settings: Any) -> Image:
    """Read and segment an image file, or a folder or pattern of slices.

    The settings are those of `kind: image` in a study: threshold, smooth, crop, downsample,
    spacing, channel, dataset and, for raw files, shape, dtype and byte_order.

        image = ccmf.read_image("scan.tif", threshold="otsu", crop="inside")
        ccmf.solve(image.gamma({0: 1, 1: 10}), "z", boundary="mirror", spacing=image.spacing)

    Raises:
        InputError: The file is damaged or ambiguous. The message names the cause and the cure.
    """
    image = load_image(locate(Path(path)), checked_settings(settings))
    for warning in image.warnings:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return image


def checked_settings(given: dict[str, Any]) -> ImageSettings:
    for name in given.keys() - ImageSettings.model_fields.keys():
        guess = did_you_mean(name, ImageSettings.model_fields)
        raise InputError(f"{name}: unknown setting. {guess}".strip())
    try:
        return ImageSettings(**given)
    except ValidationError as error:
        parts = [(*map(str, e["loc"][:1]), e["msg"].split("error, ")[-1]) for e in error.errors()]
        raise InputError("\n".join(map(": ".join, parts))) from None


def load_image(path: Path, settings: ImageSettings, labels_named: int = 0) -> Image:
    from ccmf.images.interpret import interpret  # SciPy is slow to import

    header, voxels = read_voxels(path, settings)
    with naming(path):
        image = interpret(header, voxels, settings, labels_named)
    return replace(image, warnings=(*header.warnings, *image.warnings))
