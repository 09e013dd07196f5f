"""The separated phases of an image, and the generated microstructure that is their twin."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS, label_fractions, look_up
from ccmf.images.image import Image
from ccmf.images.segment import MAX_MASK_LABELS
from ccmf.images.separation import UNIT_BALL, Objects, look_of, measured, separate, weighted_median
from ccmf.images.survey import looks_like_matrix

# A scan tells no length beyond this many times its own. Fewer fibers than this jam in their cell.
LONGEST, MIN_FIBERS = 3, 60
# Fibers lie along an axis if their tensor has more than this there.
ALIGNED = 0.9
# The generators pack up to these fractions, by dimension for the spheres.
DENSEST_SPHERES, DENSEST_FIBERS = {2: 0.8, 3: 0.6}, 0.5
# They pack long fibers up to this product of fraction, aspect ratio and the sine between them.
CROWDING = 3.3
# A twin's fibers are not shortened below this aspect ratio.
SHORTEST = 3


class Separated(NamedTuple):
    """A phase whose objects have been told apart."""

    label: int
    """This is the phase's first label, which stands for all of them."""
    objects: Objects

    @property
    def axes(self) -> np.ndarray:
        """Return each object's axis in 3D. Round objects in 2D are fibers seen from their ends."""
        axes = self.objects.principal[1][1:, :, -1]
        if axes.shape[1] == 2 and not self.objects.are_long:
            return np.tile([0.0, 0, 1], (len(axes), 1))
        return np.pad(axes, [(0, 0), (0, 3 - axes.shape[1])])


def checked_for_separation(image: Image, groups: list[list[Any]], named: Collection[Any]) -> Image:
    """Return the image with a warning for each phase that seems to have no objects."""
    warnings = []
    for group, (labels, are_objects) in zip(groups, _labels_of(image, groups, named), strict=True):
        if not labels:
            raise InputError(
                f"separate: no voxel has the label {group[0]}. Check it with 'ccmf inspect'."
            )
        if are_objects:
            continue
        look_of(is_phase := np.isin(image.labels, labels), image._steps)
        if looks_like_matrix(is_phase, image._steps):
            warnings.append(
                f"separate: the label {labels[0]} looks like a matrix, and not like round fibers "
                "or particles of one width. Parting it would open false cracks. Check the preview, "
                "and separate the other phase or none."
            )
    return replace(image, warnings=(*image.warnings, *warnings))


def separated_phases(
    image: Image, groups: list[list[Any]], named: Collection[Any]
) -> list[Separated]:
    """Find the objects of each group of labels from `ImageSettings.separated`.

    `named` holds the labels to which the user has given a phase.
    """
    if str(groups) not in (image := image._detail or image)._objects:
        found = [own for own in _labels_of(image, groups, named) if own[0]]
        image._objects[str(groups)] = [_separated(image, *own) for own in found]
    return image._objects[str(groups)]


def _separated(image: Image, labels: list[int], are_objects: bool) -> Separated:
    if are_objects:
        numbers = look_up(image.labels, {k: n for n, k in enumerate(labels, 1)}, np.int32(0))
        return Separated(labels[0], measured(numbers, image._steps))
    is_phase = np.isin(image.labels, labels)
    field: np.ndarray = is_phase
    if len(image.thresholds) == 1:
        field = image.values if labels == [1] else -image.values.astype(np.float32)
    return Separated(labels[0], separate(is_phase, field, image._steps))


def twin_of(phase: Separated) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """Return the objects' statistics, and the settings of their statistical twin.

    If the twin would jam, it is changed or left out, and `twin_note` among the statistics says so.
    """
    numbers, steps, volumes = phase.objects.numbers, phase.objects.steps, phase.objects.volumes[1:]
    faces = np.concatenate([numbers.take([0, -1], axis).ravel() for axis in range(numbers.ndim)])
    is_whole = ~np.isin(np.arange(1, len(volumes) + 1), faces)
    shape = np.rint(numbers.shape * steps).astype(int).tolist()
    fraction = round(float(volumes.sum() / numbers.size / steps.prod()), 4)
    cut_share = round(float(1 - is_whole.mean()), 3)
    facts: dict[str, Any] = {"count": len(volumes), "fraction": fraction, "cut_share": cut_share}
    if phase.objects.are_long:
        twin = _twin_of_fibers(phase, shape, facts)
    else:
        twin = _twin_of_particles(volumes, is_whole, shape, facts)
    if twin is None:
        facts["twin_note"] = (
            f"There is no twin, since such objects jam before they fill {fraction:.2g}. "
            "If they are bonded, try kind sintered, or particles with overlap."
        )
    return facts, twin


def _twin_of_particles(volumes: np.ndarray, is_whole: Any, shape: list, facts: dict) -> dict | None:
    """Add the particles' diameter to `facts`, and return their twin unless it would jam."""
    own, ndim = volumes[is_whole] if is_whole.sum() >= 5 else volumes, len(shape)
    sizes = 2 * (own / UNIT_BALL[ndim]) ** (1 / ndim)
    sizes = sizes[sizes > weighted_median(sizes, own) / 3]  # specks are no particles
    count = max(round(volumes.sum() / np.mean((sizes / 2) ** ndim) / UNIT_BALL[ndim]), 1)
    facts["diameter"] = round(float(sizes.mean()), 2)
    twin = {"kind": "spheres", "shape": shape, "fraction": facts["fraction"], "count": count}
    twin["size_spread"] = round(float(sizes.std() / sizes.mean()), 2)
    return twin if facts["fraction"] <= DENSEST_SPHERES[ndim] else None


def _twin_of_fibers(phase: Separated, shape: list, facts: dict) -> dict | None:
    """Add the fibers' sizes and orientation to `facts`, and return their twin unless it jams."""
    volumes, lengths, axes = phase.objects.volumes[1:], phase.objects.lengths[1:], phase.axes
    sections, fraction, ndim = volumes / lengths, facts["fraction"], len(shape)
    diameter = weighted_median(sections if ndim == 2 else np.sqrt(4 / math.pi * sections), volumes)
    # A short stub has no clear axis.
    weights = volumes * (lengths > min(2 * diameter, lengths.max() / 2))
    tensor = (np.einsum("n,ni,nj->ij", weights, axes, axes) / weights.sum()).round(3)
    tensor = (tensor + tensor.T) / 2 + 0.0
    if np.linalg.eigvalsh(tensor)[0] < 0:  # by rounding
        tensor = (0.994 * tensor + 0.002 * np.diag([1, 1, ndim == 3])).round(4)
    # Every fiber has two ends, so those within the image tell the length of the cut ones too.
    ends = np.sum(_free_ends(phase.objects, diameter) * (weights > 0))
    length = min(float(2 * lengths[weights > 0].sum() / max(ends, 1)), LONGEST * float(max(shape)))
    seen = weighted_median(lengths, volumes)
    facts |= {"diameter": round(diameter, 2), "seen_length": round(seen, 1)}
    facts |= {"length": round(length, 1), "orientation": tensor.tolist()}
    aspect_ratio = round(min(max(length / diameter, 1), 1000), 1)
    if (longest := _longest_to_pack(fraction, tensor)) < min(aspect_ratio, SHORTEST):
        return None
    if longest < aspect_ratio:
        facts["twin_note"] = (
            f"Straight fibers with an aspect ratio of {aspect_ratio:g} may jam at this fraction, "
            f"so the twin's have {longest:g}. That can lower its value; draw it beside the scan."
        )
        aspect_ratio, length = longest, longest * diameter
    form = {"aspect_ratio": aspect_ratio, "orientation": tensor.tolist()}
    if ndim == 3:
        shape = _shape_for(np.array(shape), fraction, diameter, length, tensor)
        twin = {"kind": "fibers", "shape": shape, "fraction": fraction}
        return twin | {"diameter": facts["diameter"]} | form
    fibers = {"fiber": {"form": "fiber", "fraction": fraction} | form}
    count = max(round(volumes.sum() / length / diameter), 1)
    return {"kind": "particles", "shape": shape, "count": count, "populations": fibers}


def _longest_to_pack(fraction: float, tensor: np.ndarray) -> float:
    """Return the aspect ratio up to which fibers can be packed. It falls as they cross more."""
    sine = math.sqrt(max(1 - float(np.sum(tensor**2)), 1e-9))
    ratio = min(CROWDING / fraction, (CROWDING + 1.2) / fraction - 8) / sine
    return math.floor(10 * ratio) / 10 if fraction <= DENSEST_FIBERS else 0


def _shape_for(
    scan: np.ndarray, fraction: float, diameter: float, length: float, tensor: np.ndarray
) -> list[int]:
    """Return the scan's shape, enlarged until such fibers can be packed in it."""
    # A fiber along an axis must not meet its own periodic copy.
    edges = np.maximum(scan, (length + 2 * diameter) * (np.diag(tensor) > ALIGNED))
    count = fraction * edges.prod() / (math.pi / 4 * diameter**2 * length)
    return np.rint(edges * max(MIN_FIBERS / count, 1) ** (1 / 3)).astype(int).tolist()


def _free_ends(objects: Objects, diameter: float) -> np.ndarray:
    """Return how many ends of each fiber lie within the image."""
    centres = objects.moments[1:, 0, 1:] / objects.moments[1:, 0, :1]
    reach = objects.principal[1][1:, :, -1] * (objects.lengths[1:, None] + diameter) / 2
    size = (np.array(objects.numbers.shape) - 1) * objects.steps
    ends = np.array([centres - reach, centres + reach])
    return ((ends > diameter / 4) & (ends < size - diameter / 4)).all(axis=2).sum(axis=0)


def _labels_of(
    image: Image, groups: list[list[Any]], named: Collection[Any]
) -> Iterator[tuple[list[int], bool]]:
    """Yield each group's labels, and whether each of these is one object already."""
    present = label_fractions(image.labels) if groups else {}
    for group in groups:
        # Where no phases are named, others are all labels but the lowest.
        listed = named or [min(present)]
        own = [k for k in present if k in group or (OTHERS in group and k not in listed)]
        most = 1 if OTHERS in group and not image.thresholds else MAX_MASK_LABELS
        yield own, len(own) > most
