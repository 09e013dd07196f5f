"""FFTW runs each Fourier transform on one thread. Timed plans are kept in the kernels' cache."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pyfftw

from ccmf.base.files import atomic_write
from ccmf.solver.compiled import cache_folder
from ccmf.solver.poisson.transforms.modes import plane_eigenvalues

SEPARATOR = b"\0"


class FourierTransform:
    def __init__(
        self, shape: tuple[int, ...], spacing: np.ndarray, dtype: type[np.floating], tuned: bool
    ) -> None:
        lengths, axes = shape[1:], tuple(range(1, len(shape)))
        half = lengths[-1] // 2 + 1
        self.voxels = pyfftw.empty_aligned(shape, dtype)
        self.modal = pyfftw.empty_aligned((*shape[:-1], half), np.result_type(dtype, 1j))
        with _planning(shape, dtype, tuned) as flags:
            self.to_modes = pyfftw.FFTW(self.voxels, self.modal, axes, "FFTW_FORWARD", flags)
            self.to_voxels = pyfftw.FFTW(self.modal, self.voxels, axes, "FFTW_BACKWARD", flags)
        self._coefficients = self.modal.view(dtype).reshape(shape[0], -1)
        self.round_trip_factor = math.prod(lengths)
        # A real and an imaginary part for each mode.
        modes = [*map(np.arange, lengths[:-1]), np.arange(2 * half) // 2]
        self.eigenvalues = plane_eigenvalues(modes, lengths, spacing, mirror=False)

    def forward(self, planes: np.ndarray, spectrum: np.ndarray) -> None:
        self.voxels[...] = planes
        self.to_modes.execute()
        spectrum[...] = self._coefficients

    def backward(self, spectrum: np.ndarray, planes: np.ndarray) -> None:
        self._coefficients[...] = spectrum
        self.to_voxels.execute()
        planes[...] = self.voxels


@contextmanager
def _planning(shape: tuple[int, ...], dtype: type[np.floating], tuned: bool) -> Iterator[list[str]]:
    """Yield FFTW's flags. Plans that are not `tuned` are guessed, which takes no time."""
    folder = cache_folder()
    if not tuned or folder is None:
        yield ["FFTW_DESTROY_INPUT", "FFTW_MEASURE" if tuned else "FFTW_ESTIMATE"]
        return
    path = folder / f"fftw-{pyfftw.__version__}-{np.dtype(dtype)}-{'x'.join(map(str, shape))}"
    is_known = _load(path)
    yield ["FFTW_DESTROY_INPUT", "FFTW_MEASURE"]
    if not is_known:
        _store(path)


def _load(path: Path) -> bool:
    try:
        wisdom = path.read_bytes().split(SEPARATOR)
    except OSError:
        return False
    return len(wisdom) == len(pyfftw.export_wisdom()) and all(pyfftw.import_wisdom(wisdom))


def _store(path: Path) -> None:
    # A cache that cannot be written costs time, but must not stop a solve.
    with suppress(OSError), atomic_write(path) as file:
        file.write(SEPARATOR.join(pyfftw.export_wisdom()))
