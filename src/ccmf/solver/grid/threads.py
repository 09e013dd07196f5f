"""One pool of threads runs all kernels and transforms of a solve."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Self, TypeVar

from threadpoolctl import threadpool_limits

Result = TypeVar("Result")

# With fewer voxels than this, a thread costs more time to wake than it saves.
VOXELS_PER_THREAD = 130_000


def useful_threads(shape: tuple[int, ...], threads: int | None, work_per_voxel: int = 1) -> int:
    """Return how many of the allowed threads speed up a cell of this shape."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    busy = work_per_voxel * math.prod(shape) // VOXELS_PER_THREAD
    return max(1, min(int(threads or cores), cores, shape[0], busy))


class ThreadPool:
    """The pool has `size` threads, counting the caller's own."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(max(size - 1, 1), thread_name_prefix="ccmf")

    def __enter__(self) -> Self:
        # The matrix transforms would otherwise start threads of their own.
        self._blas_limit = threadpool_limits(1, "blas")
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()
        self._blas_limit.restore_original_limits()

    def run(self, work: Callable[[int], Result]) -> list[Result]:
        """Call `work(thread)` once on each thread and wait for all."""
        others = [self._pool.submit(work, thread) for thread in range(1, self.size)]
        return [work(0), *(other.result() for other in others)]

    def shares(self, start: int, stop: int) -> list[tuple[int, int]]:
        """Divide the range into one even piece for each thread."""
        ends = (start + (stop - start) * thread // self.size for thread in range(self.size + 1))
        return list(pairwise(ends))
