"""How sharp the edges between the phases of a grey image are, and where its thresholds cut them."""

import math
from typing import NamedTuple

import numpy as np

from ccmf.images.image import Image
from ccmf.images.segment import MAX_LABELS, centre_of, smoothed

# A phase has its true grey value in this share of its voxels, which lie farthest from its edges.
CORE_SHARE = 0.1
# A voxel is on an edge if its value is this near to the threshold, as a share of the contrast.
ON_EDGE = 0.15
# These are variances in voxels. Central differences blur by the first more than the solver's
# interpolation does. The voxels' size and that interpolation give even a perfect scan the second.
EXCESS_BLUR, LEAST_BLUR = 1 / 6, 1 / 4
# A larger shift would move a threshold into the noise of a phase.
MAX_OFFSET = 0.35


class Edges(NamedTuple):
    """Both numbers are 0 for an image without grey edges, such as a mask."""

    blur: float = 0.0
    """The standard deviation, in voxels, of the Gaussian that would make edges so gradual."""
    offset: float = 0.0
    """The `threshold_shift` that would move a threshold to half the height of its edges."""


def edges_of(image: Image, smooth: float | None) -> Edges:
    """Measure the edges in the middle of the image. Of several thresholds, the worst counts."""
    grey = smoothed(centre_of(image.values), smooth).astype(np.float32).squeeze()
    if not image.thresholds or len(np.unique(grey)) <= MAX_LABELS:
        return Edges()
    slopes = np.linalg.norm(np.reshape(np.gradient(grey), (-1, *grey.shape)), axis=0)
    labels, found = np.searchsorted(image.thresholds, grey), [Edges()]
    for label, level in enumerate(image.thresholds):
        if (below := labels == label).any() and (above := labels == label + 1).any():
            low, high = _true_grey(grey, below), _true_grey(grey, above)
            on_edge = slopes[abs(grey - level) < ON_EDGE * (high - low)]
            if on_edge.size and (slope := np.median(on_edge)):
                variance = ((high - low) / slope) ** 2 / (2 * math.pi) - EXCESS_BLUR
                offset = ((low + high) / 2 - level) / (grey[above].mean() - grey[below].mean())
                blur = math.sqrt(max(variance, LEAST_BLUR))
                found.append(Edges(blur, np.clip(offset, -MAX_OFFSET, MAX_OFFSET)))
    return Edges(*(round(float(max(own, key=abs)), 3) for own in zip(*found, strict=True)))


def _true_grey(grey: np.ndarray, phase: np.ndarray) -> float:
    from scipy.ndimage import distance_transform_edt  # slow to import

    depths = distance_transform_edt(phase)[phase]
    return float(np.median(grey[phase][depths >= np.quantile(depths, 1 - CORE_SHARE)]))
