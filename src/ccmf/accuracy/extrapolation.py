"""Extrapolation to a voxel of no size, or to a cell of infinite size."""

import numpy as np
from numpy.typing import ArrayLike


def limit_weights(steps: ArrayLike, order: float, trust: ArrayLike = 1.0) -> np.ndarray:
    """Return the weights with which the values at these steps sum to their limit at a step of 0.

    The law `limit + c * step**order` is fitted by least squares, with each residual times its
    `trust`. For two steps this is Richardson's extrapolation.
    """
    law = np.vander(np.power(steps, order, dtype=float), 2, increasing=True)
    return (np.linalg.pinv(np.reshape(trust, (-1, 1)) * law)[0] * trust).round(12)
