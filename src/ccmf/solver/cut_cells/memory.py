"""Estimate the peak memory of a solve on a graph. Importing this module does not load Numba."""

import math
from typing import NamedTuple

import numpy as np

from ccmf.solver.arguments import Loading

# A voxel that several boundaries cut counts several times, but seldom more often than this.
MAX_CUT_SHARE = 4
# Measured in float32, and rounded up. float64 takes less than twice as much.
BYTES_PER_VOXEL, BYTES_PER_CUT_VOXEL = 175, 550
# Boundaries that cross in a voxel multiply its pieces, so this goes with the square of the share.
BYTES_PER_CROSSING = 350
ANISOTROPIC_FACTOR = 1.9
BYTES_PER_IMAGE_VOXEL = 12


class GraphSize(NamedTuple):
    cut_share: float
    """This is the share of the voxels that are cut."""
    is_isotropic: bool
    image_voxels: int
    """This is the number of voxels of the image that the geometry may hold."""

    def bytes_needed(self, shape: tuple[int, ...], loading: Loading, dtype: type) -> int:
        voxels = math.prod(shape)
        if loading.boundary == "mirror" and loading.is_oblique:
            voxels *= 2 ** len(shape)
        per_voxel = BYTES_PER_VOXEL + BYTES_PER_CUT_VOXEL * self.cut_share
        per_voxel += BYTES_PER_CROSSING * self.cut_share**2
        per_voxel *= np.dtype(dtype).itemsize / 4 * (1 if self.is_isotropic else ANISOTROPIC_FACTOR)
        return int(per_voxel * voxels + BYTES_PER_IMAGE_VOXEL * self.image_voxels)
