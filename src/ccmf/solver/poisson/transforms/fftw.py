"""Fourier transforms by FFTW, each on one thread."""

import math

import numpy as np
import pyfftw

from ccmf.solver.poisson.transforms.modes import axis_eigenvalues, plane_eigenvalues
from ccmf.solver.poisson.transforms.wisdom import planning


class FourierTransform:
    def __init__(
        self, shape: tuple[int, ...], spacing: np.ndarray, dtype: type[np.floating], tuned: bool
    ) -> None:
        lengths, axes = shape[1:], tuple(range(1, len(shape)))
        half = lengths[-1] // 2 + 1
        self.voxels = pyfftw.empty_aligned(shape, dtype)
        self.modal = pyfftw.empty_aligned((*shape[:-1], half), np.result_type(dtype, 1j))
        with planning(shape, dtype, tuned) as flags:
            self.to_modes = pyfftw.FFTW(self.voxels, self.modal, axes, "FFTW_FORWARD", flags)
            self.to_voxels = pyfftw.FFTW(self.modal, self.voxels, axes, "FFTW_BACKWARD", flags)
        self._coefficients = self.modal.view(dtype).reshape(shape[0], -1)
        self.round_trip_factor = math.prod(lengths)
        # A real and an imaginary part for each mode.
        modes = [*map(np.arange, lengths[:-1]), np.arange(2 * half) // 2]
        self.eigenvalues = plane_eigenvalues(
            axis_eigenvalues(*axis, False) for axis in zip(modes, lengths, spacing, strict=True)
        )

    def forward(self, planes: np.ndarray, spectrum: np.ndarray) -> None:
        self.voxels[...] = planes
        self.to_modes.execute()
        spectrum[...] = self._coefficients

    def backward(self, spectrum: np.ndarray, planes: np.ndarray) -> None:
        self._coefficients[...] = spectrum
        self.to_voxels.execute()
        planes[...] = self.voxels
