"""These transforms diagonalize the Laplacian within each plane of constant index 0.

`forward(planes, spectrum)` turns a few planes of voxels into one row of real coefficients each,
and `backward` undoes that up to `round_trip_factor`. `eigenvalues` has one entry, not negative,
for each coefficient. The first belongs to the plane's mean.
"""

import numpy as np

from ccmf.solver.poisson.transforms.cosine import CosineTransform
from ccmf.solver.poisson.transforms.fftw import FourierTransform
from ccmf.solver.poisson.transforms.matrix import MatrixTransform, multiplications

# FFTW has vectorized code for these factors of a length.
FAST_FACTORS = (2, 3, 5, 7, 11, 13)
# Past this many multiplications a value, FFTW's scalar code beats matrix products.
MAX_MULTIPLICATIONS = 600

Transform = FourierTransform | CosineTransform | MatrixTransform


def plane_transform(
    shape: tuple[int, ...], spacing: np.ndarray, mirror: bool, dtype: type[np.floating], tuned: bool
) -> Transform:
    """Return the fastest transform for `shape[0]` planes of `shape[1:]` voxels."""
    suits_fftw = all(map(has_fast_factors, shape[1:]))
    if suits_fftw or max(map(multiplications, shape[1:])) > MAX_MULTIPLICATIONS:
        return (CosineTransform if mirror else FourierTransform)(shape, spacing, dtype, tuned)
    return MatrixTransform(shape, spacing, mirror, dtype)


def has_fast_factors(length: int) -> bool:
    for factor in FAST_FACTORS:
        while length % factor == 0:
            length //= factor
    return length == 1
