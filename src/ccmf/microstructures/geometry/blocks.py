"""What several geometries share to make the blocks of samples that `Regions.sample` returns."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ccmf.geometry.sampling import CUT, Lattice, Tile

Sampled = tuple[np.ndarray, np.ndarray]


class Voxels(NamedTuple):
    """The voxels of a tile as a kernel takes them, with room for what it finds."""

    corners: np.ndarray
    offsets: np.ndarray
    steps: np.ndarray  # the distances between samples
    regions: np.ndarray
    blocks: np.ndarray


def sampled_by(
    kernel: Callable[..., int], lattice: Lattice, tile: Tile, steps: np.ndarray, *arguments: Any
) -> Sampled:
    """Sample a tile with a kernel that fills in `Voxels`, and returns the number of blocks."""
    corners, offsets = lattice.corners(tile), lattice.offsets
    regions = np.empty(len(corners), np.int32)
    blocks = np.empty((len(corners), offsets.shape[1]), np.int32)
    count = kernel(Voxels(corners, offsets, steps, regions, blocks), *arguments)
    return regions.reshape(tile.stop - tile.start), blocks[:count]


def sample_numbers(lattice: Lattice, tile: Tile) -> list[np.ndarray]:
    """Return the numbers of a tile's samples along each axis.

    The one beyond the cell is the first again if the lattice repeats, and otherwise the last.
    """
    numbers, count = [], lattice.subvoxels
    for start, stop, voxels, repeats in zip(*tile, lattice.voxels, lattice.repeats, strict=True):
        own = np.arange(count * start, count * stop + 1)
        numbers.append(own % (count * voxels) if repeats else own.clip(max=count * voxels - 1))
    return numbers


def blocks_of(is_solid: np.ndarray, lattice: Lattice) -> Sampled:
    """Return the regions and blocks of a 3D tile, from all its samples of the regions 0 and 1."""
    count, some, every = lattice.subvoxels, is_solid, is_solid
    for axis in range(3):
        firsts = (slice(None),) * axis + (slice(None, None, count),)
        some = np.logical_or.reduce(sliding_window_view(some, count + 1, axis)[firsts], axis=-1)
        every = np.logical_and.reduce(sliding_window_view(every, count + 1, axis)[firsts], axis=-1)
    blocks = sliding_window_view(is_solid, lattice.block)[::count, ::count, ::count][some != every]
    regions = np.where(some != every, CUT, every).astype(np.int32, order="C")
    return regions, blocks.reshape(-1, (count + 1) ** 3).astype(np.int32)


def glued(
    sample: Callable[[Lattice, Tile], Sampled], lattice: Lattice, tile: Tile, is_bounded: np.ndarray
) -> Sampled:
    """Sample a geometry that ends along some axes, on a lattice that may repeat."""

    def blocks(tile: Tile, axes: list[int]) -> np.ndarray:
        if not axes:
            regions, cut = sample(lattice, tile)
            every = np.repeat(regions[..., None], cut.shape[1], axis=-1)
            every[regions == CUT] = cut
            return every.reshape(*regions.shape, *lattice.block)
        axis, (start, stop) = axes[0], np.array(tile)
        start[axis], stop[axis] = 0, 1
        own, first = (blocks(box, axes[1:]) for box in (tile, Tile(start, stop)))
        np.moveaxis(own, (axis, 3 + axis), (0, 1))[-1, -1] = first.take(0, 3 + axis).take(0, axis)
        return own

    ends = (tile.stop == lattice.voxels) & lattice.repeats
    if not (axes := np.flatnonzero(ends[: len(lattice.shape)] & is_bounded).tolist()):
        return sample(lattice, tile)
    every = blocks(tile, axes)
    return np.full(every.shape[:3], CUT, np.int32), every.reshape(-1, np.prod(lattice.block))
