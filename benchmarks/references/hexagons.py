"""A microstructure for `kind: python`."""

import numpy as np


def hexagons(shape):
    """Eight grains, which are regular in a cell that is 3^0.5 times as long as it is wide."""
    x, y = np.ix_(*((np.arange(length) + 0.5) / length for length in shape))
    labels, least = np.zeros(shape, np.uint8), np.full(shape, np.inf)
    for label, (column, row) in enumerate(np.ndindex(4, 2)):
        # Off the origin, so that no boundary lies on the faces of voxels by design.
        dx = (x - column / 4 - 0.013 + 0.5) % 1 - 0.5
        dy = (y - row / 2 - column / 4 - 0.031 + 0.5) % 1 - 0.5
        squared = 3 * dx**2 + dy**2
        labels[squared < least] = label
        least = np.minimum(least, squared)
    return labels


hexagons.any_resolution = True
