"""Find the pieces in each voxel's samples, with their shares of its faces and their contacts.

Sums over samples use the trapezoid rule, in whole numbers: 1 at an axis's ends and 2 between them.
"""

from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import helper, kernel

# The columns of `Tables.pieces`. The last two have one column for each axis.
BLOCK, REGION, VOLUME, LEAST_SECTION, LESSER_FACE, PIECE_COLUMNS = 0, 1, 2, 3, 6, 9


class Layout(NamedTuple):
    """The samples of a block, in C order."""

    place: np.ndarray  # [axis, sample]: the sample's place along that axis
    area: np.ndarray  # [axis, sample]: its weight in a section across that axis
    volume: np.ndarray
    steps: np.ndarray  # for each axis, the change of the sample's number
    faces: np.ndarray  # [2 * axis + side]: the samples on that face


class Tables(NamedTuple):
    pieces: np.ndarray
    halves: np.ndarray  # piece, 2 * axis + side, area: one row for each connected part of a face
    contacts: np.ndarray  # two pieces, and the vector area from the first to the second
    rows: np.ndarray  # how many rows of each table are filled


class Scratch(NamedTuple):
    parent: np.ndarray
    piece: np.ndarray  # of each sample, counted within its block
    part: np.ndarray  # of each sample on a face
    sections: np.ndarray  # [piece, axis, place]


@helper
def _root(parent: np.ndarray, p: int) -> int:
    while parent[p] != p:
        p = parent[p]
    return p


@helper
def _label(
    block: np.ndarray,
    samples: np.ndarray,
    layout: Layout,
    skipped_axis: int,
    parent: np.ndarray,
    labels: np.ndarray,
) -> int:
    """Number the face-connected sets of one region, in the order of their first samples."""
    for p in samples:
        root = parent[p] = p
        for axis in range(3):
            q = p - layout.steps[axis]
            if axis == skipped_axis or layout.place[axis, p] == 0 or block[q] != block[p]:
                continue
            if parent[q] != root:
                other = _root(parent, q)
                parent[max(root, other)] = min(root, other)
                root = parent[p] = min(root, other)
    count = 0
    for p in samples:
        if parent[p] == p:
            labels[p] = count
            count += 1
        else:
            labels[p] = labels[parent[p]]
    return count


@helper
def _add_contact(tables: Tables, first_row: int, a: int, b: int, axis: int, area: int) -> None:
    low, high, contacts = min(a, b), max(a, b), tables.contacts
    row = first_row
    while row < tables.rows[2] and (contacts[row, 0] != low or contacts[row, 1] != high):
        row += 1
    if row == tables.rows[2]:
        contacts[row, 0], contacts[row, 1] = low, high
        tables.rows[2] += 1
    contacts[row, 2 + axis] += area if a < b else -area


@helper
def _add_pieces(
    block: np.ndarray, number: int, count: int, layout: Layout, scratch: Scratch, tables: Tables
) -> None:
    first, first_contact = tables.rows[0], tables.rows[2]
    pieces, piece, sections = tables.pieces, scratch.piece, scratch.sections
    for p in range(len(block)):
        own = piece[p]
        pieces[first + own, REGION] = block[p]
        pieces[first + own, VOLUME] += layout.volume[p]
        for axis in range(3):
            place, area, q = layout.place[axis, p], layout.area[axis, p], p - layout.steps[axis]
            sections[own, axis, place] += area
            if place > 0 and piece[q] != own:
                _add_contact(tables, first_contact, first + piece[q], first + own, axis, area)
    last = sections.shape[2] - 1
    for own in range(count):
        pieces[first + own, BLOCK] = number
        for axis in range(3):
            least = lesser = min(sections[own, axis, 0], sections[own, axis, last])
            for place in range(last + 1):
                least = min(least, sections[own, axis, place])
                sections[own, axis, place] = 0
            pieces[first + own, LEAST_SECTION + axis] = least
            pieces[first + own, LESSER_FACE + axis] = lesser


@helper
def _add_halves(block: np.ndarray, layout: Layout, scratch: Scratch, tables: Tables) -> None:
    """The voxel beyond a face finds the same parts in the same order, which pairs them."""
    for face in range(len(layout.faces)):
        samples, axis = layout.faces[face], face // 2
        count = _label(block, samples, layout, axis, scratch.parent, scratch.part)
        for p in samples:
            row = tables.rows[1] + scratch.part[p]
            tables.halves[row, 0], tables.halves[row, 1] = tables.rows[0] + scratch.piece[p], face
            tables.halves[row, 2] += layout.area[axis, p]
        tables.rows[1] += count


@kernel
def find_pieces(
    blocks: np.ndarray, samples: np.ndarray, layout: Layout, scratch: Scratch, tables: Tables
) -> int:
    """Fill the tables, which start as zeros. Returns for how many blocks they had space."""
    for number in range(len(blocks)):
        block, needed = blocks[number], 6 * len(samples)
        if max(tables.rows[0], tables.rows[1], tables.rows[2]) + needed > len(tables.pieces):
            return number
        count = _label(block, samples, layout, -1, scratch.parent, scratch.piece)
        _add_pieces(block, number, count, layout, scratch, tables)
        _add_halves(block, layout, scratch, tables)
        tables.rows[0] += count
    return len(blocks)
