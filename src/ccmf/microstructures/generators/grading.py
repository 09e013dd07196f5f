"""A sieve curve: the share of the volume that passes each size.

Between two sieves the share is linear in the logarithm of the size, as such curves are drawn.
"""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, PlainSerializer, PositiveFloat

from ccmf.base.errors import InputError

# The share that passes a sieve may differ from the curve's by this much.
TOLERANCE = 0.03
STEPS = 20_000


def _checked(curve: dict[float, float]) -> dict[float, float]:
    curve = dict(sorted(curve.items()))
    shares = [*curve.values()]
    if shares[:1] != [0] or shares[-1] != 1 or shares != sorted(shares):
        raise InputError(
            "must give the share that passes each sieve, rising from 0 at the finest to 1 at the "
            "coarsest, as in {2: 0, 4: 0.3, 8: 0.6, 16: 1}. Count finer grains as matrix."
        )
    # Sieves beyond the ends of the curve hold nothing.
    return dict([*curve.items()][shares.count(0) - 1 : shares.index(1) + 1])


def _as_typed(curve: dict[float, float]) -> dict[str, float]:
    """Write the sieves as users type them in a dotted name: 4, and not 4.0."""
    return {f"{sieve:.15g}": share for sieve, share in curve.items()}


Grading = Annotated[
    dict[PositiveFloat, float], AfterValidator(_checked), PlainSerializer(_as_typed)
]


def by_volume(curve: Grading) -> np.ndarray:
    """Return rising sizes that each stand for the same share of the volume."""
    shares = (np.arange(STEPS) + 0.5) / STEPS
    return np.exp(np.interp(shares, [*curve.values()], np.log([*curve])))


def graded_sizes(curve: Grading, count: int, ndim: int) -> np.ndarray:
    """Return the sizes of particles that each take the volume of their part of the curve.

    Sizes drawn at random would miss it, since a few coarse particles hold much of the volume.
    """
    numbers = np.cumsum(np.r_[0, by_volume(curve) ** -ndim])
    volumes = np.diff(np.interp(np.linspace(0, numbers[-1], count + 1), numbers, range(STEPS + 1)))
    return (volumes * count / numbers[-1]) ** (1 / ndim)


def least_volume(curve: Grading, ndim: int, coarsest: float) -> float:
    """Return the sum of `size^ndim` that surely meets the curve, and holds this many of its top."""
    *_, inner, top = curve
    return max(coarsest * top**ndim, inner**ndim / TOLERANCE)


def largest_miss(curve: Grading, sizes: np.ndarray, ndim: int) -> float:
    """Return the most by which these particles miss the share that should pass a sieve."""
    passing = [np.average(sizes <= sieve, weights=sizes**ndim) for sieve in curve]
    return float(np.abs(np.subtract(passing, [*curve.values()])).max())
