"""Whether a scan is the same material throughout, or is graded or layered along an axis."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import f_oneway

from ccmf.base.labels import label_fractions
from ccmf.images.segment import MAX_MASK_LABELS, thinned

# The chance that one test calls an even material graded.
BY_CHANCE = 3e-3
# A difference matters only if it exceeds this share of the value or of the rarer phase's fraction.
# Fractions must also differ by LEAST_FRACTION.
LEAST_CHANGE, LEAST_FRACTION = 0.15, 0.01
# Blocks are independent if they are this many correlation lengths wide.
BLOCK_LENGTHS, MIN_BLOCKS, MAX_BLOCKS = 4, 3, 8
GRADED = (
    "The scan is graded or layered along {}: {} runs from {:.3g} to {:.3g}, which is more than "
    "chance allows. Its mean is then no material's value. Crop it to an even part, or draw a map "
    "of its tiles."
)


def correlation_lengths(labels: np.ndarray) -> np.ndarray:
    """Return, for each axis, the distance in voxels at which the labels' correlation is 1 / e."""
    apart, lengths = 1 - sum(share**2 for share in label_fractions(labels).values()), []
    for axis, side in enumerate(labels.shape):
        lines, lags = thinned(np.moveaxis(labels, axis, 0), 1), np.arange(side // 2 + 1)
        differing = [0.0]
        while differing[-1] < (1 - 1 / np.e) * apart and (lag := len(differing)) < len(lags):
            differing.append(np.mean(lines[lag:] != lines[:-lag]).item())
        lengths.append(np.interp((1 - 1 / np.e) * apart, differing, lags[: len(differing)]))
    return np.maximum(lengths, 0.5)


def grading_of(labels: np.ndarray, lengths: np.ndarray) -> str | None:
    """Compare the fractions in layers with their scatter between the blocks of a layer.

    A layer is divided along one other axis at a time, since long fibers tie blocks together.
    """
    counts = np.minimum(labels.shape // np.maximum(BLOCK_LENGTHS * lengths, 2), MAX_BLOCKS)
    axes, fractions = (
        np.flatnonzero(labels.shape >= np.int64(2 * MAX_BLOCKS)),
        label_fractions(labels),
    )
    common = sorted(fractions, key=fractions.__getitem__, reverse=True)
    # With a label for each object, only the commonest can be a phase.
    for label, axis in itertools.product(
        common if len(common) <= MAX_MASK_LABELS else common[:1], axes
    ):
        least = max(LEAST_CHANGE * min(fractions[label], 1 - fractions[label]), LEAST_FRACTION)
        others = [other for other in axes if other != axis and counts[other] >= MIN_BLOCKS]
        tables = [
            _blocks(labels == label, {axis: max(counts[axis], MIN_BLOCKS), other: counts[other]})
            for other in others
        ]
        if tables and all(_differ(table, least) for table in tables):
            means = tables[0].mean(axis=1)
            what = f"the fraction of the label {label}"
            return GRADED.format("xyz"[axis], what, means.min(), means.max())
    return None


def grading_of_windows(places: np.ndarray, values: np.ndarray) -> str | None:
    """Compare the values in the thirds of a scan. `places` are shares of its edges."""
    for axis, thirds in enumerate((3 * places.T).astype(int)):
        groups = [values[thirds == third] for third in np.unique(thirds)]
        if 1 < len(groups) < len(values) / 2 and _differ(groups, LEAST_CHANGE * values.mean()):
            means = [group.mean() for group in groups]
            return GRADED.format("xyz"[axis], "gamma_eff", min(means), max(means))
    return None


def _blocks(mask: np.ndarray, counts: dict[Any, Any]) -> np.ndarray:
    """Return the fraction in each block, as a table over these two axes."""
    table = np.moveaxis(mask, list(counts), [0, 1])
    table = table.reshape(*table.shape[:2], -1).mean(axis=2)
    for count in counts.values():
        table = np.stack([part.mean(axis=0) for part in np.array_split(table, int(count))], axis=1)
    return table


def _differ(groups: Sequence[np.ndarray] | np.ndarray, least: float) -> bool:
    """Tell whether the means differ by more than `least`, and by more than chance allows."""
    if np.ptp([group.mean() for group in groups]) <= least:
        return False
    return not any(map(np.ptp, groups)) or bool(f_oneway(*groups).pvalue < BY_CHANCE)
