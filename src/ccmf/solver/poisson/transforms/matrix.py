"""Run Hartley and cosine transforms as products of small matrices, which vectorize at any length.

A length splits into `blocks * width`, as in one step of Cooley and Tukey. A Hartley transform
across the blocks leaves rows `k` and `blocks - k`, which together hold all modes congruent to
`k` or `-k`. A second small matrix separates those. Cosine modes have the same structure once the
even voxels are followed by the odd ones in reverse (Makhoul).
"""

import math

import numpy as np

from ccmf.solver.poisson.transforms.modes import plane_eigenvalues, reordering


def block_count(length: int) -> int:
    divisors = (blocks for blocks in range(1, length + 1) if length % blocks == 0)
    return min(divisors, key=lambda blocks: blocks + 2 * length // blocks)


def multiplications(length: int) -> int:
    """Return how many multiplications one value costs along an axis of this length."""
    blocks = block_count(length)
    return blocks + 2 * length // blocks


class MatrixTransform:
    round_trip_factor = 1.0

    def __init__(
        self, shape: tuple[int, ...], spacing: np.ndarray, mirror: bool, dtype: type[np.floating]
    ) -> None:
        self._axes = [_Axis(length, mirror, dtype) for length in shape[1:]]
        modes = (axis.modes for axis in self._axes)
        self.eigenvalues = plane_eigenvalues(modes, shape[1:], spacing, mirror)
        self._shape = shape
        self._values, self._work = np.empty((2, math.prod(shape)), dtype)
        # Each product runs along the last axis but one, so single rows are stored as columns.
        self._voxels = (
            self._values.reshape(shape) if len(shape) == 3 else self._values.reshape(-1, shape[0]).T
        )
        self._moves = reordering(shape[1:]) if mirror else [(..., ...)]

    def forward(self, planes: np.ndarray, spectrum: np.ndarray) -> None:
        for stored, given in self._moves:
            self._voxels[stored] = planes[given]
        for axis, before, after in self._stages(spectrum):
            axis.forward(before, self._work.reshape(before.shape), after)

    def backward(self, spectrum: np.ndarray, planes: np.ndarray) -> None:
        for axis, before, after in reversed(self._stages(spectrum)):
            axis.backward(after, self._work.reshape(before.shape), before)
        for stored, given in self._moves:
            planes[given] = self._voxels[stored]

    def _stages(self, spectrum: np.ndarray) -> list[tuple["_Axis", np.ndarray, np.ndarray]]:
        """Return each axis with its input and its output, which has the last two axes swapped."""
        if len(self._axes) == 1:
            return [(self._axes[0], self._voxels.T[None], spectrum[None])]
        swapped = self._values.reshape(self._shape[0], self._shape[2], self._shape[1])
        return [
            (self._axes[0], self._voxels, swapped),
            (self._axes[1], swapped, spectrum.reshape(self._shape)),
        ]


class _Axis:
    """This orthogonal transform takes `[batch, position, column]` to `[batch, column, mode]`."""

    def __init__(self, length: int, mirror: bool, dtype: type[np.floating]) -> None:
        blocks = block_count(length)
        width = length // blocks
        lone = [[k] for k in range(blocks) if 2 * k % blocks == 0]
        paired = [[k, blocks - k] for k in range(1, (blocks + 1) // 2)]
        rows = np.concatenate(lone + paired)
        self.modes = np.add.outer(rows, blocks * np.arange(width)).ravel()
        across = _hartley(rows, blocks)
        self._across = across.astype(dtype)

        basis = (_cosine if mirror else _hartley)(self.modes, length)
        self._separations = []
        first_row = 0
        for groups in filter(None, (lone, paired)):
            count, size = len(groups), len(groups[0])
            stop_row = first_row + count * size
            span = slice(first_row * width, stop_row * width)
            matrices = np.einsum(
                "gmjw,grj->grwm",
                basis[span].reshape(count, size * width, blocks, width),
                across[first_row:stop_row].reshape(count, size, blocks),
            ).reshape(count, size * width, size * width)
            self._separations.append((span, np.ascontiguousarray(matrices, dtype)))
            first_row = stop_row

    def forward(self, values: np.ndarray, work: np.ndarray, spectrum: np.ndarray) -> None:
        np.matmul(self._across, self._in_blocks(values), out=self._in_blocks(work))
        for span, matrices in self._separations:
            mixed, modes = _in_groups(work[:, span], spectrum[..., span], len(matrices))
            np.matmul(mixed.mT, matrices, out=modes)

    def backward(self, spectrum: np.ndarray, work: np.ndarray, values: np.ndarray) -> None:
        for span, matrices in self._separations:
            mixed, modes = _in_groups(work[:, span], spectrum[..., span], len(matrices))
            np.matmul(matrices, modes.mT, out=mixed)
        np.matmul(self._across.T, self._in_blocks(work), out=self._in_blocks(values))

    def _in_blocks(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(len(values), len(self._across), -1)


def _in_groups(mixed: np.ndarray, modes: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return views indexed `[batch, group, row, column]` and `[batch, group, column, mode]`."""
    batch, _, columns = mixed.shape
    return (
        mixed.reshape(batch, count, -1, columns),
        modes.reshape(batch, columns, count, -1).swapaxes(1, 2),
    )


def _hartley(modes: np.ndarray, length: int) -> np.ndarray:
    angles = 2 * np.pi / length * (np.outer(modes, np.arange(length)) % length)
    return (np.cos(angles) + np.sin(angles)) / np.sqrt(length)


def _cosine(modes: np.ndarray, length: int) -> np.ndarray:
    """Return the cosine modes on the reordered voxels."""
    quarters = np.outer(modes, 4 * np.arange(length) + 1) % (4 * length)
    return np.cos(np.pi / 2 / length * quarters) * np.sqrt((1 + (modes[:, None] > 0)) / length)
