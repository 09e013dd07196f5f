"""These tables hold what is found in the samples of cut voxels, in whole numbers.

A 2D block of samples has the length 1 along the first axis. Sums over samples use the trapezoid
rule: they weigh 1 at an axis's ends and 2 between them.
"""

from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import helper

# Numbered `2 * axis + side`.
FACES = 6
# The columns of the tables. From LEAST_SECTION, START and FORWARD on, each has one for each axis.
BLOCK, REGION, VOLUME, LEAST_SECTION, LESSER_FACE, NECK_PLACE, PIECE_COLUMNS = 0, 1, 2, 3, 6, 9, 12
PIECE, FACE, AREA, START, HALF_COLUMNS = 0, 1, 2, 3, 6
FORWARD, BACKWARD, CONTACT_COLUMNS = 2, 5, 8
# A piece is split where its section is less than at its lesser face, by this share of a whole face.
# Smaller dips are mostly the rounding of a slanted surface.
NECK_DEPTH = 0.025


class Tables(NamedTuple):
    pieces: np.ndarray
    halves: np.ndarray  # each connected part of a face, with the least place of its samples
    contacts: np.ndarray  # two pieces, and the areas where the first lies before or behind
    rows: np.ndarray  # how many rows of each table are filled


@helper
def weight(start: int, stop: int, length: int, edge: int) -> int:
    """Return the weight of these samples of an axis. All of its samples together weigh `edge`."""
    return (edge if stop == length else 2 * stop - 1) - max(2 * start - 1, 0)
