"""One ply of a plain weave. Lengths are in units of the distance between two yarns."""

import numpy as np

import ccmf


def weave(width: float = 0.9, thickness: float = 0.25) -> ccmf.Geometry:
    """The matrix is 0, the warp yarns along x are 1 and 2, and the weft yarns are 3 and 4."""
    height = 2.1 * thickness

    def yarn(along, across, z, sign):
        """Return which points lie in a yarn of one direction, and its slope there."""
        amplitude = thickness / 2 * np.where(across < 1, sign, -sign)
        middle = height / 2 + amplitude * np.sin(np.pi * along)
        lens = thickness / 2 * np.cos(np.pi * np.minimum(abs(across % 1 - 0.5) / width, 1))
        return abs(z - middle) < lens, np.pi * amplitude * np.cos(np.pi * along)

    def label_at(x, y, z):
        return np.select([yarn(x, y, z, 1)[0], yarn(y, x, z, -1)[0]], [1 + (y >= 1), 3 + (x >= 1)])

    def axis_at(x, y, z):
        (is_warp, warp_slope), (_, weft_slope) = yarn(x, y, z, 1), yarn(y, x, z, -1)
        return np.stack([is_warp, ~is_warp, np.where(is_warp, warp_slope, weft_slope)], axis=-1)

    return ccmf.Geometry(label_at, box=(2, 2, height), feature_size=thickness, axis_at=axis_at)
