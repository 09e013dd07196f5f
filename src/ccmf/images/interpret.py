"""From the voxels of a file to labels, and to the warnings on them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS
from ccmf.images.artefacts import artefacts_of
from ccmf.images.colour import single_valued
from ccmf.images.formats.stack import Box
from ccmf.images.histogram import otsu, shown_histogram
from ccmf.images.image import Image, Suspect
from ccmf.images.instances import has_even_regions, has_label_for_each_object
from ccmf.images.sample import Outside, find_outside, first_row_of_bar, ragged_border
from ccmf.images.segment import (
    MAX_LABELS,
    apply_threshold,
    as_labels,
    filled,
    shifted,
    smoothed,
    without_film,
)
from ccmf.images.settings import ImageSettings
from ccmf.images.source import Header, ranges_of, within
from ccmf.images.warnings import (
    label_warnings,
    thin_feature_warnings,
    threshold_warnings,
    warnings_of_thresholded_labels,
)

PREVAILING_SHARE = 0.2
SIGNED_OFFSET = 2**15


def interpret(
    header: Header,
    voxels: np.ndarray,
    settings: ImageSettings,
    named: Collection[int | str],
    threshold_shift: float | None = None,
) -> Image:
    """The image, without the header's warnings. The user has given the `named` labels a meaning."""
    values, notes = single_valued(voxels) if voxels.ndim > len(header.shape) else (voxels, [])
    if header.shown_signed:
        values, notes = _signed_or_stored(values, settings)
    of_objects = settings.threshold is None and (
        header.holds_labels or has_label_for_each_object(values, MAX_LABELS)
    )
    may_be_many = of_objects or (
        settings.threshold is None and OTHERS in named and has_even_regions(values)
    )
    max_labels = values.size if may_be_many else max(MAX_LABELS, len(named))

    found: list[str | Suspect] = []

    def segmented(values: np.ndarray, box: Box) -> Image:
        image = Image(values, header.spacing, ranges_of(box), [], tuple(notes), None, None)
        image, found[:] = _segment(image, settings, max_labels, header.holds_labels)
        return _mended(image, settings, threshold_shift)

    box = header.box
    if settings.crop != "none" and not of_objects and (row := first_row_of_bar(values)):
        above = (slice(None), slice(row), slice(None))[: values.ndim]
        if settings.crop != "inside":
            return _refusing_the_bar(segmented(values, box), within(box, above)[1])
        values, box = values[above], within(box, above)
    if settings.crop == "inside" and (rim := _rim(values, of_objects)):
        values, box = values[rim.inner_box], within(box, rim.inner_box)
    image = segmented(values, box)
    if settings.crop == "inside" and (air := _air(image, settings)):
        image = segmented(values[air.inner_box], within(box, air.inner_box))
    if settings.crop != "none":
        image = _checked_for_margin(image, _rim(image.values, of_objects), max_labels, settings)
    if image._labels is not None:
        thin = thin_feature_warnings(image._labels, settings.downsample)
        image = replace(image, warnings=(*image.warnings, *thin))
    if image._labels is not None and not image._obstacle:
        found += artefacts_of(image, image._labels, settings)
    if image._obstacle:  # what is outside the sample distorts the histogram, so it comes first
        return image
    return with_findings(image, found)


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
    messages = [own.message if isinstance(own, Suspect) else own for own in found]
    suspects = (*image._suspects, *(own for own in found if isinstance(own, Suspect)))
    return replace(image, warnings=(*messages, *image.warnings), _suspects=suspects)


def _signed_or_stored(values: np.ndarray, settings: ImageSettings) -> tuple[np.ndarray, list[str]]:
    """Labels and thresholds may have been given as stored, so those keep their meaning."""
    given = settings.threshold
    if isinstance(given, float | list) and np.min(given) < values.min():
        return _as_signed(values), []
    return values, [f"its values are taken as stored. Fiji shows them {SIGNED_OFFSET} lower."]


def _as_signed(values: np.ndarray) -> np.ndarray:
    return (values.astype(np.int32) - SIGNED_OFFSET).astype(np.int16)


def _segment(
    image: Image, settings: ImageSettings, most: int, holds_labels: bool
) -> tuple[Image, list[str]]:
    """With its labels and thresholds, or else with why there are none; and any warnings."""
    values = image.values
    if lacking := values.size - np.count_nonzero(np.isfinite(values)):
        first = [int(i) for i in np.unravel_index(np.isfinite(values).argmin(), values.shape)]
        problem = (
            f"{lacking:,} voxels are NaN, infinite or transparent, or missing by a fill value or "
            f"a lost chunk, the first at {first}."
        )
        return replace(image, _obstacle=f"{problem} Give them values, or set crop."), []
    if settings.threshold == []:
        labels = np.zeros(values.shape, np.uint8)
        return replace(image, _labels=labels, _histogram=shown_histogram(values)), []
    if settings.threshold is not None:
        grey = smoothed(values, settings.smooth)
        labels, levels = apply_threshold(grey, settings.threshold)
        warnings = warnings_of_thresholded_labels(values, holds_labels) or list(
            threshold_warnings(values, grey, levels, isinstance(settings.threshold, str))
        )
        histogram = shown_histogram(grey)
        return replace(image, thresholds=levels, _labels=labels, _histogram=histogram), warnings
    distinct = np.unique(values)
    if (own_labels := as_labels(values, distinct, most)) is not None:
        is_known = holds_labels or len(distinct) > MAX_LABELS
        return replace(image, _labels=own_labels), [] if is_known else label_warnings(own_labels)
    problem = f"holds {len(distinct):,} grey values from {distinct[0]:g} to {distinct[-1]:g}"
    cure = "Give a threshold, a number or otsu; that also restores a mask that JPEG blurred."
    obstacle = f"{problem}, not a few whole-number labels. {cure}"
    return replace(image, _obstacle=obstacle, _histogram=shown_histogram(values)), []


def _mended(image: Image, settings: ImageSettings, threshold_shift: float | None) -> Image:
    if (labels := image._labels) is None:
        return image
    levels = image.thresholds
    if threshold_shift or settings.remove_film:
        grey = smoothed(image.values, settings.smooth)
        if threshold_shift:
            labels, levels = apply_threshold(grey, shifted(levels, grey, labels, threshold_shift))
        labels = without_film(labels, grey) if settings.remove_film else labels
    labels = filled(labels, settings.fill, image.spacing) if settings.fill else labels
    return replace(image, _labels=labels, thresholds=levels)


def _rim(values: np.ndarray, of_objects: bool) -> Outside | None:
    """A grain in a corner is no margin, so among objects only the label 0 can be outside."""
    return (
        find_outside(values, only=0)
        if of_objects
        else ragged_border(values) or find_outside(values)
    )


def _air(image: Image, settings: ImageSettings) -> Outside | None:
    """Noisy air round the sample shows only in the labels or, in one phase, in its darker part."""
    if image._labels is None:
        return None
    if settings.threshold == [] and image.values.min() < image.values.max():
        return find_outside((image.values > otsu(image.values, 2)[0]).view(np.uint8), only=0)
    return find_outside(image._labels) if image.thresholds else None


def _refusing_the_bar(image: Image, rows: slice) -> Image:
    return _obstructed(
        image,
        f"its rows from {rows.stop} on look like a microscope's data bar, which would count as "
        f"material. Set crop to inside or to {{y: [{rows.start}, {rows.stop}]}}, or to none if "
        "they belong to the sample.",
    )


def _checked_for_margin(
    image: Image, rim: Outside | None, max_labels: int, settings: ImageSettings
) -> Image:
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
    return replace(image, _obstacle=" Also, ".join(filter(None, [image._obstacle, message])))


def _is_scan(values: np.ndarray, max_labels: int) -> bool:
    """A blurred mask has many values too, but a few of them prevail."""
    counts = np.unique(values, return_counts=True)[1]
    return len(counts) > max_labels and counts.max() < PREVAILING_SHARE * values.size
