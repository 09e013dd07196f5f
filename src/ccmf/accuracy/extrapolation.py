"""Extrapolation to a voxel of no size, or to a cell of infinite size."""

from collections.abc import Sequence


def limit_weights(
    steps: Sequence[float], order: float, trust: Sequence[float] | None = None
) -> list[float]:
    """Return the weights with which the values at these steps sum to their limit at a step of 0.

    The law `limit + c * step**order` is fitted by least squares, with each squared residual times
    its `trust`. For two steps this is Richardson's extrapolation.
    """
    points = [(step**order, t) for step, t in zip(steps, trust or [1] * len(steps), strict=True)]
    total, first, second = (sum(t * x**power for x, t in points) for power in range(3))
    return [round(t * (second - x * first) / (total * second - first**2), 12) for x, t in points]
