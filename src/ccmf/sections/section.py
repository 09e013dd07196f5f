"""The user's sections, cut into windows, and what the method must refuse."""

import math
from typing import cast

import numpy as np

from ccmf.base.errors import InputError, naming
from ccmf.base.labels import look_up
from ccmf.microstructures.image import ImageKind
from ccmf.sections.cells import WINDOWS, ImageWindow
from ccmf.sections.texture import widths_of
from ccmf.study.case import Case

RAREST = 0.02
# Beyond this share of weak phase, only a contrast up to MAX_CONTRAST has been checked.
MOST_PORES, MAX_CONTRAST = 0.65, 10
MIN_WIDTH_PIXELS = 4
# The largest ratio of the features' greatest and least width, and what chance may add to that ratio
# in a section with one feature.
ELONGATED, ELONGATED_BY_CHANCE = 1.35, 2.4
# A slice that correlates more than this with the one before it shows the same features again.
SAME_FEATURES = 0.2
INSTEAD = "Give a 3D scan, or generate a microstructure like it."


class Section:
    """The masks of an image's independent sections. They are True in the weaker phase."""

    def __init__(self, case: Case) -> None:
        """Raise an InputError that names the cause, if the 3D value cannot be estimated."""
        self.kind = kind = cast(ImageKind, case.microstructure)
        self._phases = {label: case.gamma[phase].least for label, phase in kind.phases.items()}
        with naming(f"{kind.file}: section: isotropic"):
            self.weak, self.tough = _energies_of(case, kind)
            masks = self._masks_of(kind)
            self.fraction = float(masks.mean())
            self._require_known_fraction()
            self._pages = _independent(masks)
            self.masks = list(masks[self._pages])
            widths = widths_of(self.masks)
            self.width = float(widths.mean())
            room = min(masks[0].shape) / self.width
            self.window_widths = max((n for n in WINDOWS if n <= room), default=min(WINDOWS))
            self._edge = round(self.window_widths * self.width)
            self.area = len(self.masks) * masks[0].size / self._edge**2
            """The area of all sections, as a multiple of that of one window."""
            self._require_features(widths)

    def windows(self, count: int, kind: ImageKind | None = None) -> list[ImageWindow]:
        """Return up to this many windows, of this image or of the same with another threshold.

        They cover the sections with little overlap, and each comes in two directions.
        """
        masks, edge = self._masks_of(kind)[self._pages] if kind else self.masks, self._edge
        starts = [
            np.linspace(0, n - edge, round(n / edge + 0.3), dtype=int) for n in masks[0].shape
        ]
        places = [(mask, x, y) for mask in masks for x in starts[0] for y in starts[1]]
        order = np.random.RandomState(0).permutation(len(places))
        chosen = [(places[k], turns) for turns in (0, 1) for k in order][:count]
        crops = (np.rot90(mask[x : x + edge, y : y + edge], n) for (mask, x, y), n in chosen)
        return [ImageWindow(pixels=crop.copy(), widths=self.window_widths) for crop in crops]

    def _masks_of(self, kind: ImageKind) -> np.ndarray:
        """Return the masks in square pixels, indexed [section, x, y]."""
        image, is_weak = kind.read(), {k: gamma == self.weak for k, gamma in self._phases.items()}
        masks = np.atleast_3d(look_up(image.labels, is_weak, False))
        across = masks.shape.index(1) if 1 in masks.shape else 2
        masks, steps = np.moveaxis(masks, across, 0), np.delete([*image._steps, 1][:3], across)
        for axis, stretch in enumerate(steps / steps.min(), 1):
            pixels = np.arange(0.5, masks.shape[axis] * stretch) / stretch
            masks = masks.take(pixels.astype(int), axis)
        return masks

    def _require_known_fraction(self) -> None:
        share = f"its weaker phase fills {100 * self.fraction:.3g} % of it"
        if not RAREST <= self.fraction <= 1 - RAREST:
            raise InputError(f"{share}, but each phase needs {100 * RAREST:g} %. {INSTEAD}")
        if self.fraction > MOST_PORES and self.tough > MAX_CONTRAST * self.weak * (1 + 1e-9):
            raise InputError(
                f"{share}. Above {100 * MOST_PORES:g} %, the method is not known to hold for "
                f"pores, or for a contrast above {MAX_CONTRAST}. {INSTEAD}"
            )

    def _require_features(self, widths: np.ndarray) -> None:
        by_chance = ELONGATED_BY_CHANCE / math.sqrt(self.area) / self.window_widths
        if widths.max() / widths.min() > ELONGATED + by_chance:
            raise InputError(
                f"it has a preferred direction: its features are {widths.max() / widths.min():.2g} "
                f"times as wide at {45 * widths.argmax()} degrees from x as at "
                f"{45 * widths.argmin()}. If its pixels are not square, give spacing. {INSTEAD}"
            )
        if self._edge > min(self.masks[0].shape):
            raise InputError(
                f"it has too few features. They are {self.width:.0f} pixels wide, so it needs "
                f"{self._edge} pixels along each side. Take it at a lower magnification."
            )
        if self.width < MIN_WIDTH_PIXELS:
            raise InputError(
                f"its features are {self.width:.1f} pixels wide, and their shapes need "
                f"{MIN_WIDTH_PIXELS}. Take it at a higher magnification, or smooth its noise."
            )


def _energies_of(case: Case, kind: ImageKind) -> tuple[float, float]:
    """Return the weaker and the tougher gamma, if the method holds for such a material."""
    material = case.material
    if material.interface or not material.has_constant_gammas:
        raise InputError(f"it needs one number for each gamma, and no interface. {INSTEAD}")
    if len(gammas := sorted(set(material.constants.values()))) != 2:
        raise InputError(f"it needs two different gammas, not {len(gammas)}. {INSTEAD}")
    if kind.separated_phases():
        raise InputError(
            "it cannot keep objects apart that touch. Set separate to none to take them as "
            "bonded, which gives too high a value if they are not, or give a 3D scan."
        )
    is_stack = sum(length > 1 for length in kind.source.header.shape) == 3
    if is_stack and (kind.smooth or kind.fill or kind.remove_film):
        raise InputError(
            "smooth, fill and remove_film would mix the sections of a stack. Remove them, or give "
            "one section."
        )
    return gammas[0], gammas[1]


def _independent(masks: np.ndarray) -> list[int]:
    """Return the numbers of the slices to keep, since neighbours in a scan are nearly alike."""
    kept, by_chance = [0], 2 * masks.mean() * (1 - masks.mean())
    for page, mask in enumerate(masks):
        if (mask != masks[kept[-1]]).mean() > (1 - SAME_FEATURES) * by_chance:
            kept.append(page)
    return kept
