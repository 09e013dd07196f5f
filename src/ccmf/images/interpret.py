"""This module turns the voxels of a file into labels, and gathers the warnings on them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS
from ccmf.images import segment, warnings
from ccmf.images.artefacts import artefacts_of
from ccmf.images.colour import single_valued
from ccmf.images.formats.stack import Box
from ccmf.images.histogram import shown_histogram
from ccmf.images.image import Image, Suspect
from ccmf.images.instances import has_even_regions, has_label_for_each_object
from ccmf.images.sample import Outside, find_outside, first_row_of_bar, ragged_border
from ccmf.images.segment import MAX_LABELS, as_labels, filled, smoothed, without_film
from ccmf.images.settings import ImageSettings
from ccmf.images.source import Header, ranges_of, within

PREVAILING_SHARE = 0.2
SIGNED_OFFSET = 2**15


def interpret(
    header: Header,
    voxels: np.ndarray,
    settings: ImageSettings,
    named: Collection[int | str],
    threshold_shift: float | None = None,
) -> Image:
    """Segment the voxels, and check the result. The header's warnings are not added.

    `named` holds the labels to which the user has given a phase.
    """
    values, notes = single_valued(voxels) if voxels.ndim > len(header.shape) else (voxels, [])
    if header.shown_signed:
        values, notes = _signed_or_stored(values, settings)
    of_objects = settings.threshold is None and (
        header.holds_labels or has_label_for_each_object(values, MAX_LABELS)
    )
    takes_any = settings.threshold is None and OTHERS in named
    may_be_many = of_objects or (takes_any and has_even_regions(values))
    max_labels = values.size if may_be_many else max(MAX_LABELS, len(named))

    def segmented(values: np.ndarray, box: Box) -> tuple[Image, list[str]]:
        image = Image(values, header.spacing, ranges_of(box), [], tuple(notes), None, None)
        return _segment(image, settings, max_labels, header.holds_labels, threshold_shift)

    box = header.box
    if settings.crop != "none" and not of_objects and (row := first_row_of_bar(values)):
        above = (slice(None), slice(row), slice(None))[: values.ndim]
        if settings.crop != "inside":
            rows = within(box, above)[1]
            message = (
                f"its rows from {rows.stop} on look like a microscope's data bar, which would "
                f"count as material. Set crop to inside or to {{y: [{rows.start}, {rows.stop}]}}, "
                "or to none if they belong to the sample."
            )
            return _obstructed(segmented(values, box)[0], message)
        values, box = values[above], within(box, above)
    if settings.crop == "inside" and (rim := _rim(values, of_objects)):
        values, box = values[rim.inner_box], within(box, rim.inner_box)
    image, found = segmented(values, box)
    if settings.crop == "inside" and (air := _air(image, settings)):
        image, found = segmented(values[air.inner_box], within(box, air.inner_box))
    if settings.crop != "none":
        image = _checked_for_margin(image, _rim(image.values, of_objects), max_labels, settings)
    if image._obstacle:  # a margin distorts the histogram, so no other warning could be trusted
        return image
    thin = warnings.thin_feature_warnings(image.labels, settings.downsample)
    image = replace(image, warnings=(*image.warnings, *thin))
    if (split := _with_contrast(image, settings)) is not image:
        found += warnings.uneven_brightness(split.values, split.thresholds)
    return with_findings(image, [*found, *artefacts_of(split, settings)])


def labelled_like(sample: Image, voxels: np.ndarray, settings: ImageSettings) -> Image:
    """Segment a window of a large scan as its sample was. It may lack any of the phases."""
    values = single_valued(voxels)[0] if voxels.ndim > len(sample.crop) else voxels
    if (values.dtype, sample.values.dtype) == (np.uint16, np.int16):
        values = _as_signed(values)
    if not np.isfinite(values).all():
        raise InputError(f"lacks values within {sample.crop}. Give them values, or set crop.")
    labels: np.ndarray | None
    if settings.threshold is not None:
        grey = smoothed(values, settings.smooth)
        labels = np.searchsorted(sample.thresholds, grey).astype(np.uint8)
        labels = without_film(labels, grey) if settings.remove_film else labels
    elif (labels := as_labels(values, np.unique(values), values.size)) is None:
        raise InputError(f"holds grey values within {sample.crop}. Give a threshold.")
    if settings.fill and np.isin(labels, settings.fill).any():
        labels = filled(labels, settings.fill, sample.spacing)
    return replace(sample, values=values, _labels=labels, _objects={})


def with_findings(image: Image, found: list[str | Suspect]) -> Image:
    """Return the image with these warnings and suspected artefacts added."""
    messages = [own.message if isinstance(own, Suspect) else own for own in found]
    suspects = (*image._suspects, *(own for own in found if isinstance(own, Suspect)))
    return replace(image, warnings=(*messages, *image.warnings), _suspects=suspects)


def _signed_or_stored(values: np.ndarray, settings: ImageSettings) -> tuple[np.ndarray, list[str]]:
    """Subtract ImageJ's offset only if the threshold cannot be meant for the stored values."""
    given = settings.threshold
    if isinstance(given, float | list) and np.min(given, initial=np.inf) < values.min():
        return _as_signed(values), []
    return values, [f"its values are taken as stored. Fiji shows them {SIGNED_OFFSET} lower."]


def _as_signed(values: np.ndarray) -> np.ndarray:
    return (values.astype(np.int32) - SIGNED_OFFSET).astype(np.int16)


def _segment(
    image: Image, settings: ImageSettings, most: int, holds_labels: bool, shift: float | None
) -> tuple[Image, list[str]]:
    """Return the image with its labels, or with the reason why it has none, and any warnings."""
    values = image.values
    if lacking := values.size - np.count_nonzero(np.isfinite(values)):
        first = [int(i) for i in np.unravel_index(np.isfinite(values).argmin(), values.shape)]
        problem = f"{lacking:,} voxels are NaN, infinite or transparent, or missing by a fill value"
        message = f"{problem} or a lost chunk, the first at {first}. Give them values, or set crop."
        return _obstructed(image, message), []
    if settings.threshold == []:  # it is all one phase
        labels, found = np.zeros(values.shape, np.uint8), []
        image = replace(image, _histogram=shown_histogram(values))
    elif settings.threshold is not None:
        grey = smoothed(values, settings.smooth)
        labels, levels = segment.apply_threshold(grey, settings.threshold)
        by_otsu = isinstance(settings.threshold, str)
        found = [*warnings.threshold_warnings(values, grey, levels, by_otsu, holds_labels)]
        if shift:
            moved = segment.shifted(levels, grey, labels, shift)
            labels, levels = segment.apply_threshold(grey, moved)
        labels = without_film(labels, grey) if settings.remove_film else labels
        image = replace(image, thresholds=levels, _histogram=shown_histogram(grey))
    elif (own := as_labels(values, distinct := np.unique(values), most)) is not None:
        are_known = holds_labels or len(distinct) > MAX_LABELS
        labels, found = own, [] if are_known else [*warnings.label_warnings(own)]
    else:
        problem = f"holds {len(distinct):,} grey values from {distinct[0]:g} to {distinct[-1]:g}"
        cure = "Give a threshold, a number or otsu; that also restores a mask that JPEG blurred."
        obstacle = f"{problem}, not a few whole-number labels. {cure}"
        return replace(image, _obstacle=obstacle, _histogram=shown_histogram(values)), []
    labels = filled(labels, settings.fill, image.spacing) if settings.fill else labels
    return replace(image, _labels=labels), found


def _with_contrast(image: Image, settings: ImageSettings) -> Image:
    """Split a grey scan of one phase by Otsu's method, so that the checks can see its features."""
    if settings.threshold != [] or image.values.min() == image.values.max():
        return image
    labels, levels = segment.apply_threshold(image.values, "otsu")
    return replace(image, thresholds=levels, _labels=labels)


def _rim(values: np.ndarray, of_objects: bool) -> Outside | None:
    """Find an even margin. A grain in a corner is none, so among objects it has the label 0."""
    if of_objects:
        return find_outside(values, only=0)
    return ragged_border(values) or find_outside(values)


def _air(image: Image, settings: ImageSettings) -> Outside | None:
    """Find noisy air round the sample. In a scan of one phase, only the darker part can be air."""
    if image._labels is None or not (image := _with_contrast(image, settings)).thresholds:
        return None
    return find_outside(np.asarray(image._labels), only=0 if settings.threshold == [] else None)


def _checked_for_margin(
    image: Image, rim: Outside | None, max_labels: int, settings: ImageSettings
) -> Image:
    """Return the image with a refusal or a warning, if part of it is outside the sample."""
    if not (outside := rim or _air(image, settings)):
        return image
    marked = f"with the {'value' if rim else 'label'} {outside.value:g}"
    message = (
        f"about {100 * outside.share:.2g} % of the voxels, "
        f"{marked if rim or image.thresholds else 'which are dark'}, look like {outside.what}, "
        "outside the sample. They would count as crack area. Set crop to inside or to ranges, or "
        "to none if they belong to the sample."
    )
    # An even region in a scan is no material. In a mask it may well be the matrix.
    if rim and (np.isnan(rim.value) or _is_scan(image.values[rim.inner_box], max_labels)):
        return _obstructed(image, message)
    if settings.crop == "inside":  # what is left are gaps in the sample
        return image
    if image._labels is not None:
        labels = image._labels[image.values == outside.value] if rim else [outside.value]
        label = int(np.quantile(labels, 0.5, method="nearest"))
        is_air = not rim and label == 0 and _is_scan(image.values, max_labels)
        image = replace(image, _suspects=(Suspect("crop", label, message, is_air),))
    return replace(image, warnings=(*image.warnings, message))


def _obstructed(image: Image, message: str) -> Image:
    """Return the image with one more reason why it cannot be solved."""
    return replace(image, _obstacle=" Also, ".join(filter(None, [image._obstacle, message])))


def _is_scan(values: np.ndarray, max_labels: int) -> bool:
    """Tell a grey scan from a blurred mask, which has many values of which a few prevail."""
    counts = np.unique(values, return_counts=True)[1]
    return len(counts) > max_labels and counts.max() < PREVAILING_SHARE * values.size
