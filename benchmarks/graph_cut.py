"""A graph cut on the voxels, as one would script it with the pseudoflow solver thinhpf.

It is no dependency of ccmf. Its rows appear after `pip install thinhpf`.
"""

import itertools
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import inputs
import numpy as np
from timing import Row, cpu_seconds

import ccmf

IS_INSTALLED = find_spec("thinhpf") is not None
# The share of all directions that lies nearest to a step along one, two or three axes.
SOLID_ANGLES = {1: 0.04578, 2: 0.03698, 3: 0.03520}
# The solver's capacities are whole numbers, in this share of a unit of gamma.
UNIT = 1e-3


def graph_cut(gamma: np.ndarray, neighbours: int) -> float:
    """Between the two ends along x. 26 neighbours have the weights of Cauchy and Crofton."""
    import thinhpf

    source, sink = gamma.size, gamma.size + 1
    nodes, padded = np.arange(gamma.size).reshape(gamma.shape), np.pad(gamma, 1)
    ends = np.full(gamma[0].size, 10 * gamma.max())
    arcs = [(0 * nodes[0].ravel() + source, nodes[0].ravel(), ends)]
    arcs += [(nodes[-1].ravel(), 0 * nodes[-1].ravel() + sink, ends)]
    for step in [*itertools.product((-1, 0, 1), repeat=3)][14:]:
        if (axes := np.count_nonzero(step)) > 1 and neighbours == 6:
            continue
        weight = 1 if neighbours == 6 else 4 * SOLID_ANGLES[axes] / np.sqrt(axes)
        beyond = np.roll(padded, np.negative(step), (0, 1, 2))[1:-1, 1:-1, 1:-1]
        capacity = weight * np.minimum(gamma, beyond)
        first = nodes[capacity > 0]
        second = first + np.dot(step, nodes.strides) // nodes.itemsize
        arcs += [(*pair, capacity[capacity > 0]) for pair in ((first, second), (second, first))]
    tails, heads, capacities = map(np.concatenate, zip(*arcs, strict=True))
    graph = thinhpf.hpf(sink + 1, len(tails))
    graph.add_node(sink + 1)
    graph.set_source(source)
    graph.set_sink(sink)
    whole = np.rint(capacities / UNIT).astype(np.int32)
    graph.add_edges(tails.astype(np.uint32), heads.astype(np.uint32), whole)
    graph.mincut()
    return UNIT * graph.compute_maxflow() / gamma[0].size


def against_graph_cut(sides=(64, 128)) -> Iterator[Row]:
    """Both on one thread."""
    for side in sides if IS_INSTALLED else ():
        gamma = inputs.two_phases(inputs.spheres([side] * 3, 30, 0.25).build().labels, 0)
        ours = cpu_seconds(partial(ccmf.solve, gamma, boundary="mirror", threads=1))[0]
        theirs = cpu_seconds(partial(graph_cut, gamma, 6))[0]
        yield (
            f"30 pores, {side}³: a graph cut with 6 neighbours over the plain grid",
            f"{theirs:.2f} s / {ours:.2f} s = {theirs / ours:.2f}",
        )
