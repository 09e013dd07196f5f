"""NIfTI: the first axis is x, and the values are scaled as the header says."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import rotation_warnings
from ccmf.images.formats.stack import Stack, stored_as
from ccmf.images.settings import ImageSettings

# ITK and 3D Slicer count x and y the other way, and so store an image that is not rotated.
FROM_ITK = np.diag([-1, -1, 1])


def open_nifti(path: Path, _settings: ImageSettings) -> Stack:
    import nibabel  # slow to import

    image: Any = nibabel.load(path, mmap=False)
    if len(image.shape) > 5:
        raise InputError(f"has the shape {image.shape}. Save one 2D or 3D image.")
    stack = stored_as(image.dataobj, "xyztc"[: len(image.shape)])
    sizes, notes = image.header.get_zooms()[:3], stack.warnings
    if image.header["sform_code"] or image.header["qform_code"]:
        steps = image.affine[:3, :3]
        sizes = np.linalg.norm(steps, axis=0)
        if rotation_warnings("affine", steps):
            notes += rotation_warnings("affine", FROM_ITK @ steps)
    return replace(stack, voxel_size=tuple(map(float, sizes)), warnings=notes)
