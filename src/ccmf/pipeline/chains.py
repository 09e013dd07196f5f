"""Chains: cases of one cell and normal, which start from each other's solutions."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise

from ccmf.runner.task import Task


def chains_of(tasks: Iterable[Task]) -> list[list[Task]]:
    """Each in the order of falling crack energies, which takes the fewest iterations."""
    chains: dict[Hashable, list[Task]] = defaultdict(list)
    for task in tasks:
        chains[task.chain].append(task)
    return [
        sorted(chain, key=lambda task: [*task.case.material.energies.values()], reverse=True)
        for chain in chains.values()
    ]


def split_for(cores: int, chains: list[list[Task]]) -> Iterator[list[Task]]:
    """Cut up each chain that is more work than its threads' share of all."""
    works = [sum(task.case.work for task in chain) for chain in chains]
    per_core = sum(works) / cores
    for chain, work in zip(chains, works, strict=True):
        count = min(math.ceil(round(work / per_core / chain[0].threads, 6)) or 1, len(chain))
        cuts = (len(chain) * part // count for part in range(count + 1))
        yield from (chain[start:stop] for start, stop in pairwise(cuts))
