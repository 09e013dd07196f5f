"""This module turns the colours or channels of each pixel into one grey value or label."""

import numpy as np
from scipy.spatial import KDTree

from ccmf.base.errors import InputError
from ccmf.images.instances import has_label_for_each_object
from ccmf.images.segment import MAX_LABELS

# Most programs turn colours grey by these weights, from ITU-R BT.601.
BRIGHTNESS = np.array([0.299, 0.587, 0.114])
TRANSPARENT = -1
# A painted mask has main colours, with these shares each and together. The rest are soft edges.
MAIN_COLOUR, MAIN_COLOURS = 0.003, 0.6
# On a scale to 255, JPEG scatters a colour about this far, and a mask's colours lie this far apart.
JPEG_NOISE, JPEG_APART = 25, 90
CHOOSE = "Set channel to the one to read (red 0, green 1, blue 2), or to slices if they are such."


def single_valued(pixels: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return grey values or labels, and warnings. The channels are the last axis of `pixels`."""
    count = pixels.shape[-1]
    if (pixels == pixels[..., :1]).all():
        return pixels[..., 0].copy(), []
    if count > 4 or pixels.dtype not in (np.uint8, np.uint16):
        raise InputError(f"has {count} different values a voxel. {CHOOSE}")
    colours = pixels[..., : 3 if count >= 3 else 1]
    opaque = np.iinfo(pixels.dtype).max
    alpha = pixels[..., -1] if count in (2, 4) else np.full(pixels.shape[:-1], opaque, pixels.dtype)
    if alpha.min() == alpha.max():
        alpha = np.full_like(alpha, opaque)
    is_grey = bool((colours == colours[..., :1])[alpha > 0].all())
    if is_grey and alpha.min() == opaque:
        return pixels[..., 0].copy(), []
    if mask := _mask(colours, alpha):
        return mask
    if not is_grey and alpha.min() == opaque and (found := _many_colours(colours)):
        return found
    if not is_grey:
        raise InputError(f"has more than {MAX_LABELS} colours. {CHOOSE}")
    if np.isin(alpha, (0, opaque)).mean() < 0.5:  # so it is a second channel
        raise InputError(f"has {count} different values a voxel. {CHOOSE}")
    # Like NaN, the transparent part of a grey image is outside the sample.
    return np.where(alpha == opaque, pixels[..., 0].astype(np.float32), np.nan), []


def _many_colours(colours: np.ndarray) -> tuple[np.ndarray, list[str]] | None:
    """Read a colour for each grain, or a painted mask with soft edges; or else return None."""
    codes = colours @ (np.iinfo(colours.dtype).max + 1) ** np.arange(2, -1, -1)
    distinct, firsts, places = np.unique(codes, return_index=True, return_inverse=True)
    table, places = colours.reshape(-1, 3)[firsts], places.reshape(codes.shape)
    if has_label_for_each_object(codes, MAX_LABELS):
        note = f"its {len(distinct)} colours are read as a label for each, and black as 0."
        return (places + (distinct[0] > 0)).astype(np.int32), [note]
    mains = (_main_colours(table, places, *widths) for widths in ((0, 0), (JPEG_NOISE, JPEG_APART)))
    if not (main := next(filter(None, mains), None)):
        return None
    nearest = KDTree(table[main]).query(table)[1]
    opaque = np.full(codes.shape, np.iinfo(colours.dtype).max, colours.dtype)
    mask = _mask(table[main][nearest][places], opaque)
    return mask and (mask[0], [*mask[1], "its soft edges go to the nearest of these colours."])


def _main_colours(table: np.ndarray, places: np.ndarray, noise: int, apart: int) -> list[int]:
    """Return the rows of the table of colours that make up a painted mask, if it is one."""
    table = table * np.float32(255 / np.iinfo(table.dtype).max)
    # Soft edges along straight lines can be common too, but they fill no area.
    inner, sides = places[1:-1, 1:-1], np.s_[:-2, 2:]
    beside = [places[side, 1:-1] for side in sides] + [places[1:-1, side] for side in sides]
    steps = np.max([np.abs(table[own] - table[inner]).max(axis=-1) for own in beside], axis=0)
    counts = np.bincount(inner[steps <= noise], minlength=len(table))
    mains: list[int] = []
    is_covered = np.zeros(len(table), bool)
    while counts.any() and len(mains) <= MAX_LABELS:
        distances = np.linalg.norm(table - table[main := int(counts.argmax())], axis=1)
        if counts[distances <= noise].sum() <= MAIN_COLOUR * places.size:
            break
        mains.append(main)
        is_covered |= distances <= noise
        counts[distances <= apart] = 0
    is_mask = 2 <= len(mains) <= MAX_LABELS and is_covered[places].mean() >= MAIN_COLOURS
    return sorted(mains) if is_mask else []


def _mask(colours: np.ndarray, alpha: np.ndarray) -> tuple[np.ndarray, list[str]] | None:
    """Label a few colours by their brightness, which does not depend on the others present."""
    rgba = np.zeros((*alpha.shape, 4), alpha.dtype)
    rgba[..., :3], rgba[..., 3] = colours, alpha
    rgba[alpha == 0] = 0
    codes = rgba.view(f"u{4 * rgba.itemsize}")[..., 0]
    distinct = np.unique(codes)
    if len(distinct) > MAX_LABELS:
        return None
    table = distinct.view(rgba.dtype).reshape(-1, 4)
    labels = np.where(table[:, 3] > 0, np.rint(table[:, :3] @ BRIGHTNESS), TRANSPARENT)
    legend = ", ".join(
        f"{label:.0f} = {tuple(colour[:3].tolist()) if colour[3] else 'transparent'}"
        for label, colour in sorted(zip(labels, table, strict=True), key=lambda pair: pair[0])
    )
    if len(set(labels)) < len(labels):
        raise InputError(f"has colours of one brightness or partly transparent: {legend}. {CHOOSE}")
    values = labels.astype(np.int32)[np.searchsorted(distinct, codes)]
    return values, [f"its colours are read as the labels {legend}. Or else set channel."]
