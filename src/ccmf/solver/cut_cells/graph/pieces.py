"""Find the pieces of a geometry's cut voxels tile by tile, so that no fine image is held."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ccmf.geometry.sampling import CUT, Lattice, Regions
from ccmf.solver.cut_cells.graph import labelling
from ccmf.solver.cut_cells.graph import tables as t
from ccmf.solver.cut_cells.graph.labelling import Runs
from ccmf.solver.cut_cells.graph.tables import Tables
from ccmf.solver.grid.threads import ThreadPool

# Rows of a table for each cut voxel; more are needed only in noise.
TYPICAL_ROWS = 16


class Pieces(NamedTuple):
    """These are the pieces of the cut voxels, the parts of their faces, and their contacts.

    Areas are shares of a voxel's face, and volumes are shares of a voxel.
    """

    voxel: np.ndarray  # [piece, axis]: the indices of its voxel
    region: np.ndarray  # [piece]
    volume: np.ndarray  # [piece]
    is_largest: np.ndarray  # [piece]: true for one piece of each voxel
    half_piece: np.ndarray  # [half]: for each connected part of a face, its piece,
    half_face: np.ndarray  # [half]: its face as 2 * axis + side,
    half_area: np.ndarray  # [half]: and its area
    contact: np.ndarray  # [contact, 2]: two pieces of one voxel that touch
    beside: np.ndarray  # [contact]: the piece that, with the first, gives its energy
    contact_area: np.ndarray  # [contact, axis]: its vector area, from the first to the second
    folded_area: np.ndarray  # [contact, axis]: what cancels in that, since it faces both ways


def find_pieces(geometry: Regions, lattice: Lattice, pool: ThreadPool) -> tuple[np.ndarray, Pieces]:
    """Return each voxel's region or CUT, indexed [x, y, z], and the pieces of the cut ones."""
    regions, tiles = np.empty(lattice.voxels, np.int32), list(lattice.tiles())
    found: list[list[Pieces]] = [[] for _ in tiles]

    def work(thread: int) -> None:
        runs = Runs.for_blocks(tuple(sorted(lattice.block)))
        for index in range(thread, len(tiles), pool.size):
            own, blocks = geometry.sample(lattice, tiles[index])
            voxels = (np.argwhere(own == CUT) + tiles[index].start).astype(np.int32)
            regions[tiles[index].box] = own
            regions[*voxels.T] = blocks[:, 0]
            # With one subvoxel, a voxel is whole, and its first sample is its midpoint.
            count = len(blocks) if lattice.subvoxels > 1 else 0
            found[index] = list(_label_blocks(voxels[:count], blocks[:count], runs, lattice))

    pool.run(work)
    pieces = joined([part for tile in found for part in tile])
    regions = regions.reshape(lattice.shape)
    regions[*pieces.voxel.T] = CUT
    return regions, pieces


def joined(parts: Sequence[Pieces]) -> Pieces:
    firsts = np.cumsum([0, *(len(part.region) for part in parts)]).tolist()
    renumbered = (
        part._replace(
            half_piece=part.half_piece + first,
            contact=part.contact + first,
            beside=part.beside + first,
        )
        for part, first in zip(parts, firsts, strict=False)
    )
    return Pieces(*map(np.concatenate, zip(*renumbered, strict=True)))


def reflected(pieces: Pieces, axis: int, length: int) -> Pieces:
    """Return the pieces and their mirror images beyond the upper end of an axis."""
    voxel, area = pieces.voxel.copy(), pieces.contact_area.copy()
    voxel[:, axis], area[:, axis] = 2 * length - 1 - voxel[:, axis], -area[:, axis]
    face = pieces.half_face ^ (pieces.half_face // 2 == axis)
    return joined([pieces, pieces._replace(voxel=voxel, half_face=face, contact_area=area)])


def transposed(pieces: Pieces, axes: list[int]) -> Pieces:
    return pieces._replace(
        voxel=pieces.voxel[:, axes],
        half_face=(2 * np.argsort(axes).astype(np.int8)[pieces.half_face // 2])
        + pieces.half_face % 2,
        contact_area=pieces.contact_area[:, axes],
        folded_area=pieces.folded_area[:, axes],
    )


def _label_blocks(
    voxels: np.ndarray, samples: np.ndarray, runs: Runs, lattice: Lattice
) -> Iterator[Pieces]:
    shape = tuple(sorted(lattice.block))
    scratch = np.empty((shape[0] + 1, max(shape[-1], t.FACES)), int)
    while True:
        rows = TYPICAL_ROWS * len(samples) + 2 * t.FACES * math.prod(shape)
        columns = (t.PIECE_COLUMNS, t.HALF_COLUMNS, t.CONTACT_COLUMNS)
        pieces, halves, contacts = (np.zeros((rows, count), np.int32) for count in columns)
        tables = Tables(pieces, halves, contacts, np.zeros(3, int))
        done = labelling.find_pieces(samples.reshape(-1, *shape), samples, runs, scratch, tables)
        filled = (table[:rows] for table, rows in zip(tables, tables.rows, strict=False))
        yield _from_tables(voxels, _split_at_necks(*filled, subvoxels=lattice.subvoxels), lattice)
        voxels, samples = voxels[done:], samples[done:]
        if not len(samples):
            return


def _split_at_necks(*tables: np.ndarray, subvoxels: int) -> tuple[np.ndarray, ...]:
    """Give what lies beyond each piece's deepest neck to a new piece, which touches it there.

    So a slit that ends within a voxel parts it, whatever the slit is made of. Return the tables,
    and `Pieces.beside`.
    """
    pieces, halves, contacts = tables
    least, lesser = (pieces[:, first : first + 3] for first in (t.LEAST_SECTION, t.LESSER_FACE))
    is_neck = lesser - least > t.NECK_DEPTH * (2 * subvoxels) ** 2
    split = np.flatnonzero(is_neck[:, 0] | is_neck[:, 1] | is_neck[:, 2])
    # A neck that is as deep along two axes lies across neither.
    depths = np.sort(lesser[split] - least[split], axis=1)
    if not len(split := split[depths[:, 2] > depths[:, 1]]):
        return pieces, halves, contacts, contacts[:, 1]
    axis, place, beyond = np.zeros((3, len(pieces) + len(split)), np.int32)
    axis[split] = (lesser[split] - least[split]).argmax(axis=1)
    place[split] = pieces[split, t.NECK_PLACE + axis[split]]
    beyond[split] = len(pieces) + np.arange(len(split))
    rows = np.flatnonzero(beyond[halves[:, t.PIECE]])
    own = halves[rows, t.PIECE]
    halves[rows, t.PIECE] = np.where(
        halves[rows, t.START + axis[own]] > place[own], beyond[own], own
    )
    neighbours, contacts = _main_neighbours(contacts, len(pieces)), contacts.astype(float)
    for side, facing in enumerate(((t.FORWARD, t.BACKWARD), (t.BACKWARD, t.FORWARD))):
        rows = np.flatnonzero(beyond[contacts[:, side].astype(int)])
        own = contacts[rows, side].astype(int)
        # What faces the neck from below stays, and the other axes' areas go in that proportion.
        stays, goes = (contacts[rows, first + axis[own]] for first in facing)
        far = contacts[rows]
        far[:, t.FORWARD :] *= np.divide(goes, stays + goes, where=goes > 0, out=0 * goes)[:, None]
        for first, area in zip(facing, (0, goes), strict=True):
            far[np.arange(len(rows)), first + axis[own]] = area
        contacts[rows, t.FORWARD :] -= far[:, t.FORWARD :]
        far[:, side] = beyond[own]
        contacts = np.concatenate([contacts, far])
    # An even flow must balance in both parts. What of it the neck cannot take goes round it,
    # through the piece's main neighbour.
    neck = np.eye(3)[axis[split]] * least[split]
    rest = _outward_areas(halves, contacts, len(beyond))[beyond[split]] - neck
    joints = [np.c_[split, beyond[split], own.clip(0), (-own).clip(0)] for own in (neck, rest)]
    beside = np.r_[contacts[:, 1], beyond[split], neighbours[split]]
    far = pieces[split]
    pieces[split, t.VOLUME] = far[:, t.VOLUME] * place[split] // subvoxels
    far[:, t.VOLUME] -= pieces[split, t.VOLUME]
    contacts = np.concatenate([contacts, *joints])
    kept = contacts[:, t.FORWARD :] @ np.ones(6) > 1e-6
    return np.concatenate([pieces, far]), halves, contacts[kept], beside[kept]


def _main_neighbours(contacts: np.ndarray, count: int) -> np.ndarray:
    """Return for each piece the one that it has its largest contact with."""
    pairs = contacts[np.argsort(contacts[:, t.FORWARD :].sum(axis=1), kind="stable"), :2]
    neighbours = np.zeros(count, int)
    neighbours[pairs.ravel()] = pairs[:, ::-1].ravel()
    return neighbours


def _outward_areas(halves: np.ndarray, contacts: np.ndarray, count: int) -> np.ndarray:
    """Return the vector sum of each piece's surface, indexed [piece, axis]."""
    axis, side = np.divmod(halves[:, t.FACE], 2)
    sums = np.bincount(3 * halves[:, t.PIECE] + axis, (2 * side - 1) * halves[:, t.AREA], 3 * count)
    first, second = contacts[:, :2].T.astype(int)
    for k in range(3):
        signed = contacts[:, t.FORWARD + k] - contacts[:, t.BACKWARD + k]
        sums[k::3] += np.bincount(first, signed, count) - np.bincount(second, signed, count)
    return sums.reshape(count, 3)


def _from_tables(voxels: np.ndarray, tables: Sequence[np.ndarray], lattice: Lattice) -> Pieces:
    pieces, halves, contacts, beside = tables
    ndim, edge = len(lattice.shape), 2 * lattice.subvoxels
    first_axis, block, volume = 3 - ndim, pieces[:, t.BLOCK], pieces[:, t.VOLUME]
    forward, backward = (contacts[:, k + first_axis : k + 3] for k in (t.FORWARD, t.BACKWARD))
    order = np.argsort(edge**3 * block.astype(int) - volume, kind="stable")
    is_largest = np.zeros(len(pieces), bool)
    is_largest[order[np.diff(block[order], prepend=-1) > 0]] = True
    return Pieces(
        voxel=voxels[block, :ndim],
        region=pieces[:, t.REGION].copy(),
        volume=volume / edge**3,
        is_largest=is_largest,
        half_piece=halves[:, t.PIECE].copy(),
        half_face=(halves[:, t.FACE] - 2 * first_axis).astype(np.int8),
        half_area=halves[:, t.AREA] / edge**2,
        contact=contacts[:, :2].astype(np.int32),
        beside=beside.astype(np.int32),
        contact_area=(forward - backward) / edge**2,
        folded_area=2 * np.minimum(forward, backward).astype(np.float32) / edge**2,
    )
