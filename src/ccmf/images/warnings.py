"""Signs of a wrong segmentation. They are heuristics, so each gives a warning and no error."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ccmf.base.errors import InputError
from ccmf.base.labels import label_fractions, label_means
from ccmf.base.wording import first_few
from ccmf.images.histogram import OTSU_BINS, otsu, sample_of
from ccmf.images.instances import has_label_for_each_object
from ccmf.images.segment import MAX_LABELS, RARE, RARE_TOGETHER

# A histogram of fewer voxels is too rough to judge.
MIN_VOXELS = 1000
SAMPLE = 2**16
BINS = 64
# The histogram's height between two classes is compared with the higher and the lower peak.
ON_A_PEAK = 0.7
IN_A_VALLEY = 0.25
MIN_SHARE = 0.02
FLATTENING_ROUNDS = 4
# Flattening must lower the variance within the classes to this share.
MAX_VARIANCE_LEFT = 0.6
ROUNDING = 1e-12
MAX_RARE_LABELS = 8
# Along a shorter axis the faces cut most features.
MIN_SIDE = 6
# A rarer label is often a sliver that a face of the image cut off.
MIN_FRACTION = 0.005


def threshold_warnings(
    values: np.ndarray, grey: np.ndarray, levels: list[float], by_otsu: bool, holds_labels: bool
) -> Iterator[str]:
    """Yield the warnings on the thresholds `levels` of `grey`, which is `values` when smoothed."""
    if holds_labels or has_label_for_each_object(values, MAX_LABELS):
        yield (
            "has a label for each fiber or grain, which a threshold sorts by their numbers. Remove "
            "the threshold, and name the labels as in {0: matrix, others: fiber}."
        )
    elif uneven := [*uneven_brightness(grey, levels)]:
        yield from uneven
    elif by_otsu and grey.size >= MIN_VOXELS:
        labels = np.searchsorted(levels, sample := sample_of(grey, SAMPLE)[0])
        # Smoothing also merges the peaks of fine phases, which the file's own values still show.
        samples = sample, sample_of(values, SAMPLE)[0]
        if all(_cuts_a_peak(part, len(levels) + 1) for part in samples):
            yield (
                "Otsu's method cuts through a peak of the histogram, so it may split the noise of "
                "one phase. Read a threshold off the preview's histogram, or set smooth."
            )
        yield from _merged_phases([sample[labels == label] for label in range(len(levels) + 1)])


def uneven_brightness(grey: np.ndarray, levels: list[float]) -> Iterator[str]:
    """Warn if a smooth trend in the grey values moves many voxels across these thresholds."""
    sample, where = sample_of(grey, SAMPLE)
    share = _changed_by_flattening(sample, where / grey.shape, np.searchsorted(levels, sample))
    if share > MIN_SHARE:
        yield (
            "its brightness is uneven, as from beam hardening or shading, which makes about "
            f"{100 * share:.2g} % of the voxels too dark or too bright. Flatten it first, crop to "
            "an even part, or give a threshold that suits the whole preview."
        )


def label_warnings(labels: np.ndarray) -> Iterator[str]:
    """Warn of a blurred mask that has so few values that they pass for labels."""
    rare = [share for share in label_fractions(labels).values() if share < RARE]
    has_many_rare = len(rare) > MAX_RARE_LABELS and sum(rare) < RARE_TOGETHER
    if has_many_rare and not has_label_for_each_object(labels, MAX_RARE_LABELS):
        yield (
            f"{len(rare)} of its labels are rare and scattered, as if JPEG or resizing had blurred "
            "a mask. If so, give a threshold."
        )


def _cuts_a_peak(sample: np.ndarray, count: int) -> bool:
    """Tell whether Otsu's method, for this many classes, divides a peak of the histogram."""
    labels = _otsu_labels(sample, count)
    classes = [sample[labels == label] for label in np.unique(labels)]
    heights = (_heights(below, above) for below, above in pairwise(classes))
    return any(between > ON_A_PEAK * max(peaks) for between, peaks in heights)


def _merged_phases(classes: list[np.ndarray]) -> Iterator[str]:
    """Warn of each class whose own histogram has two peaks."""
    for label, members in enumerate(classes):
        if not members.size:
            continue
        is_above = _otsu_labels(members, 2) > 0
        below, above = members[~is_above], members[is_above]
        if min(below.size, above.size) > MIN_SHARE * sum(map(len, classes)):
            between, peaks = _heights(below, above)
            if between < IN_A_VALLEY * min(peaks):
                more = f"otsu{len(classes) + 1} or " if len(classes) + 1 in OTSU_BINS else ""
                yield (
                    f"the label {label} holds two peaks of the histogram, near {below.mean():.4g} "
                    f"and {above.mean():.4g}, so Otsu's method may have merged two phases. Set "
                    f"threshold to {more}numbers from the preview's histogram."
                )


def _otsu_labels(sample: np.ndarray, classes: int) -> np.ndarray:
    """Return the labels by Otsu's method. All are 0 if there are fewer values than classes."""
    # From 0, even a range of rounding errors can be divided into bins.
    shifted = sample - sample.min()
    try:
        return np.searchsorted(otsu(shifted, classes), shifted)
    except InputError:
        return np.zeros(len(sample), int)


def _heights(below: np.ndarray, above: np.ndarray) -> tuple[float, tuple[float, float]]:
    """Return the smoothed histogram's height halfway between two classes, and at their peaks."""
    middle, distance = (below.mean() + above.mean()) / 2, above.mean() - below.mean()
    scaled = (np.concatenate([below, above]) - middle) / distance
    heights = gaussian_filter1d(np.histogram(scaled, BINS, (-2, 2))[0].astype(float), 1.5)
    lower, upper = np.split(heights, 2)
    return (lower[-1] + upper[0]) / 2, (lower.max(), upper.max())


def _changed_by_flattening(sample: np.ndarray, where: np.ndarray, labels: np.ndarray) -> float:
    """Return the share of the labels that change if a quadratic trend is subtracted.

    It is 0 unless that trend makes the classes much more uniform.
    """
    if len(sample) < MIN_VOXELS or (classes := int(labels.max()) + 1) not in OTSU_BINS:
        return 0
    axes = list(where.T - 0.5)
    trends = np.column_stack([*axes, *(a * b for a, b in combinations_with_replacement(axes, 2))])
    sample = (sample - sample.mean()) / (sample.std() or 1)
    flat_labels = np.zeros_like(labels)
    plain_labels = _otsu_labels(sample, classes)
    for _ in range(FLATTENING_ROUNDS):
        terms = np.column_stack([trends, np.eye(classes)[flat_labels]])
        weights = np.linalg.lstsq(terms.T @ terms, terms.T @ sample)[0]
        flat = sample - trends @ weights[:-classes]
        flat_labels = _otsu_labels(flat, classes)
    before, after = _variance(sample, plain_labels), _variance(flat, flat_labels)
    if after + ROUNDING > MAX_VARIANCE_LEFT * before:
        return 0
    # A threshold that was given may be right where Otsu's is not, or aim at another phase.
    return float(min(np.mean(flat_labels != labels), np.mean(flat_labels != plain_labels)))


def _variance(values: np.ndarray, labels: np.ndarray) -> float:
    """Return the variance of the values within their classes."""
    means = np.bincount(labels, values) / np.maximum(np.bincount(labels), 1)
    return float(np.mean((values - means[labels]) ** 2))


def thin_feature_warnings(labels: np.ndarray, downsample: int | None) -> Iterator[str]:
    """Warn if, along some axis, most voxels of a label lie in runs of under three."""
    if (downsample or 1) == 1:
        return
    fractions = label_fractions(labels)
    axes = [axis for axis, side in enumerate(labels.shape) if side >= MIN_SIDE]
    thin = [label_means(labels, _in_short_runs(labels, axis)) for axis in axes]
    groups = {f"label {label}": [label] for label in fractions}
    if len(fractions) > MAX_LABELS:
        matrix = max(fractions, key=fractions.__getitem__)
        groups = {"the fibers or grains": [label for label in fractions if label != matrix]}
    names = []
    for name, group in groups.items():
        fraction, *of_thin = (sum(own[label] for label in group) for own in (fractions, *thin))
        if fraction >= MIN_FRACTION and max(of_thin, default=0) > fraction / 2:
            names.append(name)
    if names:
        yield (
            f"downsample {downsample} leaves most of {first_few(names)} under three voxels thick, "
            "which biases the result. Lower downsample, and crop instead."
        )


def _in_short_runs(labels: np.ndarray, axis: int) -> np.ndarray:
    lines = np.moveaxis(labels, axis, 0)
    three_equal = (lines[:-2] == lines[1:-1]) & (lines[1:-1] == lines[2:])
    in_long_run = np.zeros(lines.shape, bool)
    for start in range(3):
        in_long_run[start : start + len(three_equal)] |= three_equal
    return np.moveaxis(~in_long_run, 0, axis)
