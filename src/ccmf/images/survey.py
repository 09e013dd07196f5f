"""What the labels of an image show of its material: objects that touch, and layers.

These are heuristics, which look at a window in the middle of the image.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage

from ccmf.base.errors import InputError
from ccmf.images.segment import centre_of
from ccmf.images.separation import (
    Look,
    Objects,
    contacts,
    look_of,
    separate,
    typical_window,
    weighted_median,
)

Contact = Literal["fibers", "ambiguous", "too thin"]

WINDOW_VOXELS = 2**18
# The probing balls have this share of the objects' radius.
PROBE = 0.7
# The balls fill at least this share of round objects, of noisy fibers and of irregular particles.
FILLS_ROUND, FILLS_FIBERS, FILLS_PARTICLES = 0.93, 0.85, 0.7
# They seldom fill more than this share of a matrix.
FILLS_MATRIX = 0.8
# The largest cluster has more than these shares of the balls in a matrix, and in a lattice.
JOINED_IN_MATRIX, JOINED_IN_LATTICE = 0.35, 0.95
# Strong blur may join up to this share of the balls in particles.
JOINED_BY_BLUR = 0.8
# A phase is rounder than another if the balls fill this much more of it.
ROUNDER = 0.05
# Particles touch if this share of them has joined another.
TOUCHING_PARTICLES = 0.1
# Fibers touch with this share of their surface. A wall or a plate that is split has more.
LEAST_CONTACT, MOST_CONTACT = 0.005, 0.4
# The section of a fiber is at most this many times as wide as thick.
MAX_FLATNESS = 1.5
# A phase that is too thin to probe may be fused if one piece has this share of it.
FUSED_SHARE = 0.3
# Objects that only touch fill less than this share. A fuller phase is a solid with slits or pores.
# The densest array of fibers fills 0.91, and a little more in voxels.
DENSEST_PACKING = 0.94
# In layers, the squared slopes along them are below this share of those across. They may lie
# ASKEW by so many degrees. Each slope is taken over a reach, in voxels.
LAYERED, ASKEW, REACH = 0.05, 0.5, 5


class Probe(NamedTuple):
    """What is found by balls that are a little narrower than the objects of a phase."""

    look: Look
    filled: float
    """The balls reach this share of the phase."""
    joined: float
    """This share of their centres lies in the largest cluster."""
    touching: float
    """This share of the clusters lies in one piece of the phase with an earlier cluster."""


def probe(window: np.ndarray, steps: np.ndarray) -> Probe | None:
    """Fill a phase with balls. Return None if it is too thin, or fills all or nothing."""
    try:
        look = look_of(window, steps)
    except InputError:
        return None
    radius = PROBE * look.diameter / 2
    if not (centres := ndimage.distance_transform_edt(window, steps) > radius).any():
        return None
    filled = (ndimage.distance_transform_edt(~centres, steps) <= radius + 0.5)[window].mean()
    pieces = np.unique(ndimage.label(window)[0][centres])
    sizes = _sizes(centres)
    return Probe(look, filled, sizes.max() / sizes.sum(), 1 - len(pieces) / len(sizes))


def looks_like_matrix(is_phase: np.ndarray, steps: np.ndarray) -> bool:
    found = probe(centre_of(is_phase, WINDOW_VOXELS), steps)
    if not found or found.filled > FILLS_ROUND:
        return False
    return found.filled < FILLS_MATRIX or found.joined > JOINED_IN_MATRIX


def contact_of(is_phase: np.ndarray, steps: np.ndarray) -> Contact | None:
    """Tell how the objects of a phase touch. It is None for a matrix and for objects apart."""
    if is_phase.mean() > DENSEST_PACKING:
        return None
    window = typical_window(is_phase, WINDOW_VOXELS)
    if not (own := probe(window, steps)):
        is_fused = 0 < window.mean() < 0.5 and _sizes(window).max() > FUSED_SHARE * window.sum()
        return "too thin" if is_fused else None
    if own.look.is_fibrous and own.filled > FILLS_FIBERS:
        objects = separate(window, window, steps)
        if objects.are_long and (contact := _contact_share(objects.numbers)) > LEAST_CONTACT:
            if _are_round(objects) and contact < MOST_CONTACT and own.joined < JOINED_IN_LATTICE:
                return "fibers"
            return "ambiguous" if own.touching > TOUCHING_PARTICLES else None
    if own.filled < FILLS_PARTICLES or own.touching < TOUCHING_PARTICLES:
        return None
    # Both phases may have narrow necks. The matrix is then less round, or hangs together more.
    rest = probe(~window, steps) or own._replace(joined=1)
    if own.filled > rest.filled + ROUNDER and not own.look.is_fibrous:
        return "ambiguous" if own.joined < JOINED_BY_BLUR else None
    is_apart = own.joined < min(JOINED_IN_MATRIX, rest.joined)
    return "ambiguous" if is_apart and own.filled > rest.filled - ROUNDER else None


def _are_round(objects: Objects) -> bool:
    """Tell whether fibers have round sections. In 2D they could be walls or coatings instead."""
    variances, volumes = objects.principal[0][1:], objects.volumes[1:]
    flatness = math.sqrt(weighted_median(variances[:, 1] / variances[:, 0], volumes))
    return objects.numbers.ndim == 3 and flatness < MAX_FLATNESS


def _sizes(mask: np.ndarray) -> np.ndarray:
    """Return the number of voxels in each connected piece of a mask."""
    return np.bincount(ndimage.label(mask)[0][mask])[1:]


def _contact_share(numbers: np.ndarray) -> float:
    """Return the share of the objects' surface with which they touch each other."""
    shared = 2 * sum(len(faces) for faces, _ in contacts(numbers))
    free = sum(int(np.diff(numbers > 0, axis=axis).sum()) for axis in range(numbers.ndim))
    return shared / (shared + free)


def angle_of_layers(phases: np.ndarray, steps: np.ndarray) -> float | None:
    """Return the degrees by which layers lie askew to the axes, from the structure tensor."""
    window = centre_of(phases, WINDOW_VOXELS).astype(np.float32)
    if min(window.shape) < 4 * REACH or np.ptp(window) == 0:
        return None
    inner = (slice(REACH, -REACH),) * window.ndim
    slopes = [
        ndimage.gaussian_filter(window, REACH / 4, order)[inner].ravel() / step
        for order, step in zip(np.eye(window.ndim, dtype=int), steps, strict=True)
    ]
    strengths, axes = np.linalg.eigh(np.inner(slopes, slopes).astype(float))
    angle = math.degrees(math.acos(min(abs(axes[:, -1]).max(), 1)))
    return angle if strengths[-2] < LAYERED * strengths[-1] and angle > ASKEW else None
