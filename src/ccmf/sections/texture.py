"""How wide the features of a section are. A mask is True where the weaker phase is."""

import math
from collections.abc import Sequence

import numpy as np

# The steps in pixels for 0, 45, 90 and 135 degrees.
DIRECTIONS = ((1, 0), (1, 1), (0, 1), (-1, 1))
# The correlation within separate spheres halves over about a third of their diameter.
WIDTH_PER_DISTANCE = 3


def widths_of(masks: Sequence[np.ndarray]) -> np.ndarray:
    """Return the features' width in pixels for each direction, from where correlation halves.

    Unlike the length of chords, that hardly changes with noise or with rough boundaries.
    """
    return WIDTH_PER_DISTANCE * np.array([_half_distance(masks, step) for step in DIRECTIONS])


def _half_distance(masks: Sequence[np.ndarray], step: tuple[int, int]) -> float:
    fraction = np.mean([mask.mean() for mask in masks])
    wanted, lags, unlike = fraction * (1 - fraction), [0], [0.0]
    while unlike[-1] < wanted and (lag := math.ceil(1.2 * lags[-1] + 0.1)) < min(masks[0].shape):
        lags.append(lag)
        unlike.append(float(np.mean([_share_unlike(mask, step, lag) for mask in masks])))
    return math.hypot(*step) * float(np.interp(wanted, np.maximum.accumulate(unlike), lags))


def _share_unlike(mask: np.ndarray, step: tuple[int, int], lag: int) -> float:
    mask, (x, y) = mask[::-1] if step[0] < 0 else mask, lag * np.abs(step)
    pairs = mask[x:, y:] != mask[: mask.shape[0] - x, : mask.shape[1] - y]
    return np.count_nonzero(pairs) / pairs.size
