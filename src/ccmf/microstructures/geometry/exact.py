"""Arithmetic that gives a sample the same region in every voxel and periodic copy that holds it."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

BINARY_DIGITS = 24


def exact_helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a piece of a kernel so that its operations are neither reordered nor fused."""
    options: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True}
    return numba.njit(fastmath=False, forceinline=True, **options)(function)


def on_binary_grid(positions: np.ndarray) -> np.ndarray:
    """Round the positions so that adding a whole number of samples is exact."""
    return np.ldexp(np.rint(np.ldexp(positions, BINARY_DIGITS)), -BINARY_DIGITS)
