"""What blur and threshold do to the value of a grey scan.

Blur closes thin cracks, opens thin walls, and lets the threshold move every boundary. So one cell
is solved at three thresholds, each also with more blur, and its value is extrapolated to none.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from ccmf.accuracy.extrapolation import limit_weights
from ccmf.microstructures.image import MORE_BLUR, ImageKind
from ccmf.study.case import Case

# A threshold beside half an edge's height acts in the first order, and curvature in the second.
BLUR_ORDER = 1.5
# The correction, as a multiple of what the added blur takes from the value.
CORRECTION = -float(limit_weights([MORE_BLUR, 1], BLUR_ORDER)[0])


class Correction(NamedTuple):
    weights: dict[str, float]
    """The weight of each solve in the correction, by the solve's key."""
    error: float
    """The error from both blur and threshold."""


def correction_of(cases: list[list[Case]], results: Mapping[str, Mapping[str, Any]]) -> Correction:
    """Return the correction that the results of `Samples.segmentations` give.

    A threshold that the study gives as a number is kept. Otsu's moves to half the edges' height.
    Features below a voxel follow no law, so the correction for blur is as uncertain as it is large.
    """
    if not cases:
        return Correction({}, math.nan)
    kind, at_half = cast(ImageKind, cases[1][0].microstructure), _at_half(cases)
    values, blurred = (
        np.array([results[own[k].key]["gamma_eff"] for own in cases]) for k in (0, -1)
    )
    extrapolated = values + CORRECTION * (values - blurred)
    possible = [*cases[1][0].material.extremes, *values]
    sharp = extrapolated.clip(min(possible), max(possible))
    # The law fails where the added blur closes a crack, and where it only removes noise.
    is_lawful = np.array_equal(sharp, extrapolated) and not kind.scan.edges.is_noisy
    # The blur's part is taken at half the edges' height, where the threshold's cannot cancel it.
    error = math.hypot((sharp - values) @ at_half, abs(sharp - sharp[1]).max())
    if len(cases[1]) > 1 and (kind.scan.edges.is_thin or not is_lawful):
        error = max(error, math.hypot(abs(sharp - values).max(), np.ptp(values)))
    if not is_lawful or len(cases[1]) < 2:
        return Correction({}, error)
    is_found = isinstance(kind.threshold, str) and not kind.threshold_shift
    weights: dict[str, float] = {}
    for (own, more), share in zip(cases, at_half if is_found else (0, 1, 0), strict=True):
        weights |= {own.key: share * (1 + CORRECTION), more.key: -share * CORRECTION}
    weights[cases[1][0].key] -= 1
    return Correction(weights, error)


def _at_half(cases: list[list[Case]]) -> list[float]:
    """Return the shares of the three thresholds that interpolate to half the edges' height."""
    kinds = [cast(ImageKind, own[0].microstructure) for own in cases]
    shifts = [kind.threshold_shift or 0 for kind in kinds]
    return [float(np.interp(kinds[1].scan.edges.offset, shifts, unit)) for unit in np.eye(3)]
