"""The steps from grey values to labels, and helpers for the labels' names."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS
from ccmf.base.wording import first_few
from ccmf.images.histogram import otsu
from ccmf.images.settings import OTSU_CLASSES, Threshold

MAX_LABELS = 32
"""An image with more distinct values is grey, unless all are named or each is one object."""
MAX_MASK_LABELS = 8
"""A phase with more labels than this has one for each object."""
# Blurring adds labels that are rare, each and together.
RARE, RARE_TOGETHER = 0.05, 0.25
WINDOW_VOXELS = 2**20
# A film is at most two voxels from the phases on both its sides.
FILM_WINDOW = 5

Meaning = TypeVar("Meaning")


def smoothed(values: np.ndarray, width: float | None) -> np.ndarray:
    if not width:
        return values
    if width > max(values.shape):
        raise InputError(f"smooth is {width:g} voxels, wider than the image. Try 1 or 2.")
    from scipy.ndimage import gaussian_filter  # slow to import

    # SciPy filters neither half nor extended precision.
    supported = values.astype(float) if values.dtype in (np.float16, np.longdouble) else values
    return gaussian_filter(supported, width, output=np.float64)


def apply_threshold(values: np.ndarray, threshold: Threshold) -> tuple[np.ndarray, list[float]]:
    """Return the labels and the thresholds. A label counts the thresholds that a voxel exceeds."""
    low, high = float(values.min()), float(values.max())
    if low == high:
        raise InputError(f"every voxel is {low:g}, which no threshold divides. Check the file.")
    if isinstance(threshold, str):
        levels = otsu(values, OTSU_CLASSES[threshold])
    else:
        levels = np.atleast_1d(np.array(threshold, float)).tolist()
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
    """Return the values as small integers, or None if they are grey. `distinct` is sorted."""
    low, high = float(distinct[0]), float(distinct[-1])
    if len(distinct) > most or (distinct.astype(float) % 1).any() or max(-low, high) >= 2**32:
        return None
    return values.astype(np.result_type(*(np.min_scalar_type(int(end)) for end in (low, high))))


def describe_fractions(fractions: dict[int, float]) -> str:
    each = [f"{label} ({100 * share:.3g} %)" for label, share in fractions.items()]
    return ", ".join(each) if len(each) <= MAX_LABELS else first_few(each)


def in_order(named: Mapping[Any, Meaning]) -> dict[Any, Meaning]:
    """Sort the entries by label, with `others` last. This is the order of the phases."""
    return {key: named[key] for key in sorted(named, key=lambda key: (key == OTHERS, key))}


def with_others(named: Mapping[Any, Meaning], labels: Iterable[int]) -> dict[int, Meaning]:
    """Return the entries sorted by label, with `others` replaced by the labels that it means."""
    listed = {label: meaning for label, meaning in named.items() if label != OTHERS}
    rest = dict.fromkeys(labels, named[OTHERS]) if OTHERS in named else {}
    return dict(sorted((rest | listed).items()))


def require_named(
    fractions: dict[int, float],
    named: Collection[int | str],
    setting: str,
    notes: Collection[str] = (),
) -> None:
    """Refuse an image with a label that this setting does not name."""
    if OTHERS in named or not (unnamed := set(fractions) - set(named)):
        return
    shares = [fractions[label] for label in unnamed]
    cure = f"Name every label there, or write {OTHERS} for all that are not listed."
    if len(fractions) <= MAX_LABELS and max(shares) < RARE and sum(shares) < RARE_TOGETHER:
        cure += " If JPEG or resizing blurred the labels, give a threshold."
    raise InputError(
        f"has the labels {describe_fractions(fractions)}, but {setting} names "
        f"{first_few(list(map(str, named)), MAX_LABELS)}. {cure}"
        + "".join(f" Note: {note}" for note in notes)
    )


def centre_of(values: np.ndarray, most: int = WINDOW_VOXELS) -> np.ndarray:
    """Return a box of at most about this many voxels from the middle of an image."""
    sides, room = {}, float(most)
    for done, axis in enumerate(np.argsort(values.shape)):
        sides[axis] = min(values.shape[axis], round(room ** (1 / (values.ndim - done))))
        room /= sides[axis]
    starts = [(length - sides[axis]) // 2 for axis, length in enumerate(values.shape)]
    return values[tuple(slice(start, start + sides[axis]) for axis, start in enumerate(starts))]


def thinned(values: np.ndarray, kept_axes: int) -> np.ndarray:
    """Return evenly spread voxels of a large image. Along its first `kept_axes` all are kept."""
    step = math.ceil((values.size / WINDOW_VOXELS) ** (1 / (values.ndim - kept_axes)))
    return values[(slice(None),) * kept_axes + (np.s_[::step],) * (values.ndim - kept_axes)]


def film_of(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return which voxels lie close to both a lower and a higher label, and those two labels."""
    from scipy.ndimage import maximum_filter, minimum_filter  # slow to import

    low, high = minimum_filter(labels, FILM_WINDOW), maximum_filter(labels, FILM_WINDOW)
    return (low < labels) & (labels < high), low, high


def without_film(labels: np.ndarray, grey: np.ndarray) -> np.ndarray:
    """Give each voxel of a film to the phase on either side whose grey value is nearer."""
    is_film, low, high = film_of(labels)
    typical = _of_each_class(np.median, grey, labels, labels.max() + 1)
    low, high, labels = low[is_film], high[is_film], labels.copy()
    is_bright = grey[is_film] > (np.take(typical, low) + np.take(typical, high)) / 2
    labels[is_film] = np.where(is_bright, high, low)
    return labels


def filled(labels: np.ndarray, unwanted: list[int], spacing: Any) -> np.ndarray:
    """Give each voxel with an unwanted label the label of the nearest other voxel."""
    from scipy.ndimage import distance_transform_edt  # slow to import

    if (is_gap := np.isin(labels, unwanted)).all():
        raise InputError("fill names every label, so nothing is left. Name fewer.")
    if not is_gap.any():
        raise InputError(f"fill: no voxel has the label {unwanted[0]}. See 'ccmf inspect'.")
    nearest = distance_transform_edt(is_gap, spacing, return_distances=False, return_indices=True)
    return labels[tuple(nearest)]


def shifted(levels: list[float], grey: np.ndarray, labels: np.ndarray, share: float) -> list[float]:
    """Move each threshold by this share of the distance between its two classes' means."""
    means = _of_each_class(np.mean, grey, labels, len(levels) + 1)
    moved = np.add(levels, share * np.nan_to_num(np.diff(means)))
    return moved.clip(grey.min(), np.nextafter(float(grey.max()), -np.inf)).tolist()


def _of_each_class(average: Callable, grey: np.ndarray, labels: np.ndarray, count: int) -> list:
    """Return the average grey value of each label, from a sample, or NaN if it is absent."""
    sample, classes = thinned(grey, 0), thinned(labels, 0)
    return [average(sample[classes == k]) if k in classes else np.nan for k in range(count)]
