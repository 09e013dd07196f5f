"""Find the pieces in each voxel's samples, with their shares of its faces and their contacts.

The work is done on *runs*, the stretches of one region along the last axis, of which there are far
fewer than samples.
"""

from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.graph import tables as t
from ccmf.solver.cut_cells.graph.smooth import add_smooth
from ccmf.solver.cut_cells.graph.tables import FACES, Tables, weight

# Runs are joined into the parts of each face, and into pieces.
PIECES = FACES


class Runs(NamedTuple):
    """These are the runs of one block, in C order. A line is a row along the last axis."""

    first_of_line: np.ndarray
    region: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    faces: np.ndarray  # a bit for each face that it reaches
    sets: np.ndarray  # [face or PIECES, run]: an earlier run of its set, then the set's number
    touching: np.ndarray  # two runs of different regions, the axis between them, and their area
    sections: np.ndarray  # [piece, axis, place]

    @classmethod
    def for_blocks(cls, shape: tuple[int, ...]) -> "Runs":
        most = shape[0] * shape[1] * shape[2]
        first, region, start, stop, faces = np.empty((5, most + 1), np.int32)
        sets, touching = np.empty((PIECES + 1, most), np.int32), np.empty((3 * most, 4), np.int32)
        sections = np.zeros((most, 3, shape[2] + 1), np.int32)
        return cls(first, region, start, stop, faces, sets, touching, sections)


@helper
def _find_runs(block: np.ndarray, runs: Runs) -> int:
    planes, lines, length = block.shape
    count = 0
    for i in range(planes):
        for j in range(lines):
            line, start = block[i, j], 0
            runs.first_of_line[i * lines + j] = count
            sides = (i == 0) + 2 * (i == planes - 1) if planes > 1 else 0
            sides += 4 * (j == 0) + 8 * (j == lines - 1)
            for stop in range(1, length + 1):
                if stop == length or line[stop] != line[start]:
                    runs.region[count] = line[start]
                    runs.start[count], runs.stop[count] = start, stop
                    runs.faces[count] = sides + 16 * (start == 0) + 32 * (stop == length)
                    count, start = count + 1, stop
    runs.first_of_line[planes * lines] = count
    for kind in range(PIECES + 1):
        for run in range(count):
            runs.sets[kind, run] = run
    return count


@helper
def _join(sets: np.ndarray, kind: int, a: int, b: int) -> None:
    first, second = sets[kind, a], sets[kind, b]
    if first != second:
        while sets[kind, first] != first:
            first = sets[kind, first]
        while sets[kind, second] != second:
            second = sets[kind, second]
        sets[kind, b] = sets[kind, max(first, second)] = min(first, second)


@helper
def _note_touch(runs: Runs, row: int, a: int, b: int, axis: int, area: int) -> int:
    table = runs.touching
    table[row, 0], table[row, 1], table[row, 2], table[row, 3] = a, b, axis, area
    return row + 1


@helper
def _meet(runs: Runs, before: int, line: int, axis: int, width: int, length: int, row: int) -> int:
    """Join the runs of two neighbouring lines, or note their contact. Return the next free row."""
    a, b, start = runs.first_of_line[before], runs.first_of_line[line], 0
    while start < length:
        stop = min(runs.stop[a], runs.stop[b])
        if runs.region[a] == runs.region[b]:
            _join(runs.sets, PIECES, a, b)
            shared = runs.faces[a] & runs.faces[b]
            for face in range(FACES):
                if shared >> face & 1:
                    _join(runs.sets, face, a, b)
        else:
            area = width * weight(start, stop, length, 2 * length - 2)
            row = _note_touch(runs, row, a, b, axis, area)
        a, b, start = a + (runs.stop[a] == stop), b + (runs.stop[b] == stop), stop
    return row


@helper
def _connect(runs: Runs, planes: int, length: int) -> int:
    """Join the neighbouring runs of each region, and count the contacts between regions."""
    row, edge = 0, 2 * length - 2
    for i in range(planes):
        for j in range(length):
            across, along = weight(i, i + 1, planes, edge), weight(j, j + 1, length, edge)
            line = i * length + j
            if j > 0:
                row = _meet(runs, line - 1, line, 1, across, length, row)
            if i > 0:
                row = _meet(runs, line - length, line, 0, along, length, row)
            for run in range(runs.first_of_line[line] + 1, runs.first_of_line[line + 1]):
                row = _note_touch(runs, row, run - 1, run, 2, across * along)
    return row


@helper
def _number_sets(runs: Runs, kind: int, count: int) -> int:
    """Number the sets by their first runs, as the voxel beyond a face does, and count them."""
    found = 0
    for run in range(count):
        if kind == PIECES or runs.faces[run] >> kind & 1:
            earlier = runs.sets[kind, run]
            runs.sets[kind, run] = found if earlier == run else runs.sets[kind, earlier]
            found += earlier == run
    return found


@helper
def _add_run(
    runs: Runs, run: int, i: int, j: int, weights: tuple, first_halves: np.ndarray, tables: Tables
) -> None:
    """Add a run to the sections of its piece, and to the parts of the faces that it reaches."""
    own, (x, y, z) = runs.sets[PIECES, run], weights
    piece, areas = tables.rows[0] + own, (y * z, x * z, x * y)
    tables.pieces[piece, t.REGION] = runs.region[run]
    tables.pieces[piece, t.VOLUME] += x * y * z
    runs.sections[own, 0, i] += areas[0]
    runs.sections[own, 1, j] += areas[1]
    # Along the run, as differences that `_add_sections` sums up.
    runs.sections[own, 2, runs.start[run]] += areas[2]
    runs.sections[own, 2, runs.stop[run]] -= areas[2]
    for face in range(FACES):
        if runs.faces[run] >> face & 1:
            row = first_halves[face] + runs.sets[face, run]
            half = tables.halves[row]
            k = runs.stop[run] - 1 if face == FACES - 1 else runs.start[run]
            for axis in range(3):
                place = k if axis == 2 else j if axis else i
                half[t.START + axis] = min(half[t.START + axis], place) if half[t.AREA] else place
            half[t.PIECE], half[t.FACE] = piece, face
            half[t.AREA] += areas[face // 2]


@helper
def _add_sections(sections: np.ndarray, piece: np.ndarray) -> None:
    """Note a piece's narrowest section on each axis, and reset the sections for the next block."""
    last = sections.shape[1] - 2
    for place in range(last):
        sections[2, place + 1] += sections[2, place]
    for axis in range(3):
        least = piece[t.LESSER_FACE + axis] = min(sections[axis, 0], sections[axis, last])
        for place in range(last):
            if sections[axis, place] < least:
                least, piece[t.NECK_PLACE + axis] = sections[axis, place], place
        piece[t.LEAST_SECTION + axis] = least
    sections[:] = 0


@helper
def _add_contacts(runs: Runs, touching: int, tables: Tables) -> None:
    first_row, contacts = tables.rows[2], tables.contacts
    for k in range(touching):
        a = tables.rows[0] + runs.sets[PIECES, runs.touching[k, 0]]
        b = tables.rows[0] + runs.sets[PIECES, runs.touching[k, 1]]
        low, high, row, area = min(a, b), max(a, b), first_row, runs.touching[k, 3]
        while row < tables.rows[2] and (contacts[row, 0] != low or contacts[row, 1] != high):
            row += 1
        if row == tables.rows[2]:
            contacts[row, 0], contacts[row, 1] = low, high
            tables.rows[2] += 1
        contacts[row, (t.FORWARD if a < b else t.BACKWARD) + runs.touching[k, 2]] += area


@helper
def _add_any(block: np.ndarray, runs: Runs, first_halves: np.ndarray, tables: Tables) -> None:
    planes, length, edge = block.shape[0], block.shape[2], 2 * block.shape[2] - 2
    count = _find_runs(block, runs)
    touching = _connect(runs, planes, length)
    pieces = _number_sets(runs, PIECES, count)
    for face in range(FACES):
        first_halves[face] = tables.rows[1]
        tables.rows[1] += _number_sets(runs, face, count)
    for i, j in np.ndindex(planes, length):
        x, y = weight(i, i + 1, planes, edge), weight(j, j + 1, length, edge)
        line = i * length + j
        for run in range(runs.first_of_line[line], runs.first_of_line[line + 1]):
            z = weight(runs.start[run], runs.stop[run], length, edge)
            _add_run(runs, run, i, j, (x, y, z), first_halves, tables)
    for own in range(pieces):
        _add_sections(runs.sections[own], tables.pieces[tables.rows[0] + own])
    _add_contacts(runs, touching, tables)
    tables.rows[0] += pieces


@kernel
def find_pieces(
    blocks: np.ndarray, samples: np.ndarray, runs: Runs, scratch: np.ndarray, tables: Tables
) -> int:
    """Fill the tables, which start as zeros, and return for how many blocks they had space.

    `samples` are the `blocks` with one axis for each. A block of one region gets no piece.
    """
    for number in range(len(blocks)):
        first, own = tables.rows[0], samples[number]
        if max(first, tables.rows[1], tables.rows[2]) + FACES * len(own) > len(tables.pieces):
            return number
        low, high, others = own[0], own[0], np.int32(0)
        for p in range(len(own)):
            low, high = min(low, own[p]), max(high, own[p])
        for p in range(len(own)):
            others = np.int32(others | np.int32((own[p] != low) & (own[p] != high)))
        regions = own[0], high if own[0] == low else low
        if low < high and (others or not add_smooth(blocks[number], regions, scratch, tables)):
            _add_any(blocks[number], runs, scratch[-1], tables)
        tables.pieces[first : tables.rows[0], t.BLOCK] = number
    return len(blocks)
