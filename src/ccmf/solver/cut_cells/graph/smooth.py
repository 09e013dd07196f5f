"""Find the pieces of a voxel that one smooth surface cuts, as most are, without a flood fill.

If the surface faces only one way along every axis, each region is one piece with no neck, and has
at most one part on each face. Each line of samples is held as one number, whose bits mark the
region of the block's first sample.
"""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from ccmf.solver.compiled import helper
from ccmf.solver.cut_cells.graph import tables as t
from ccmf.solver.cut_cells.graph.tables import Tables, weight


def _typed_bit_count(_context: Any, bits: Any) -> Any:
    return bits(bits), lambda _c, builder, _s, arguments: builder.ctpop(arguments[0])


_bit_count: Any = intrinsic(_typed_bit_count)


@helper
def _width(line: int, length: int) -> int:
    """Return the weight of the marked samples of a line."""
    return 2 * _bit_count(line) - (line & 1) - (line >> (length - 1))


@helper
def _faces_one_way(lines: np.ndarray) -> bool:
    """Return whether, along each axis, the marked region is only entered or only left."""
    planes, length = lines.shape
    enters_x = leaves_x = enters_y = leaves_y = enters_z = leaves_z = 0
    for i, j in np.ndindex(planes, length):
        line = lines[i, j]
        next_x, next_y = lines[min(i + 1, planes - 1), j], lines[i, min(j + 1, length - 1)]
        enters_x, leaves_x = enters_x | next_x & ~line, leaves_x | line & ~next_x
        enters_y, leaves_y = enters_y | next_y & ~line, leaves_y | line & ~next_y
        enters_z, leaves_z = enters_z | line >> 1 & ~line, leaves_z | line & ~(line >> 1)
    leaves_z &= (1 << length - 1) - 1  # the last sample has no next one
    return not ((enters_x and leaves_x) or (enters_y and leaves_y) or (enters_z and leaves_z))


@helper
def _measure(lines: np.ndarray, areas: np.ndarray) -> int:
    """Write the marked region's area on each face, and return its volume."""
    (planes, length), volume = lines.shape, 0
    edge = 2 * length - 2
    areas[:] = 0
    for i, j in np.ndindex(planes, length):
        x, y = weight(i, i + 1, planes, edge), weight(j, j + 1, length, edge)
        line, width = lines[i, j], _width(lines[i, j], length)
        volume += x * y * width
        areas[0] += y * width * (i == 0)
        areas[1] += y * width * (i == planes - 1)
        areas[2] += x * width * (j == 0)
        areas[3] += x * width * (j == length - 1)
        areas[4] += x * y * (line & 1)
        areas[5] += x * y * (line >> (length - 1))
    return volume


@helper
def add_smooth(block: np.ndarray, regions: tuple, scratch: np.ndarray, tables: Tables) -> bool:
    """Add a block of these two regions to the tables, if its surface is smooth enough."""
    planes, length, _ = block.shape
    lines, areas, first = scratch[:planes, :length], scratch[planes], tables.rows[0]
    for i, j in np.ndindex(planes, length):
        line: Any = 0
        for k in range(length):
            line |= np.int64(block[i, j, k] == regions[0]) << k
        lines[i, j] = line
    if not _faces_one_way(lines):
        return False
    edge, volume = 2 * length - 2, _measure(lines, areas)
    pieces, contact = tables.pieces[first : first + 2], tables.contacts[tables.rows[2]]
    pieces[0, t.REGION], pieces[0, t.VOLUME] = regions[0], volume
    pieces[1, t.REGION], pieces[1, t.VOLUME] = regions[1], edge**3 - volume
    contact[0], contact[1] = first, first + 1
    for axis in range(0 if planes > 1 else 1, 3):
        lost = areas[2 * axis] - areas[2 * axis + 1]
        contact[t.FORWARD + axis], contact[t.BACKWARD + axis] = max(lost, 0), max(-lost, 0)
        for side in range(2):
            # The part with the face's first sample comes first.
            corner = block[-side * (axis == 0), -side * (axis == 1), -side * (axis == 2)]
            face, starts_in = 2 * axis + side, int(corner != regions[0])
            for own in (starts_in, 1 - starts_in):
                area = edge**2 - areas[face] if own else areas[face]
                if area:
                    half = tables.halves[tables.rows[1]]
                    half[t.PIECE], half[t.FACE], half[t.AREA] = first + own, face, area
                    tables.rows[1] += 1
    tables.rows[0] += 2
    tables.rows[2] += 1
    return True
