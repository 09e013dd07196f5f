"""Make cosine transforms from Fourier transforms (Makhoul), as FFTW's own are not vectorized.

Along each axis, take the even voxels and then the odd ones in reverse. With `V` their Fourier
transform and `w = exp(-i pi / 2 N)` for each axis,

    P(j, k) = w^k (w^j V(j, k) + w^-j V(-j, k)) / 2

holds cosine mode `(j, k)` in its real part and `(j, N - k)` in its imaginary part.
"""

import numpy as np

from ccmf.solver.compiled import kernel
from ccmf.solver.poisson.transforms.fftw import FourierTransform
from ccmf.solver.poisson.transforms.modes import plane_eigenvalues, reordering


class CosineTransform:
    def __init__(
        self, shape: tuple[int, ...], spacing: np.ndarray, dtype: type[np.floating], tuned: bool
    ) -> None:
        self._fourier = fourier = FourierTransform(shape, spacing, dtype, tuned)
        self.round_trip_factor = fourier.round_trip_factor
        lengths, half = shape[1:], fourier.modal.shape[-1]
        k = np.arange(half)
        modes = [*map(np.arange, lengths[:-1]), np.column_stack([k, lengths[-1] - k]).ravel()]
        self.eigenvalues = plane_eigenvalues(modes, lengths, spacing, mirror=True)
        # The kernel takes planes of rows. In 2D each has one row.
        self._modal = fourier.modal.reshape(shape[0], -1, half)
        self._cosines = np.empty_like(self._modal)
        self._coefficients = self._cosines.view(dtype).reshape(shape[0], -1)
        self._moves = reordering(lengths)

        rows = self._modal.shape[1]
        w_j, w_k = (
            np.exp(-0.5j * np.pi * np.arange(rows) / rows),
            np.exp(-0.5j * np.pi * k / shape[-1]),
        )
        # Mode N, the partner of row 0, is zero.
        forward = w_j / 2, w_j.conj() / 2, w_k
        backward = w_j.conj(), -1j * w_j.conj() * (np.arange(rows) > 0), w_k.conj()
        self._forward, self._backward = (
            tuple(factor.astype(self._modal.dtype) for factor in way) for way in (forward, backward)
        )

    def forward(self, planes: np.ndarray, spectrum: np.ndarray) -> None:
        for stored, given in self._moves:
            self._fourier.voxels[stored] = planes[given]
        self._fourier.to_modes.execute()
        _mix(self._modal, *self._forward, self._cosines)
        spectrum[...] = self._coefficients

    def backward(self, spectrum: np.ndarray, planes: np.ndarray) -> None:
        self._coefficients[...] = spectrum
        _mix(self._cosines, *self._backward, self._modal)
        self._fourier.to_voxels.execute()
        for stored, given in self._moves:
            planes[given] = self._fourier.voxels[stored]


@kernel
def _mix(
    source: np.ndarray, own: np.ndarray, other: np.ndarray, phases: np.ndarray, target: np.ndarray
) -> None:
    """Combine rows `j` and `-j`."""
    planes, rows, columns = source.shape
    for plane in range(planes):
        for j in range(rows):
            row, partner, mixed = source[plane, j], source[plane, -j], target[plane, j]
            own_factor, other_factor = own[j], other[j]
            for k in range(columns):
                mixed[k] = phases[k] * (own_factor * row[k] + other_factor * partner[k])
