"""A large scan as a supply of windows, of which only those that are solved are read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ccmf.microstructures.families import MAX_CELLS, ScanFamily

# The widest voxel of the coarsest grid, and the edge of the smallest window, in correlation
# lengths. A sphere is about 2.4 of these wide.
COARSEST_VOXEL, SMALLEST_EDGE = 0.7, 12
# The smallest window has this many voxels along each edge of its coarsest grid.
MIN_GRID, MAX_GRID = 16, 48
MAX_STEP = 16


def first_step(lengths: np.ndarray) -> int | None:
    """Return the `downsample` of the coarsest grid, for these correlation lengths."""
    step = min(2 ** math.floor(math.log2(COARSEST_VOXEL * lengths.min())), MAX_STEP)
    return step if step > 1 else None


@dataclass(frozen=True)
class WindowFamily(ScanFamily):
    """The cells of each size are the scan's tiles, in a random order that never changes."""

    kind: Any

    def count(self, size: int) -> int:
        is_new = size < 2 or math.prod(self._tiles(size - 1)) > 1
        return min(math.prod(self._tiles(size)), MAX_CELLS) if is_new else 0

    def cell(self, size: int, index: int) -> Any:
        tiles = self._tiles(size)
        tile = _order(math.prod(tiles))[index]
        return self._whole.model_copy(update={"tiles": tiles, "tile": tile})

    @property
    def has_whole(self) -> bool:
        return False

    def rethresholded(self) -> list[Any]:
        return self.cell(1, 0).rethresholded()

    def grading(self, values: Sequence[float]) -> str | None:
        from ccmf.images.grading import grading_of_windows  # SciPy is slow to import

        tiles = self._tiles(0)
        places = np.transpose(np.unravel_index(_order(math.prod(tiles))[: len(values)], tiles))
        return self._whole.grading() or grading_of_windows((places + 0.5) / tiles, np.array(values))

    def _tiles(self, size: int) -> list[int]:
        scan, step = self._whole.scan, self._whole.downsample or 1
        edge = SMALLEST_EDGE * np.exp(np.log(scan.findings.lengths).mean())
        edge = np.clip(edge, MIN_GRID * step, MAX_GRID * step)
        # Four windows fit along the longest edge, so that two sizes of them tell of the scatter.
        edge = max(min(edge, max(scan.shape) / 4), MIN_GRID) * 2**size
        return [max(int(length / edge + 0.25 * (size > 0)), 1) for length in scan.shape]


@cache
def _order(count: int) -> list[int]:
    return np.random.default_rng(count).choice(count, min(count, MAX_CELLS), replace=False).tolist()
