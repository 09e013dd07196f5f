"""These are the gradients of the two discretizations with flow and cut at the voxel centres.

Each is given by its Fourier symbol, less a phase that the projection onto gradients does not see.
"""

import math

import numpy as np
from scipy import fft


def rotated_symbol(angles: list[np.ndarray]) -> list[np.ndarray]:
    """Return the symbol of differences between voxel corners, averaged over the parallel edges."""
    # Exactly 0 at the Nyquist frequency, where rounding would give a null mode a direction.
    means = [np.where(np.abs(angle) == np.pi, 0, np.cos(angle / 2)) for angle in angles]
    return [
        2 * np.sin(angle / 2) * math.prod(means[:axis] + means[axis + 1 :])
        for axis, angle in enumerate(angles)
    ]


def moulinec_suquet_symbol(angles: list[np.ndarray]) -> list[np.ndarray]:
    """Return the symbol of the derivatives of the interpolating trigonometric polynomial."""
    # The Nyquist cosine has no slope at any voxel centre.
    return [np.where(np.abs(angle) == np.pi, 0, angle) for angle in angles]


SYMBOLS = {"rotated": rotated_symbol, "moulinec_suquet": moulinec_suquet_symbol}


class Gradients:
    """This projects a vector field orthogonally onto the gradients of periodic potentials.

    On an even grid some potentials, such as a checkerboard, have no gradient. The cut then has
    no part in that mode, and the flow is free in it.
    """

    def __init__(self, name: str, shape: tuple[int, ...], spacing: tuple[float, ...]) -> None:
        self._shape, self._axes = shape, range(1, len(shape) + 1)
        angles = [np.pi * (2 * np.rint(fft.fftfreq(n) * n) / n) for n in shape]
        angles[-1] = angles[-1][: shape[-1] // 2 + 1]
        symbol = SYMBOLS[name](list(np.meshgrid(*angles, indexing="ij")))
        scaled = np.array([part / h for part, h in zip(symbol, spacing, strict=True)])
        size = magnitude(scaled)
        self._directions = np.divide(scaled, size, out=np.zeros_like(scaled), where=size > 0)

    def project(self, field: np.ndarray) -> np.ndarray:
        spectrum = fft.rfftn(field, axes=self._axes)
        along = np.sum(self._directions * spectrum, axis=0)
        return fft.irfftn(self._directions * along, self._shape, self._axes, overwrite_x=True)


def magnitude(field: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("i...,i...->...", field, field))
