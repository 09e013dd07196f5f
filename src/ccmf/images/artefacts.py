"""Artefacts, which are in an image but not in the material, and give the crack a free path.

These are heuristics, so each gives a warning or a question. Places are voxels of the file.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import ndimage

from ccmf.base.labels import label_fractions
from ccmf.base.wording import first_few
from ccmf.images.formats.stack import Box
from ccmf.images.image import Image, Suspect
from ccmf.images.segment import MAX_LABELS, centre_of, film_of, thinned
from ccmf.images.settings import ImageSettings

# A slice is odd if its mean label is this far from its neighbours', and this many times as usual.
ODD_SLICE, ODD_FACTOR, SLICE_WINDOW, MIN_SLICE_VOXELS = 0.3, 8, 9, 400
# A ring stands out by this share of the contrast, on this share of a third of a turn.
RING_DEPTH, RING_SHARE, RING_ANGLES, RING_WINDOW = 0.15, 0.75, 96, 9
# A scan over half a turn leaves arcs. Short ones may be the edges of pores.
MIN_ARC_RADIUS = 20
# Drawn black and white lie within this share of the range's ends, and fill this much of their box.
EXTREME, BOX_FILL, MIN_BAR = 0.08, 0.9, 20
# A noisy image has at most this share of equal neighbours. A missing block is at least this wide.
MAX_EVEN_SHARE, MIN_BLOCK = 0.4, 4
MIN_FILM_SHARE = 0.1
# Lines between grains fill at most this share, are mostly thin, and touch most of the grains.
MAX_LINE_SHARE, THIN_SHARE, TOUCHED_SHARE = 0.3, 0.85, 0.5
MIN_OBJECTS = 8


def artefacts_of(image: Image, settings: ImageSettings) -> Iterator[str | Suspect]:
    """Yield a warning for each artefact, or a suspect if a setting must say whether it is one."""
    yield from local_artefacts(image, image.labels, settings)
    if _is_grey(image):
        yield from _odd_slices(image, image.labels)
        yield from _rings(image, image.labels)
        yield from itertools.islice(_scale_bars(image), 1)
        yield from _missing_block(image)


def local_artefacts(
    image: Image, labels: np.ndarray, settings: ImageSettings
) -> Iterator[str | Suspect]:
    """Yield the artefacts that a part of the image shows, if none of its voxels is skipped."""
    if not image.thresholds:
        yield from _gaps_between_grains(labels) if settings.fill is None else ()
        yield from _unrelated_slices(centre_of(labels))
    elif settings.remove_film is None and _is_grey(image):
        yield from _film(centre_of(labels))


def _is_grey(image: Image) -> bool:
    return 1 < len(image.thresholds) + 1 < len(np.unique(centre_of(image.values, 2**14)))


def _in_file(image: Image, axis: int, place: int) -> int:
    """Return the place in the file of a place among the image's voxels."""
    start, stop = [*image.crop.values()][axis]
    return start + round(place * (stop - start) / image.values.shape[axis])


def _ends_in_file(image: Image, box: Box, scales: Any = (1, 1)) -> list[list[int]]:
    """Return a box's range in the file along each axis. `scales` undo any thinning."""
    return [
        [_in_file(image, axis, round(end * scale)) for end in (part.start, part.stop)]
        for axis, (part, scale) in enumerate(zip(box, scales, strict=True))
    ]


def _odd_slices(image: Image, labels: np.ndarray) -> Iterator[str]:
    """Warn of slices that are much darker or brighter than their neighbours."""
    for axis, length in enumerate(labels.shape if labels.ndim == 3 else ()):
        slices = thinned(np.moveaxis(labels, axis, 0), kept_axes=1)
        if length < SLICE_WINDOW or slices[0].size < MIN_SLICE_VOXELS:
            continue
        means = slices.mean(axis=(1, 2))
        jumps = np.abs(means - ndimage.median_filter(means, SLICE_WINDOW, mode="mirror"))
        limit = max(ODD_SLICE, ODD_FACTOR * float(np.median(np.abs(np.diff(means)))))
        if odd := [str(_in_file(image, axis, k)) for k in np.flatnonzero(jumps > limit).tolist()]:
            yield (
                f"the slices at {'xyz'[axis]} = {first_few(odd, 8)} are much darker or "
                "brighter than their neighbours, as if scaled on their own, and a crack would run "
                "through them. Export all slices with one scale, replace these, or set crop."
            )


def _rings(image: Image, labels: np.ndarray) -> Iterator[str]:
    """Warn of rings round the middle of the slices, where a tomograph's axis usually is."""
    grey, classes = (thinned(np.atleast_3d(own), kept_axes=2) for own in (image.values, labels))
    if (reach := min(grey.shape[:2]) // 2 - 3) < 2 * RING_WINDOW or np.ptp(classes) == 0:
        return
    contrast = grey[classes == classes.max()].mean() - grey[classes == classes.min()].mean()
    picture, radii = grey.mean(axis=2, dtype=float), np.arange(RING_WINDOW // 2, reach)
    turns = np.exp(2j * np.pi * np.arange(RING_ANGLES) / RING_ANGLES)[:, None] * radii
    found: list[int] = []
    for shift in np.ndindex(5, 5):
        x, y = (np.array(picture.shape) + shift - 3) / 2
        rays = ndimage.map_coordinates(picture, [x + turns.real, y + turns.imag], order=1)
        ridges = (rays - ndimage.median_filter(rays, (1, RING_WINDOW))) / contrast
        is_ridge = np.array([ridges > RING_DEPTH, ridges < -RING_DEPTH], float)
        arcs = ndimage.uniform_filter1d(is_ridge, RING_ANGLES // 3, axis=1, mode="wrap").max(axis=1)
        shares = np.where(radii < MIN_ARC_RADIUS, is_ridge.mean(axis=1), arcs).max(axis=0)
        starts = np.diff((shares >= RING_SHARE).astype(int), prepend=0) > 0
        found = max(found, radii[starts].tolist(), key=len)
    if len(found) > 1:  # a single one may be the wall of a tube
        places = first_few([str(_in_file(image, 0, r) - _in_file(image, 0, 0)) for r in found])
        yield (
            f"it has rings round its middle, at the radii {places}, and a crack would follow "
            "them. Reconstruct it with a ring filter, or set crop to a part between them."
        )


def _scale_bars(image: Image) -> Iterator[str]:
    """Warn of a box that is drawn in black or white on the middle slice."""
    picture = np.atleast_3d(image.values)[..., np.atleast_3d(image.values).shape[2] // 2]
    if min(picture.shape) < 3 * MIN_BAR:
        return
    low, high = float(picture.min()), float(picture.max())
    is_extreme = np.abs(picture - (low + high) / 2) >= (0.5 - EXTREME) * (high - low)
    # Where a phase comes near an end of the range, only a noisy one differs from pure ink.
    inks = [picture == low, picture == high] if _is_noisy(picture) else []
    for is_drawn in (is_extreme, *inks):
        if is_drawn.mean() <= 0.25:
            yield from _bars_in(image, is_drawn)


def _is_noisy(values: np.ndarray) -> bool:
    return bool(np.mean(values[1:] == values[:-1]) < MAX_EVEN_SHARE)


def _bars_in(image: Image, is_drawn: np.ndarray) -> Iterator[str]:
    pieces = ndimage.label(is_drawn)[0]
    sizes, drawn = np.bincount(pieces.ravel()), is_drawn.sum()
    for number, box in enumerate(ndimage.find_objects(pieces), 1):
        (width, height), size = pieces[box].shape, sizes[number]
        is_bar = max(MIN_BAR, 1.5 * height) <= width < 0.8 * len(is_drawn) and size >= 3 * MIN_BAR
        if not is_bar or drawn - is_drawn[box].sum() >= 0.03 * is_drawn.size:
            continue
        if ndimage.binary_fill_holes(pieces[box] == number).mean() > BOX_FILL:
            (left, right), (top, bottom) = _ends_in_file(image, box)
            first, last = image.crop["y"]
            rows = [first, top] if top - first > last - bottom else [bottom, last]
            yield (
                f"the box from x = {left} to {right} and y = {top} to {bottom} looks like a scale "
                f"bar or a label, and counts as material. Set crop to {{y: {rows}}}."
            )


def _missing_block(image: Image) -> Iterator[str]:
    """Warn of a box with one value, such as a lost chunk. `_odd_slices` finds whole slices."""
    values = thinned(image.values, kept_axes=0)
    is_least = values == values.min()
    if values.ndim < 3 or is_least.sum() < MIN_BLOCK**3 or not _is_noisy(values):
        return
    pieces, scale = ndimage.label(is_least)[0], np.divide(image.values.shape, values.shape)
    box = ndimage.find_objects(pieces)[np.bincount(pieces[is_least]).argmax() - 1]
    edges = np.array(is_least[box].shape)
    if is_least[box].all() and edges.min() >= MIN_BLOCK and np.sum(edges == values.shape) < 2:
        ends = zip("xyz", _ends_in_file(image, box, scale), strict=True)
        ranges = ", ".join(f"{axis} = {start} to {stop}" for axis, (start, stop) in ends)
        yield (
            f"the box of about {ranges} has the one value {values.min():g}, as missing data do, "
            "and counts as material. Copy the scan again, or set crop."
        )


def _film(labels: np.ndarray) -> Iterator[Suspect]:
    """Suspect each label that lies as a thin film between a darker and a brighter one."""
    is_film = film_of(labels)[0]
    for label in range(1, int(labels.max())):
        is_own = labels == label
        if is_own.any() and (share := is_film[is_own].mean()) > MIN_FILM_SHARE:
            message = (
                f"{100 * share:.0f} % of the label {label} is a thin film between a darker and a "
                "brighter phase, as blur makes it, and a crack would follow it. Set "
                "remove_film to true, or to false if it is a real coating."
            )
            yield Suspect("remove_film", label, message)


def _gaps_between_grains(labels: np.ndarray) -> Iterator[Suspect]:
    """Suspect watershed lines, and the label -1 that marks points which were not indexed."""
    if share := _share_of_lines(centre_of(labels)):
        message = (
            f"its label 0 ({100 * share:.2g} %) lies in thin lines and specks among the "
            "grains, as watershed lines and unindexed points do. They are neither grain nor "
            "void: set fill to [0], or to none if they are real."
        )
        yield Suspect("fill", 0, message)
    if labels.min() == -1 and len(fractions := label_fractions(labels)) >= MIN_OBJECTS:
        message = (
            f"its label -1 ({100 * fractions[-1]:.2g} %) usually marks points that were not "
            "indexed. They are neither grain nor void: set fill to [-1], or else to none."
        )
        yield Suspect("fill", -1, message, is_certain=True)


def _share_of_lines(labels: np.ndarray) -> float:
    """Return the fraction of the label 0 if it forms thin lines between grains, and else 0."""
    fractions, is_zero = label_fractions(labels), labels == 0
    has_grains = len(fractions) >= MIN_OBJECTS and np.mean(labels[1:] == labels[:-1]) >= 0.5
    if not (has_grains and 0 < fractions.get(0, 0) < MAX_LINE_SHARE):
        return 0
    is_thin = ndimage.binary_dilation(~is_zero)[is_zero].mean() > THIN_SHARE
    touched = len(np.unique(labels[ndimage.binary_dilation(is_zero)])) / len(fractions)
    # Lines run through nearly all slices, while a grain with the label 0 is compact.
    reach = np.divide([len(np.unique(own)) for own in is_zero.nonzero()], labels.shape).min()
    return fractions[0] if is_thin and touched > TOUCHED_SHARE and reach > 0.8 else 0


def _unrelated_slices(labels: np.ndarray) -> Iterator[str]:
    """Warn of a stack whose labels do not continue from one slice to the next."""
    if labels.ndim < 3 or labels.shape[2] < 4 or min(labels.shape[:2]) < 16:
        return
    fractions = label_fractions(labels)
    commonest = max(fractions, key=fractions.__getitem__)
    is_object = labels != commonest if fractions[commonest] > 0.3 else np.ones(labels.shape, bool)
    if not is_object[:-1, :-1, :-1].any():
        return
    x, y, z = (
        (np.roll(labels, -1, axis) == labels)[:-1, :-1, :-1][is_object[:-1, :-1, :-1]].mean()
        for axis in range(3)
    )
    goes_on = is_object[..., 1:][is_object[..., :-1]].mean()
    if min(x, y) < 0.7 or z > min(x, y) / 2:
        return
    if goes_on > 0.5 and len(fractions) >= MIN_OBJECTS:
        yield (
            "its labels seem to be numbered anew in each slice, so that every slice ends in grain "
            "boundaries. Stitch the objects in 3D before you save them."
        )
    elif goes_on < 0.2 and len(fractions) <= MAX_LABELS and is_object.any(axis=(0, 1)).all():
        yield (
            f"its {labels.shape[2]} slices hardly overlap, as if each held one object of a 2D "
            "image. If so, save their union, or one image with a label for each."
        )
