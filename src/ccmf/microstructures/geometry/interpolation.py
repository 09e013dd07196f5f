"""Samples between the midpoints of an image's voxels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ccmf.geometry.sampling import CUT, Lattice, Tile
from ccmf.microstructures.geometry.exact import exact_helper
from ccmf.solver.compiled import kernel

NO_REGION = 2**31 - 1


class Places(NamedTuple):
    """For each axis and each of a tile's samples along it."""

    below: np.ndarray  # the image's voxel whose midpoint lies below the sample, in the window
    share: np.ndarray  # the weight of the next voxel
    block: np.ndarray  # [axis]: the samples of one voxel


class Window(NamedTuple):
    """The arguments of `interpolated` that describe the image."""

    regions: np.ndarray
    values: np.ndarray
    levels: np.ndarray
    labels: np.ndarray


class Corners(NamedTuple):
    """The eight voxels round a sample."""

    regions: np.ndarray
    labels: np.ndarray
    values: np.ndarray
    weights: np.ndarray


def window_of(
    image: np.ndarray, lattice: Lattice, tile: Tile, halo: int = 0
) -> tuple[np.ndarray, Places]:
    """The voxels round a tile's samples, on three axes. The places do not count the halo."""
    image = np.atleast_3d(image)
    indices, places = window_indices(image.shape, lattice, tile, halo)
    return image[np.ix_(*indices)], places


def window_indices(
    shape: Sequence[int], lattice: Lattice, tile: Tile, halo: int = 0
) -> tuple[list[np.ndarray], Places]:
    count = lattice.subvoxels
    below = np.zeros((3, count * int(np.max(tile.stop - tile.start)) + 1), int)
    share, indices = np.zeros(below.shape), []
    for axis, length in enumerate(shape):
        samples = count * tile.start[axis] + np.arange(count * (tile.stop - tile.start)[axis] + 1)
        # In whole numbers, so that a sample and its periodic copy get the same weights.
        total = count * lattice.voxels[axis]
        voxel, rest = np.divmod((2 * samples + 1) * length - total, 2 * total)
        below[axis, : len(samples)] = voxel - voxel[0]
        share[axis, : len(samples)] = rest / (2 * total) if length > 1 else 0
        index = np.arange(voxel[0] - halo, voxel[-1] + 2 + halo) % (2 * length)
        reflected = np.minimum(index, 2 * length - 1 - index)
        indices.append(index % length if lattice.repeats[axis] else reflected)
    return indices, Places(below, share, np.array(lattice.block))


def interpolated(
    regions: np.ndarray,
    values: np.ndarray,
    levels: np.ndarray,
    places: Places,
    tile: Tile,
    labels: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """As `Regions.sample`. The `values` are grey, or without `levels` the regions' votes.

    With levels, each region has one of the `labels`, by default its own number.
    """
    labels = np.arange(len(levels) + 1) if labels is None else labels.astype(int)
    voxels = np.empty(tile.stop - tile.start, np.int32)
    blocks = np.empty((voxels.size, places.block.prod()), np.int32)
    regions, values = np.ascontiguousarray(regions, np.int32), np.ascontiguousarray(values, float)
    window = Window(regions, values, levels, labels)
    corners = Corners(*np.empty((2, 8), np.int32), *np.empty((2, 8)))
    starts = np.empty((3, places.block[0] + 1), int)
    return voxels, blocks[: _sample(window, places, starts, corners, voxels, blocks)]


@exact_helper
def _by_vote(regions: np.ndarray, votes: np.ndarray) -> int:
    winner, best = regions[0], -1.0
    for candidate in range(8):
        if candidate == 0 or regions[candidate] != winner:
            score = 0.0
            for corner in range(8):
                score += votes[corner] * (regions[corner] == regions[candidate])
            if score > best:
                winner, best = regions[candidate], score
    return winner


@exact_helper
def _by_threshold(
    regions: np.ndarray,
    greys: np.ndarray,
    weights: np.ndarray,
    levels: np.ndarray,
    labels: np.ndarray,
) -> int:
    grey, label, lowest, highest = 0.0, 0, NO_REGION, -1
    for corner in range(8):
        grey += weights[corner] * greys[corner]
    for level in levels:
        label += grey > level
    for corner in range(8):
        has_label = labels[corner] == label
        lowest = min(lowest, regions[corner] if has_label else NO_REGION)
        highest = max(highest, regions[corner] if has_label else -1)
    if lowest == highest:
        return lowest
    if lowest < highest:  # Several objects have this label, and vote.
        for corner in range(8):
            weights[corner] *= labels[corner] == label
        return _by_vote(regions, weights)
    # Between a dark and a bright phase there is no film of the middle one.
    nearest = 0
    for corner in range(8):
        if abs(greys[corner] - grey) < abs(greys[nearest] - grey):
            nearest = corner
    return regions[nearest]


@exact_helper
def _sole_region(regions: np.ndarray, places: Places, x: int, y: int, z: int) -> int:
    """Of the window's voxels round the block of samples that starts here, or CUT."""
    below, block = places.below, places.block
    first = regions[below[0, x], below[1, y], below[2, z]]
    for i in range(below[0, x], below[0, x + block[0] - 1] + 2):
        for j in range(below[1, y], below[1, y + block[1] - 1] + 2):
            for k in range(below[2, z], below[2, z + block[2] - 1] + 2):
                if regions[i, j, k] != first:
                    return CUT
    return first


@exact_helper
def _gather(image: np.ndarray, i: int, j: int, k: int, out: np.ndarray) -> None:
    for corner in range(8):
        out[corner] = image[i + (corner >> 2), j + (corner >> 1 & 1), k + (corner & 1)]


@exact_helper
def _weigh(places: Places, x: int, y: int, z: int, out: np.ndarray) -> None:
    u, v, w = places.share[0, x], places.share[1, y], places.share[2, z]
    for corner in range(8):
        in_plane = (u if corner & 4 else 1 - u) * (v if corner & 2 else 1 - v)
        out[corner] = in_plane * (w if corner & 1 else 1 - w)


@exact_helper
def _find_runs(places: Places, axis: int, first: int, starts: np.ndarray) -> int:
    """Group a block's samples along an axis by the voxels round them. Returns the groups' count."""
    count, below = 0, places.below[axis]
    for sample in range(first, first + places.block[axis]):
        if sample == first or below[sample] != below[sample - 1]:
            starts[axis, count], count = sample, count + 1
    starts[axis, count] = first + places.block[axis]
    return count


@exact_helper
def _gather_corners(window: Window, i: int, j: int, k: int, corners: Corners) -> bool:
    """Returns whether all eight have one region, which then needs no more of them."""
    _gather(window.regions, i, j, k, corners.regions)
    are_equal = True
    for region in corners.regions:
        are_equal &= region == corners.regions[0]
    if not are_equal:
        _gather(window.values, i, j, k, corners.values)
        for corner in range(8 if len(window.levels) else 0):
            corners.labels[corner] = window.labels[corners.regions[corner]]
    return are_equal


@exact_helper
def _sample_block(
    window: Window,
    places: Places,
    first: tuple[int, int, int],
    starts: np.ndarray,
    corners: Corners,
    block: np.ndarray,
) -> None:
    (x0, y0, z0), below, (_, rows, length) = first, places.below, places.block
    planes, lines = _find_runs(places, 0, x0, starts), _find_runs(places, 1, y0, starts)
    for a, b, c in np.ndindex(planes, lines, _find_runs(places, 2, z0, starts)):
        voxel = below[0, starts[0, a]], below[1, starts[1, b]], below[2, starts[2, c]]
        are_equal = _gather_corners(window, voxel[0], voxel[1], voxel[2], corners)
        for x in range(starts[0, a], starts[0, a + 1]):
            for y in range(starts[1, b], starts[1, b + 1]):
                line = ((x - x0) * rows + y - y0) * length - z0
                for z in range(starts[2, c], starts[2, c + 1]):
                    if are_equal:
                        block[line + z] = corners.regions[0]
                    else:
                        block[line + z] = _region_at(places, x, y, z, window.levels, corners)


@exact_helper
def _region_at(places: Places, x: int, y: int, z: int, levels: np.ndarray, corners: Corners) -> int:
    regions, labels, values, weights = corners
    _weigh(places, x, y, z, weights)
    if len(levels):
        return _by_threshold(regions, values, weights, levels, labels)
    for corner in range(8):
        weights[corner] *= values[corner]
    return _by_vote(regions, weights)


@kernel
def _sample(
    window: Window,
    places: Places,
    starts: np.ndarray,
    corners: Corners,
    voxels: np.ndarray,
    blocks: np.ndarray,
) -> int:
    """Returns the number of blocks."""
    count, edge = 0, places.block[0] - 1
    for i, j, k in np.ndindex(voxels.shape):
        first = edge * i, edge * j, edge * k
        voxels[i, j, k] = _sole_region(window.regions, places, first[0], first[1], first[2])
        if voxels[i, j, k] == CUT:
            _sample_block(window, places, first, starts, corners, blocks[count])
            count += 1
    return count
