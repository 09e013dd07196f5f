"""Finding what is outside the sample: an empty margin, or the rim of a round field of view.

Seen along an axis, the sample is taken to be convex. What lies round it counts as outside only
if it is much wider than any gap in the sample, so that a pore in a corner does not.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ccmf.images.convex import convex_hull, largest_rectangle
from ccmf.images.formats.stack import Box

WIDER_THAN_ANY_GAP = 3
MIN_RIM_SHARE = 0.02
# A smaller slice is often empty by chance.
MIN_SLICE_VOXELS = 16
# Noise makes a few voxels of the surrounding air look like the sample.
SPECK_PIXELS = 4
SPECK_SHARE = 0.05


@dataclass(frozen=True)
class Outside:
    value: float
    share: float
    inner_box: Box
    """The largest box inside the sample."""


def find_outside(values: np.ndarray, only: int | None = None) -> Outside | None:
    """The outside has the value of a corner, which must be `only` if that is given."""
    corners = values[tuple(slice(None, None, max(size - 1, 1)) for size in values.shape)]
    corners = corners if only is None else corners[corners == only]
    candidates, counts = np.unique(corners, return_counts=True)
    for value in candidates[np.argsort(-counts, kind="stable")]:
        filled = np.atleast_3d(~np.isnan(values) if np.isnan(value) else values != value)
        if not _is_layered(values, filled) and (found := _sample_in(filled)):
            return Outside(float(value), found[0], found[1][: values.ndim])
    return None


def _is_layered(values: np.ndarray, filled: np.ndarray) -> bool:
    """The outer layer of a laminate is no margin, and a uniform image has none."""
    flat_axes = sum(
        np.array_equal(values.min(axis), values.max(axis)) for axis in range(values.ndim)
    )
    return flat_axes >= values.ndim - 1 or not filled.any()


def _sample_in(filled: np.ndarray) -> tuple[float, Box] | None:
    """The share of the voxels that are outside, and the largest box inside."""
    box = [_without_margins(filled, axis) for axis in range(3)]
    trimmed = filled[tuple(box)]
    share_inside = trimmed.size / filled.size
    views = [axis for axis in range(3) if min(np.delete(trimmed.shape, axis)) > 1]
    rims = {axis: _rim_share(_shadow(trimmed, axis)) for axis in views}
    if any(rims.values()):
        axis = max(rims, key=rims.__getitem__)
        share_inside *= 1 - rims[axis]
        across = [other for other in range(3) if other != axis]
        for other, part in zip(across, largest_rectangle(_core(trimmed, axis)), strict=True):
            box[other] = slice(box[other].start + part.start, box[other].start + part.stop)
    return (1 - share_inside, tuple(box)) if share_inside < 1 else None


def _without_margins(filled: np.ndarray, axis: int) -> slice:
    if filled.size < MIN_SLICE_VOXELS * filled.shape[axis]:
        return slice(0, filled.shape[axis])
    shares = filled.mean(axis=tuple(other for other in range(3) if other != axis))
    occupied = np.flatnonzero(shares > SPECK_SHARE**2 * shares.mean())
    widest_gap = np.diff(occupied).max(initial=1) - 1
    start, stop = int(occupied[0]), int(occupied[-1]) + 1
    return slice(
        start if start > WIDER_THAN_ANY_GAP * widest_gap else 0,
        stop if len(shares) - stop > WIDER_THAN_ANY_GAP * widest_gap else len(shares),
    )


def _shadow(filled: np.ndarray, axis: int) -> np.ndarray:
    """The sample seen along an axis, without specks."""
    shares = filled.mean(axis=axis)
    pieces = ndimage.label(shares > SPECK_SHARE * shares.mean())[0]
    sizes = np.bincount(pieces.ravel())
    sizes[0] = 0
    return (sizes > min(SPECK_PIXELS, sizes.max() // 100))[pieces]


def _rim_share(shadow: np.ndarray) -> float:
    if shadow[:: len(shadow) - 1, :: shadow.shape[1] - 1].all() or not shadow.any():
        return 0
    hull = convex_hull(shadow)
    depth = ndimage.distance_transform_edt(~shadow)
    is_wide = depth.max() > WIDER_THAN_ANY_GAP * depth[hull].max(initial=0.5)
    share = 1 - float(hull.mean())
    return share if is_wide and share >= MIN_RIM_SHARE else 0


def _core(filled: np.ndarray, axis: int) -> np.ndarray:
    """The cross-section that is inside at both ends, and so throughout, if the sample leans."""
    hull = convex_hull(_shadow(filled, axis))
    slabs = np.array_split(filled, min(16, filled.shape[axis]), axis)
    for end in (slabs[0], slabs[-1]):
        if _rim_share(shadow := _shadow(end, axis)):
            narrower = hull & convex_hull(shadow)
            hull = narrower if narrower.any() else hull
    # The hull of pixels reaches up to a pixel beyond a curved edge.
    inner = ndimage.binary_erosion(hull, np.ones((3, 3)), border_value=1)
    return inner if inner.any() else hull
