"""Finding what is outside the sample: a margin, the rim of a round field of view, or a data bar.

Seen along an axis, the sample is taken to be convex. What lies round it counts as outside only
if it is much wider than any gap in the sample, so that a pore in a corner does not.
"""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import ConvexHull

from ccmf.images.formats.stack import Box
from ccmf.images.segment import centre_of

WIDER_THAN_ANY_GAP = 3
MIN_RIM_SHARE = 0.02
RARE_INSIDE = 0.02
# Chance leaves a part empty that would hold about this many objects, times 1 + log(their number).
EMPTY_BY_CHANCE = 4
# A smaller slice is often empty by chance.
MIN_SLICE_VOXELS = 16
# Noise makes a few voxels of the surrounding air look like the sample.
SPECK_PIXELS = 4
SPECK_SHARE = 0.05
# Each pixel is a small triangle, so that a straight line of pixels has a hull too.
PIXEL_OUTLINE = np.array([[0.1, 0], [-0.1, 0.1], [-0.1, -0.1]])
# A data bar has at least so many columns and rows, and at most this share of the image's height.
MIN_COLUMNS = 32
MIN_ROWS = 4
MAX_HEIGHT_SHARE = 0.35
# The share of equal neighbours in a row that is even, in a drawn bar, and in a noisy micrograph.
EVEN = 0.9
DRAWN = 0.6
NOISY = 0.4
# Some microscopes draw the bar over the picture, and leave a few of its rows below.
MAX_SHARE_BELOW = 0.04


@dataclass(frozen=True)
class Outside:
    value: float
    share: float
    inner_box: Box
    """The largest box inside the sample."""
    what: str = "an empty margin or the rim of a round field of view"


def find_outside(values: np.ndarray, only: int | None = None) -> Outside | None:
    """Find an even region round the sample. It has a corner's value, and `only` if given."""
    corners = values[tuple(slice(None, None, max(size - 1, 1)) for size in values.shape)]
    corners = corners if only is None else corners[corners == only]
    candidates, counts = np.unique(corners, return_counts=True)
    for value in candidates[np.argsort(-counts, kind="stable")]:
        filled = np.atleast_3d(~np.isnan(values) if np.isnan(value) else values != value)
        if not _is_layered(values, filled) and (found := _sample_in(filled)):
            objects = filled if only is None else np.atleast_3d(values)
            if not _is_by_chance(objects, found[0]):
                return Outside(float(value), found[0], found[1][: values.ndim])
    return None


def _is_by_chance(objects: np.ndarray, share: float) -> bool:
    """Tell whether scattered objects may leave this share of the image empty by chance."""
    from skimage.measure import label  # slow to import

    if np.count_nonzero(objects) > (1 - share) * objects.size / 2:
        return False
    sizes = np.bincount(label(objects.astype(np.int32), connectivity=1).ravel())[1:]
    # A sample that hangs together has one piece.
    if sizes.max() > 0.75 * sizes.sum():
        return False
    count = sizes.sum() ** 2 / np.sum(sizes.astype(float) ** 2)
    return bool(-count * np.log1p(-share) < EMPTY_BY_CHANCE * (1 + np.log(count)))


def ragged_border(values: np.ndarray) -> Outside | None:
    """Find the even margins, different in each slice, that aligning a grey stack leaves."""
    if values.ndim < 3 or min(values.shape[:2]) < MIN_SLICE_VOXELS or values.shape[2] < MIN_ROWS:
        return None
    candidates, counts = np.unique(
        values[:: len(values) - 1, :: values.shape[1] - 1], return_counts=True
    )
    value = candidates[counts.argmax()]
    if (
        counts.max() < values.shape[2]
        or np.mean(centre_of(values, values.size // 27) == value) > RARE_INSIDE
    ):
        return None
    filled = values != value
    ends = [np.array(_first_and_last(filled.any(axis=1 - axis).T)) for axis in range(2)]
    box = [slice(int(first.max()), int(last.min()) + 1) for first, last in ends]
    is_ragged = any(np.ptp(own, axis=1).any() for own in ends)
    if not (is_ragged and filled[tuple(box)].size and filled[tuple(box)].mean() > 1 - RARE_INSIDE):
        return None
    what = "the ragged border of an aligned stack"
    return Outside(float(value), 1 - float(filled.mean()), (*box, slice(0, values.shape[2])), what)


def _is_layered(values: np.ndarray, filled: np.ndarray) -> bool:
    """Tell whether the image is uniform, or a laminate, whose outer layer is no margin."""
    flat_axes = sum(
        np.array_equal(values.min(axis), values.max(axis)) for axis in range(values.ndim)
    )
    return flat_axes >= values.ndim - 1 or not filled.any()


def _sample_in(filled: np.ndarray) -> tuple[float, Box] | None:
    """Return the share of the voxels outside the sample, and the largest box inside it."""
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
    """Return the pixels that the sample covers when seen along an axis, without specks."""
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
    """Return the cross-section that is inside a leaning sample at both ends, and so throughout."""
    hull = convex_hull(_shadow(filled, axis))
    slabs = np.array_split(filled, min(16, filled.shape[axis]), axis)
    for end in (slabs[0], slabs[-1]):
        if _rim_share(shadow := _shadow(end, axis)):
            narrower = hull & convex_hull(shadow)
            hull = narrower if narrower.any() else hull
    # The hull of pixels reaches up to a pixel beyond a curved edge.
    inner = ndimage.binary_erosion(hull, np.ones((3, 3)), border_value=1)
    return inner if inner.any() else hull


def convex_hull(mask: np.ndarray) -> np.ndarray:
    """Return the filled convex hull. That of scikit-image takes seconds on a round image."""
    rows = np.flatnonzero(mask.any(axis=1))
    ends = np.concatenate([np.column_stack([end[rows], rows]) for end in _first_and_last(mask)])
    points = (ends[:, None] + PIXEL_OUTLINE).reshape(-1, 2)
    corners = np.rint(points[ConvexHull(points).vertices]).astype(int)
    canvas = Image.new("L", mask.shape[::-1])
    ImageDraw.Draw(canvas).polygon(corners.ravel().tolist(), fill=1)
    return mask | np.asarray(canvas).astype(bool)


def largest_rectangle(convex: np.ndarray) -> tuple[slice, slice]:
    first, last = _first_and_last(convex)
    first[~convex.any(axis=1)] = convex.shape[1]
    best, largest = (slice(0, 0), slice(0, 0)), 0
    for top in range(len(convex)):
        left, right = np.maximum.accumulate(first[top:]), np.minimum.accumulate(last[top:]) + 1
        areas = (right - left) * np.arange(1, len(left) + 1)
        if areas[depth := int(areas.argmax())] > largest:
            largest = areas[depth]
            best = (slice(top, top + depth + 1), slice(int(left[depth]), int(right[depth])))
    return best


def _first_and_last(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return mask.argmax(axis=1), mask.shape[1] - 1 - mask[:, ::-1].argmax(axis=1)


def first_row_of_bar(values: np.ndarray) -> int | None:
    """Find the bar of text below an electron micrograph whose tags do not give its height.

    A micrograph is noisy, so neighbours along a row are seldom equal. A bar is drawn, so they
    mostly are, and it begins with a row that is even throughout.
    """
    picture = values if values.ndim == 2 else values[..., values.shape[2] // 2]
    if len(picture) < MIN_COLUMNS:
        return None
    evenness = np.mean(picture[1:] == picture[:-1], axis=0)
    rows = len(evenness)
    end = int(np.flatnonzero(evenness > DRAWN).max(initial=-1)) + 1
    if end < (1 - MAX_SHARE_BELOW) * rows:
        return None
    for row in range(max(int((1 - MAX_HEIGHT_SHARE) * rows), 1), end - MIN_ROWS + 1):
        begins = evenness[row] >= EVEN and evenness[row - 1] < DRAWN
        if begins and evenness[row:end].mean() > DRAWN and np.median(evenness[:row]) < NOISY:
            # With nothing written on it, it is a margin.
            return row if evenness[row:end].min() < 1 else None
    return None
