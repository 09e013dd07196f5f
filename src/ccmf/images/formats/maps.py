"""An EBSD map, as two channels that hold each pixel's phase and its grain."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ccmf.images.ebsd import files_of, read_map
from ccmf.images.formats.stack import Box, Stack
from ccmf.images.settings import ImageSettings


def open_map(path: Path, settings: ImageSettings) -> Stack:
    found = read_map(path, settings)

    def read(box: Box) -> np.ndarray:
        return np.stack([found.phases[found.grains[box]], found.grains[box]], axis=-1)

    stack = Stack(found.grains.shape, read, in_parts=False, holds_labels=True, files=files_of(path))
    return replace(stack, voxel_size=found.spacing, warnings=[*found.warnings])
