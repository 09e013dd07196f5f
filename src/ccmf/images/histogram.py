"""The histogram of grey values, and Otsu's thresholds from it."""

import numpy as np

from ccmf.base.errors import InputError

# Otsu's search takes bins ** (classes - 1) steps.
OTSU_BINS = {2: 2**16, 3: 2**10, 4: 2**8}
SHOWN_BINS = 128
MAX_SAMPLE = 2**18


def otsu(values: np.ndarray, classes: int) -> list[float]:
    """Return the thresholds that part the values into this many classes, by Otsu's method."""
    from skimage.filters import threshold_multiotsu, threshold_otsu  # slow to import

    low, high, bins = float(values.min()), float(values.max()), OTSU_BINS[classes]
    if values.dtype.kind != "f" and high - low < bins:
        # Each integer gets a bin, so that the threshold is an integer too.
        bins, low = int(high - low) + 1, low - 1
    edges = np.linspace(low, high, bins + 1)
    # The values are negated, since a bin includes its upper edge here but its lower one in NumPy.
    counts = np.histogram(np.negative(values, dtype=float), bins, (-high, -low))[0][::-1]
    if np.count_nonzero(counts) < classes:
        raise InputError(f"has too few distinct values for {classes} classes. Lower their number.")
    # scikit-image names the middle of a bin, which would split that bin between two classes.
    histogram = (counts, np.arange(bins))
    if classes == 2:
        last_bins = np.array([threshold_otsu(hist=histogram)])
    else:
        last_bins = threshold_multiotsu(hist=histogram, classes=classes)
    return edges[last_bins + 1].tolist()


def sample_of(values: np.ndarray, most: int = MAX_SAMPLE) -> tuple[np.ndarray, np.ndarray]:
    """Return the values and indices of all voxels, or of the same random ones at every call."""
    random, size = np.random.default_rng(0), values.size
    flat = np.arange(size) if size <= most else np.sort(random.integers(size, size=most))
    where = np.unravel_index(flat, values.shape)
    return values[where].astype(float), np.column_stack(where)


def shown_histogram(values: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the share of the voxels in each bin of the preview, and the bins' edges."""
    sample = sample_of(values)[0]
    if not (sample := sample[np.isfinite(sample)]).size:
        return None
    edges = np.histogram_bin_edges(sample, SHOWN_BINS)
    if values.dtype.kind != "f":
        # Bins that hold different numbers of integers would draw a comb.
        width = np.ceil((np.ptp(sample) + 1) / SHOWN_BINS)
        edges = np.arange(sample.min(), sample.max() + width + 0.5, width) - 0.5
    return np.histogram(sample, edges)[0] / sample.size, edges
