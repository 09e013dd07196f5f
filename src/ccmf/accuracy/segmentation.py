"""What blur and threshold do to the value of a grey scan.

Blur closes thin cracks, opens thin walls, and lets the threshold move every boundary. So one cell
is solved again with more blur, and its value is extrapolated to none. The same is done with a
lower and a higher threshold.
"""

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from ccmf.accuracy.extrapolation import limit_weights
from ccmf.accuracy.samples import Samples
from ccmf.microstructures.image import MORE_BLUR, ImageKind

# A threshold beside half an edge's height acts in the first order, and curvature in the second.
BLUR_ORDER = 1.5
# The correction, as a multiple of what the added blur takes from the value.
CORRECTION = -float(limit_weights([MORE_BLUR, 1], BLUR_ORDER)[0])


def blur_weights(samples: Samples, tol: float) -> dict[str, float]:
    """Return the weights, by key, with which solves add up to the correction for blur."""
    _, own, _ = samples.segmentations(tol) or [[]] * 3
    return {own[0].key: CORRECTION, own[1].key: -CORRECTION} if len(own) > 1 else {}


def correction_and_error(
    samples: Samples, tol: float, results: Mapping[str, Mapping[str, Any]]
) -> tuple[float, float]:
    """Return the correction for blur, and the error of both that and the threshold.

    Features below a voxel follow no law, so the correction is as uncertain as it is large. That
    size is taken at half the edges' height, where the threshold's own effect cannot cancel it.
    """
    if not (cases := samples.segmentations(tol)):
        return 0.0, math.nan
    kinds = [cast(ImageKind, own[0].microstructure) for own in cases]
    shifts = [kind.threshold_shift or 0 for kind in kinds]
    values, blurred = (
        np.array([results[own[k].key]["gamma_eff"] for own in cases]) for k in (0, -1)
    )
    corrections = CORRECTION * (values - blurred)
    corrected = values + corrections
    of_blur = np.interp(kinds[1].scan.edges.offset, shifts, corrections)
    return float(corrections[1]), math.hypot(of_blur, abs(corrected - corrected[1]).max())
