"""Look up values and take means in an array of labels, in one pass for any number of labels."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Final

import numpy as np

# Labels that lie further apart than this are ranked by a search, not by their offset.
MAX_TABLE_LENGTH = 2**20
# NumPy copies indices and weights to 64 bits, so large arrays are taken in chunks.
CHUNK = 2**20
OTHERS: Final = "others"
"""This key stands for every label that is not listed."""


def look_up(labels: np.ndarray, values: Mapping[Any, Any], missing: Any = np.nan) -> np.ndarray:
    """Return the value of each voxel's label.

    A label with none gets `missing`, which also sets the type.
    """
    candidates, rank = _ranking(labels)
    table = np.full(len(candidates), missing)
    table[:] = values.get(OTHERS, missing)
    listed = (label for label in values if label != OTHERS)
    known = np.array([label for label in listed if candidates[0] <= label <= candidates[-1]], int)
    known = known[candidates[rank(known)] == known]
    table[rank(known)] = [values[label] for label in known.tolist()]
    result = np.empty(labels.size, table.dtype)
    for part, chunk in _chunks(labels):
        result[part] = table[rank(chunk)]
    return result.reshape(labels.shape)


def label_means(labels: np.ndarray, weights: np.ndarray | None = None) -> dict[int, float]:
    """Return the sum of each label's weights, divided by the number of all voxels."""
    candidates, rank = _ranking(labels)
    counts, sums = np.zeros((2, len(candidates)))
    flat_weights = None if weights is None else weights.reshape(-1)
    for part, chunk in _chunks(labels):
        ranks = rank(chunk)
        counts += np.bincount(ranks, minlength=len(candidates))
        if flat_weights is not None:
            sums += np.bincount(ranks, flat_weights[part], len(candidates))
    means = (counts if weights is None else sums) / labels.size
    return dict(zip(candidates[counts > 0].tolist(), means[counts > 0].tolist(), strict=True))


def label_fractions(labels: np.ndarray) -> dict[int, float]:
    return label_means(labels)


def _ranking(labels: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """Return sorted numbers that include every label, and a function that finds a label in them."""
    low, high = int(labels.min()), int(labels.max())
    if high - low < MAX_TABLE_LENGTH:
        return np.arange(low, high + 1), lambda chunk: chunk.astype(np.intp) - low
    distinct = np.unique(labels).astype(int)
    return distinct, distinct.searchsorted


def _chunks(labels: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    flat = labels.reshape(-1)
    for start in range(0, flat.size, CHUNK):
        yield slice(start, start + CHUNK), flat[start : start + CHUNK]
