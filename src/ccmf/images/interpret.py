"""From the voxels of a file to labels, and to the reasons to doubt them."""

from dataclasses import replace

import numpy as np

from ccmf.images.colour import single_valued
from ccmf.images.formats.stack import Box
from ccmf.images.image import Image
from ccmf.images.sample import Outside, find_outside
from ccmf.images.segment import MAX_LABELS, apply_threshold, as_labels
from ccmf.images.settings import ImageSettings
from ccmf.images.source import Header

PREVAILING_SHARE = 0.2


def interpret(header: Header, voxels: np.ndarray, settings: ImageSettings, named: int) -> Image:
    """The image, without the header's warnings. The user has given `named` labels a meaning."""
    values, notes = single_valued(voxels) if voxels.ndim > len(header.shape) else (voxels, [])
    max_labels = max(MAX_LABELS, named)

    def segmented(values: np.ndarray, box: Box) -> Image:
        labels, thresholds, obstacle = _segment(values, settings, max_labels)
        crop = {axis: (part.start, part.stop) for axis, part in zip("xyz", box, strict=False)}
        return Image(values, header.spacing, crop, thresholds, tuple(notes), labels, obstacle)

    box = header.box
    if settings.crop == "inside" and (rim := find_outside(values)):
        values, box = values[rim.inner_box], _within(box, rim.inner_box)
    image = segmented(values, box)
    if settings.crop == "inside" and (air := _air(image)):
        image = segmented(values[air.inner_box], _within(box, air.inner_box))
    return image if settings.crop == "none" else _doubting_the_outside(image, max_labels)


def _segment(
    values: np.ndarray, settings: ImageSettings, most: int
) -> tuple[np.ndarray | None, list[float], str | None]:
    """The labels and thresholds, or else why there are none."""
    if lacking := values.size - np.count_nonzero(np.isfinite(values)):
        first = [int(i) for i in np.unravel_index(np.isfinite(values).argmin(), values.shape)]
        problem = f"{lacking:,} voxels are NaN, infinite or transparent, the first at {first}."
        return None, [], f"{problem} Give them values, or set crop."
    if settings.threshold is not None:
        return *apply_threshold(values, settings), None
    distinct = np.unique(values)
    if (labels := as_labels(values, distinct, most)) is not None:
        return labels, [], None
    problem = f"holds {len(distinct):,} grey values from {distinct[0]:g} to {distinct[-1]:g}"
    cure = "Give a threshold, a number or otsu; that also restores a mask that JPEG blurred."
    return None, [], f"{problem}, not a few whole-number labels. {cure}"


def _air(image: Image) -> Outside | None:
    """Noisy air round the sample shows only in the labels."""
    return find_outside(image._labels) if image.thresholds and image._labels is not None else None


def _doubting_the_outside(image: Image, max_labels: int) -> Image:
    rim = find_outside(image.values)
    if not (outside := rim or _air(image)):
        return image
    message = (
        f"about {100 * outside.share:.2g} % of the voxels, with the {'value' if rim else 'label'} "
        f"{outside.value:g}, look like an empty margin or the rim of a round field of view, "
        "outside the sample. They would count as crack area. Set crop to inside or to ranges, or "
        "to none if they belong to the sample."
    )
    # An even region in a scan is no material. In a mask it may well be the matrix.
    if rim and (np.isnan(rim.value) or _is_scan(image.values[rim.inner_box], max_labels)):
        return replace(image, _obstacle=" Also, ".join(filter(None, [image._obstacle, message])))
    return replace(image, warnings=(*image.warnings, message))


def _is_scan(values: np.ndarray, max_labels: int) -> bool:
    """A blurred mask has many values too, but a few of them prevail."""
    counts = np.unique(values, return_counts=True)[1]
    return len(counts) > max_labels and counts.max() < PREVAILING_SHARE * values.size


def _within(box: Box, inner: Box) -> Box:
    """A box of the voxels that were read, as a box of the file."""
    kept = [range(o.start, o.stop, o.step)[i] for o, i in zip(box, inner, strict=True)]
    return tuple(slice(part[0], part[-1] + 1, part.step) for part in kept)
