"""Finding the bar of text below an electron micrograph whose tags do not give its height.

A micrograph is noisy, so neighbours along a row are seldom equal. A bar is drawn, so they mostly
are, and it begins with a row that is even throughout.
"""

import numpy as np

MIN_COLUMNS = 32
MIN_ROWS = 4
MAX_HEIGHT_SHARE = 0.35
# Shares of equal neighbours.
EVEN = 0.9
DRAWN = 0.6
NOISY = 0.4
# Some microscopes draw the bar over the picture, and leave a few of its rows below.
MAX_SHARE_BELOW = 0.04


def first_row_of_bar(values: np.ndarray) -> int | None:
    picture = values if values.ndim == 2 else values[..., values.shape[2] // 2]
    if len(picture) < MIN_COLUMNS:
        return None
    evenness = np.mean(picture[1:] == picture[:-1], axis=0)
    rows = len(evenness)
    end = int(np.flatnonzero(evenness > DRAWN).max(initial=-1)) + 1
    if end < (1 - MAX_SHARE_BELOW) * rows:
        return None
    for row in range(max(int((1 - MAX_HEIGHT_SHARE) * rows), 1), end - MIN_ROWS + 1):
        begins = evenness[row] >= EVEN and evenness[row - 1] < DRAWN
        if begins and evenness[row:end].mean() > DRAWN and np.median(evenness[:row]) < NOISY:
            # With nothing written on it, it is a margin.
            return row if evenness[row:end].min() < 1 else None
    return None
