"""What blur and threshold do to the value of a grey scan.

Blur closes thin cracks, opens thin walls, and lets the threshold move every boundary. So one cell
is solved at three thresholds, each also with more blur, and its value is extrapolated to none.
"""

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from ccmf.accuracy.extrapolation import limit_weights
from ccmf.microstructures.image import MORE_BLUR, ImageKind
from ccmf.study.case import Case

# A threshold beside half an edge's height acts in the first order, and curvature in the second.
BLUR_ORDER = 1.5
# The correction, as a multiple of what the added blur takes from the value.
CORRECTION = -float(limit_weights([MORE_BLUR, 1], BLUR_ORDER)[0])


def correction_weights(cases: list[list[Case]]) -> dict[str, float]:
    """Return the weights, by key, with which `Samples.segmentations` add up to the correction.

    A threshold that the study gives as a number is kept. Otsu's moves to half the edges' height.
    """
    if not cases or len(cases[1]) < 2:
        return {}
    kind = cast(ImageKind, cases[1][0].microstructure)
    is_found = isinstance(kind.threshold, str) and not kind.threshold_shift
    weights: dict[str, float] = {}
    for (own, blurred), share in zip(
        cases, _at_half(cases) if is_found else (0, 1, 0), strict=True
    ):
        weights |= {own.key: share * (1 + CORRECTION), blurred.key: -share * CORRECTION}
    weights[cases[1][0].key] -= 1
    return weights


def correction_and_error(
    cases: list[list[Case]], results: Mapping[str, Mapping[str, Any]]
) -> tuple[float, float]:
    """Return the correction of the value, and the error from both blur and threshold.

    Features below a voxel follow no law, so the correction for blur is as uncertain as it is large.
    Its size is taken at half the edges' height, where the threshold's own effect cannot cancel it.
    """
    if not cases:
        return 0.0, math.nan
    values = np.array([[results[own[k].key]["gamma_eff"] for k in (0, -1)] for own in cases])
    for_blur = CORRECTION * (values[:, 0] - values[:, 1])
    sharp = values[:, 0] + for_blur
    parts = (w * results[key]["gamma_eff"] for key, w in correction_weights(cases).items())
    return math.fsum(parts), math.hypot(for_blur @ _at_half(cases), abs(sharp - sharp[1]).max())


def _at_half(cases: list[list[Case]]) -> list[float]:
    """Return the shares of the three thresholds that interpolate to half the edges' height."""
    kinds = [cast(ImageKind, own[0].microstructure) for own in cases]
    shifts = [kind.threshold_shift or 0 for kind in kinds]
    return [float(np.interp(kinds[1].scan.edges.offset, shifts, unit)) for unit in np.eye(3)]
