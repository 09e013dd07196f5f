"""One ply of a plain weave. Lengths are in units of the distance between two yarns."""

import numpy as np

import ccmf


def weave(width: float = 0.9, thickness: float = 0.25) -> ccmf.Geometry:
    """The matrix is 0, the warp yarns along x are 1 and 2, and the weft yarns are 3 and 4."""
    height = 2.1 * thickness

    def yarn(along, across, z, sign):
        """Return 1 or 2 in the yarns of one direction and 0 elsewhere, and their slope."""
        across = (across + 0.5) % 2
        amplitude = thickness / 2 * np.where(across < 1, sign, -sign)
        middle = height / 2 + amplitude * np.cos(np.pi * along)
        lens = thickness / 2 * np.cos(np.pi * np.minimum(abs(across % 1 - 0.5) / width, 1))
        number = np.where(abs(z - middle) < lens, 1 + (across >= 1), 0)
        return number, -np.pi * amplitude * np.sin(np.pi * along)

    def label_at(x, y, z):
        (warp, _), (weft, _) = yarn(x, y, z, 1), yarn(y, x, z, -1)
        return np.where(weft > 0, 2 + weft, warp)

    def axis_at(x, y, z):
        (_, warp_slope), (weft, weft_slope) = yarn(x, y, z, 1), yarn(y, x, z, -1)
        return np.stack([weft == 0, weft > 0, np.where(weft, weft_slope, warp_slope)], axis=-1)

    return ccmf.Geometry(label_at, box=(2, 2, height), feature_size=thickness, axis_at=axis_at)
