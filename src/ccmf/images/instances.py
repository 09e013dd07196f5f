"""These heuristics tell an image with a label for each fiber or grain from a grey one."""

import numpy as np

# This share of the neighbours in objects is equal. In a grey image enlarged twice, a half is.
MIN_EQUAL_SHARE = 0.55
# A smooth grey image has even regions too, but steps from each value to the next.
MAX_SHARE_OF_NEXT_VALUES = 0.7
# The faces of a periodic cell cut an object into this many pieces.
MAX_PIECES = 8
MIN_PIECE_VOXELS = 3
MIN_EVEN_SHARE = 0.4
MAX_PAIRS = 2**20


def has_label_for_each_object(values: np.ndarray, more_than: int) -> bool:
    """Tell whether there are many values that each fill one region, as no grey value does."""
    first, second = _neighbours(values)
    distinct, counts = np.unique(np.concatenate([first, second]), return_counts=True)
    if len(distinct) <= more_than or (distinct.astype(float) % 1).any():
        return False
    in_objects = first != distinct[counts.argmax()]
    steps = np.abs(distinct.searchsorted(first) - distinct.searchsorted(second))
    if not in_objects.any() or np.mean(steps[in_objects] == 0) < MIN_EQUAL_SHARE:
        return False
    if np.sum(steps == 1) > MAX_SHARE_OF_NEXT_VALUES * np.count_nonzero(steps):
        return False
    return _lie_in_few_pieces(values)


def has_even_regions(values: np.ndarray) -> bool:
    """Tell whether most voxels equal their neighbours, those of the commonest value aside."""
    first, second = _neighbours(values)
    distinct, counts = np.unique(first, return_counts=True)
    matrix = distinct[counts.argmax()]
    steps = np.subtract(first, second, dtype=float)[first != matrix]
    # The largest object may well have the number next to that of the matrix.
    inner = steps[second[first != matrix] != matrix]
    is_smooth = np.sum(abs(inner) == 1) > MAX_SHARE_OF_NEXT_VALUES * np.count_nonzero(inner)
    return bool(steps.size and np.mean(steps == 0) >= MIN_EVEN_SHARE and not is_smooth)


def _neighbours(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the values of voxels that share a face, along evenly spread lines of the image."""
    step = int(np.ceil((values.size / MAX_PAIRS) ** (1 / (values.ndim - 1))))
    spread = (slice(None, None, step),) * (values.ndim - 1)
    lines = [np.moveaxis(values, axis, -1)[spread] for axis in range(values.ndim)]
    first, second = ([line[..., part].ravel() for line in lines] for part in np.s_[:-1, 1:])
    return np.concatenate(first), np.concatenate(second)


def _lie_in_few_pieces(values: np.ndarray) -> bool:
    from skimage.measure import label  # slow to import

    pieces = label(values.astype(np.int64) if values.dtype.kind == "f" else values).ravel()
    sizes = np.bincount(pieces)
    value_of = np.zeros(len(sizes), values.dtype)
    value_of[pieces] = values.ravel()
    _, owner, counts = np.unique(value_of[1:], return_inverse=True, return_counts=True)
    mean_sizes = np.bincount(owner, sizes[1:]) / counts
    return bool(np.median(counts) <= MAX_PIECES and np.median(mean_sizes) >= MIN_PIECE_VOXELS)
