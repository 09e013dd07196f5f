"""How sharp the edges between the phases of a grey image are, and where its thresholds cut them."""

import math
from typing import NamedTuple

import numpy as np

from ccmf.images.image import Image
from ccmf.images.segment import MAX_LABELS, centre_of, smoothed

# A phase has its true grey value in this share of its voxels, which lie farthest from its edges.
CORE_SHARE = 0.1
# As shares of the contrast: a phase is thin if its grey value still changes this much in the last
# voxel before that core, and a scan is noisy if the values in a core scatter this much.
THIN_RISE, NOISY_SCATTER = 0.06, 0.125
# A voxel is on an edge if its value is this near to the threshold, as a share of the contrast.
ON_EDGE = 0.15
# These are variances in voxels. Central differences blur by the first more than the solver's
# interpolation does. The voxels' size and that interpolation give even a perfect scan the second.
EXCESS_BLUR, LEAST_BLUR = 1 / 6, 1 / 4
# A larger shift would move a threshold into the noise of a phase.
MAX_OFFSET = 0.35


class Edges(NamedTuple):
    """The numbers are 0 for an image without grey edges, such as a mask."""

    blur: float = 0.0
    """The standard deviation, in voxels, of the Gaussian that would make edges so gradual."""
    offset: float = 0.0
    """The `threshold_shift` that would move a threshold to half the height of its edges."""
    is_thin: bool = False
    """Whether a phase is nowhere thick enough to show its own grey value."""
    is_noisy: bool = False
    """Whether noise frays the edges, and puts single voxels into the wrong phase."""


class Core(NamedTuple):
    """The voxels of a phase that lie farthest from its edges."""

    grey: float
    scatter: float
    """Their standard deviation before `smooth`, which does not straighten the edges."""
    rise: float
    """The difference between their grey value and that of the voxels just outside them."""


def edges_of(image: Image, smooth: float | None) -> Edges:
    """Measure the edges in the middle of the image. Of several thresholds, the worst counts."""
    from scipy import ndimage  # slow to import

    raw = centre_of(image.values).squeeze()
    grey = smoothed(raw, smooth).astype(np.float32)
    if not image.thresholds or len(np.unique(grey)) <= MAX_LABELS:
        return Edges()
    slopes = np.linalg.norm(np.reshape(np.gradient(grey), (-1, *grey.shape)), axis=0)
    labels, found = np.searchsorted(image.thresholds, grey), [Edges()]
    faces = ndimage.generate_binary_structure(grey.ndim, 1)
    for label, level in enumerate(image.thresholds):
        if not ((below := labels == label).any() and (above := labels == label + 1).any()):
            continue
        (low, high), scatters, rises = zip(
            _core(grey, raw, below), _core(grey, raw, above), strict=True
        )
        bright = (grey > level).view(np.uint8)
        neighbours = ndimage.convolve(bright, faces) - bright
        is_speck = neighbours == np.where(bright, 0, 2 * grey.ndim)
        # The slope beside a speck is that of the noise, and not of an edge.
        on_edge = ndimage.morphological_gradient(bright ^ is_speck, footprint=faces) > 0
        near = on_edge & (abs(grey - level) < ON_EDGE * (high - low))
        # A sharp edge has no voxel near the threshold, or only those of a phase.
        slope = max((np.median(slopes[own]) for own in (near, on_edge) if own.any()), default=0)
        variance = ((high - low) / (slope or math.inf)) ** 2 / (2 * math.pi) - EXCESS_BLUR
        offset = ((low + high) / 2 - level) / (grey[above].mean() - grey[below].mean())
        own = Edges(
            blur=round(math.sqrt(max(variance, LEAST_BLUR)), 3),
            offset=round(float(np.clip(offset, -MAX_OFFSET, MAX_OFFSET)), 3),
            is_thin=max(rises) > THIN_RISE * (high - low),
            is_noisy=max(scatters) > NOISY_SCATTER * (high - low),
        )
        found.append(own)
    return Edges(*(max(own, key=abs) for own in zip(*found, strict=True)))


def _core(grey: np.ndarray, raw: np.ndarray, phase: np.ndarray) -> Core:
    from scipy.ndimage import distance_transform_edt  # slow to import

    # The image's own faces count as edges, since one may lie just beyond them.
    padded = np.pad(phase, 1)
    depths, greys, raws = distance_transform_edt(padded)[padded], grey[phase], raw[phase]
    depth = np.quantile(depths, 1 - CORE_SHARE)
    core, outside = greys[depths >= depth], greys[(depth - 1 <= depths) & (depths < depth)]
    rise = abs(np.median(core) - np.median(outside)) if outside.size else math.inf
    return Core(float(np.median(core)), float(raws[depths >= depth].std()), float(rise))
