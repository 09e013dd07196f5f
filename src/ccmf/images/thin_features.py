"""Whether `downsample` left features that the plain grid cannot resolve."""

import numpy as np

from ccmf.base.labels import label_fractions, label_means
from ccmf.base.wording import first_few
from ccmf.images.segment import MAX_LABELS

# Along a shorter axis the faces cut most features.
MIN_SIDE = 6
# A rarer label is often a sliver that a face of the image cut off.
MIN_FRACTION = 0.005


def thin_feature_warnings(labels: np.ndarray, downsample: int | None) -> list[str]:
    """A warning if, along some axis, most voxels of a label lie in runs of under three."""
    if (downsample or 1) == 1:
        return []
    fractions = label_fractions(labels)
    axes = [axis for axis, side in enumerate(labels.shape) if side >= MIN_SIDE]
    thin = [label_means(labels, _in_short_runs(labels, axis)) for axis in axes]
    if len(fractions) > MAX_LABELS:
        matrix = max(fractions, key=fractions.__getitem__)
        groups = {"the fibers or grains": [label for label in fractions if label != matrix]}
    else:
        groups = {f"label {label}": [label] for label in fractions}
    names = []
    for name, group in groups.items():
        fraction = sum(fractions[label] for label in group)
        most = max((sum(along[label] for label in group) for along in thin), default=0)
        if fraction >= MIN_FRACTION and most > fraction / 2:
            names.append(name)
    if not names:
        return []
    return [
        f"downsample {downsample} leaves most of {first_few(names)} under three voxels thick, "
        "which biases the result. Lower downsample, and crop instead."
    ]


def _in_short_runs(labels: np.ndarray, axis: int) -> np.ndarray:
    lines = np.moveaxis(labels, axis, 0)
    three_equal = (lines[:-2] == lines[1:-1]) & (lines[1:-1] == lines[2:])
    in_long_run = np.zeros(lines.shape, bool)
    for start in range(3):
        in_long_run[start : start + len(three_equal)] |= three_equal
    return np.moveaxis(~in_long_run, 0, axis)
