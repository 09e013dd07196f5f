"""A wall of staggered bricks, as in nacre. The joints are interfaces without thickness."""

import ccmf


def bricks(length: float = 8.0) -> ccmf.Geometry:
    """Two rows of two bricks, each 1 high. Bricks that touch have different labels."""

    def label_at(x, y):
        row = (y >= 1).astype(int)
        return 2 * row + ((x / length + row / 2) % 2).astype(int)

    return ccmf.Geometry(label_at, box=(2 * length, 2), feature_size=1)
