"""Ways to the blocks of samples that `Regions.sample` returns."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ccmf.geometry.sampling import CUT, Lattice, Tile

Sampled = tuple[np.ndarray, np.ndarray]


def sample_numbers(lattice: Lattice, tile: Tile) -> list[np.ndarray]:
    """Those of a tile along each axis. The one beyond the cell is the first or the last again."""
    numbers, count = [], lattice.subvoxels
    for start, stop, voxels, repeats in zip(*tile, lattice.voxels, lattice.repeats, strict=True):
        own = np.arange(count * start, count * stop + 1)
        numbers.append(own % (count * voxels) if repeats else own.clip(max=count * voxels - 1))
    return numbers


def blocks_of(is_solid: np.ndarray, lattice: Lattice) -> Sampled:
    """From all samples of a 3D tile, with the regions 0 and 1."""
    count, some, every = lattice.subvoxels, is_solid, is_solid
    for axis in range(3):
        some, every = (
            join.reduce(
                [
                    own.swapaxes(0, axis)[k:][::count][: (own.shape[axis] - 1) // count]
                    for k in range(count + 1)
                ]
            ).swapaxes(0, axis)
            for join, own in ((np.logical_or, some), (np.logical_and, every))
        )
    blocks = sliding_window_view(is_solid, lattice.block)[::count, ::count, ::count][some != every]
    regions = np.where(some != every, CUT, every).astype(np.int32, order="C")
    return regions, blocks.reshape(-1, (count + 1) ** 3).astype(np.int32)


def glued(
    sample: Callable[[Lattice, Tile], Sampled], lattice: Lattice, tile: Tile, is_bounded: np.ndarray
) -> Sampled:
    """The samples of a geometry that ends along some axes, on a lattice that may repeat."""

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
