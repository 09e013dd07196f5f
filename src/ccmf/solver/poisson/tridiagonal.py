"""Solve the Poisson equation across the planes, for many in-plane modes at once.

For a mode with the in-plane eigenvalue `mu`, the operator `S + 1/S - 2 - mu` along axis 0 factors
into `-(1 - r S)(1 - r / S) / r` with `r + 1 / r = 2 + mu`. Each factor is undone by one recurrence.
"""

from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import helper, kernel

# Modes solved together: their values in all planes should stay in the cache.
BLOCK = 512


class Recurrences(NamedTuple):
    decays: np.ndarray  # r, for each mode
    wrapped_decays: np.ndarray  # r to the power of the number of planes
    scale: float
    precision: float
    has_ends: bool


@helper
def _decayed_sum(
    planes: np.ndarray, first: int, decay: np.ndarray, order: range, total: np.ndarray
) -> None:
    """Run the recurrence from zero through the planes in `order`, and keep only its end."""
    total[:] = 0
    for plane in order:
        values = planes[plane, first:]
        for mode in range(len(total)):
            total[mode] = values[mode] + decay[mode] * total[mode]


@kernel
def solve_across_planes(
    planes: np.ndarray, start: int, stop: int, recurrences: Recurrences, work: np.ndarray
) -> None:
    decays, wrapped_decays, scale, precision, has_ends = recurrences
    count = len(planes)
    for first in range(start, stop, BLOCK):
        width = min(BLOCK, stop - first)
        decay, wrapped = decays[first : first + width], wrapped_decays[first : first + width]
        carry, image = work[0, :width], work[1, :width]
        # Planes further than this from an end add less than the rounding to a starting value.
        slowest = 0.01
        for rate in decay:
            slowest = max(slowest, rate)
        depth = min(count, int(np.log(precision / 100) / np.log(slowest)) + 1)
        towards_start, towards_end = range(depth - 1, -1, -1), range(count - depth, count, 1)

        _decayed_sum(planes, first, decay, towards_end, carry)
        if has_ends:
            _decayed_sum(planes, first, decay, towards_start, image)
            for mode in range(width):
                carry[mode] = (wrapped[mode] * carry[mode] - image[mode]) / (1 - wrapped[mode] ** 2)
        else:
            for mode in range(width):
                carry[mode] /= 1 - wrapped[mode]
        for plane in range(count):
            values = planes[plane, first:]
            for mode in range(width):
                carry[mode] = values[mode] + decay[mode] * carry[mode]
                values[mode] = carry[mode]

        if has_ends:
            for mode in range(width):
                carry[mode] /= -(1 + decay[mode])
        else:
            _decayed_sum(planes, first, decay, towards_start, carry)
            for mode in range(width):
                carry[mode] /= 1 - wrapped[mode]
        for plane in range(count - 1, -1, -1):
            values = planes[plane, first:]
            for mode in range(width):
                carry[mode] = values[mode] + decay[mode] * carry[mode]
                values[mode] = -scale * decay[mode] * carry[mode]
