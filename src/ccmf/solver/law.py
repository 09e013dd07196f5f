"""The pointwise constraint |A u| <= gamma: the one place that knows the local material law."""

import numpy as np

from ccmf.solver.compiled import helper


@helper
def load(face_squares: float) -> float:
    """|A u| in a voxel, from the summed squares of its face values."""
    return np.sqrt(np.float32(0.5) * face_squares)


@helper
def clip_factor(face_squares: float, gamma: float) -> float | np.float32:
    """The factor that projects a voxel's face values to its capacity."""
    magnitude = load(face_squares)
    return gamma / magnitude if magnitude > gamma else np.float32(gamma > 0)
