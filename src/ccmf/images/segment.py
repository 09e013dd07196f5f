"""From grey values to labels."""

from collections.abc import Collection

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.settings import OTSU_CLASSES, ImageSettings

MAX_LABELS = 32
"""An image with more distinct values is taken for a grey one, unless they are all named."""
RARE = 0.05
# Otsu's search takes bins ** (classes - 1) steps.
OTSU_BINS = {2: 2**16, 3: 2**10, 4: 2**8}


def apply_threshold(values: np.ndarray, settings: ImageSettings) -> tuple[np.ndarray, list[float]]:
    """The labels and the thresholds. A voxel's label is the number of thresholds it exceeds."""
    if settings.smooth:
        from scipy.ndimage import gaussian_filter  # slow to import

        values = gaussian_filter(values, settings.smooth, output=np.float64)
    low, high = float(values.min()), float(values.max())
    if low == high:
        raise InputError(f"every voxel is {low:g}, which no threshold divides. Check the file.")
    if isinstance(settings.threshold, str):
        levels = _otsu(values, low, high, OTSU_CLASSES[settings.threshold])
    else:
        levels = np.atleast_1d(np.array(settings.threshold, float)).tolist()
    labels = np.zeros(values.shape, np.min_scalar_type(len(levels)))
    for level in levels:
        if not low <= level < high:
            raise InputError(
                f"the threshold {level:g} divides nothing, since the values run from {low:g} to "
                f"{high:g}. Choose a threshold between them."
            )
        # A plain float would be rounded to the type of a float32 image.
        labels += values > np.float64(level)
    return labels, levels


def as_labels(values: np.ndarray, distinct: np.ndarray, most: int) -> np.ndarray | None:
    """The values as small integers, or None if they are grey. `distinct` is sorted."""
    low, high = float(distinct[0]), float(distinct[-1])
    if len(distinct) > most or (distinct.astype(float) % 1).any() or max(-low, high) >= 2**32:
        return None
    return values.astype(np.result_type(*(np.min_scalar_type(int(end)) for end in (low, high))))


def describe_fractions(fractions: dict[int, float]) -> str:
    return ", ".join(f"{label} ({100 * share:.3g} %)" for label, share in fractions.items())


def require_named(
    fractions: dict[int, float], named: Collection[int], setting: str, notes: Collection[str] = ()
) -> None:
    if unnamed := set(fractions) - set(named):
        are_rare = max(fractions[label] for label in unnamed) < RARE
        blurred = " If JPEG or resizing blurred the labels, give a threshold." if are_rare else ""
        raise InputError(
            f"has the labels {describe_fractions(fractions)}, but {setting} names "
            f"{', '.join(map(str, named))}. Name every label there.{blurred}"
            + "".join(f" Note: {note}" for note in notes)
        )


def _otsu(values: np.ndarray, low: float, high: float, classes: int) -> list[float]:
    from skimage.filters import threshold_multiotsu, threshold_otsu  # slow to import

    bins = OTSU_BINS[classes]
    if values.dtype.kind != "f" and high - low < bins:
        # One bin for each integer, so that the threshold is one too.
        bins, low = int(high - low) + 1, low - 1
    edges = np.linspace(low, high, bins + 1)
    # Negated, since a bin includes its upper edge here but its lower one in NumPy.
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
