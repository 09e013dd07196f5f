"""Measure the cell means that steer the iteration on the plain grid. None of them is a bound."""

import math

import numpy as np

from ccmf.solver.compiled import kernel
from ccmf.solver.grid.bfloat16 import unpacked
from ccmf.solver.grid.layout import Grid, Rows
from ccmf.solver.iteration.iteration import Measures
from ccmf.solver.plain.faces import clip_factor, load
from ccmf.solver.plain.fused_step import HALF, Iterate, state_squares


def measure(grid: Grid, fields: Iterate, normal: np.ndarray, penalty: float) -> Measures:
    means = grid.over_voxels(_sums, fields, grid.per_axis(normal)).sum(axis=0) / grid.voxels
    return Measures.of(means, penalty)


def drift(grid: Grid, fields: Iterate) -> tuple[float, float]:
    """Return how far `v` and `rho e` have moved from the anchor, in a common norm."""
    flow_squares, cut_squares = grid.over_voxels(_drift_squares, fields).sum(axis=0)
    return math.sqrt(flow_squares), math.sqrt(cut_squares)


@kernel
def _sums(rows: Rows, fields: Iterate, normal: tuple) -> tuple[float, ...]:
    flow_squares = cut_squares = energy = flux = area = 0.0
    for start in rows.starts:
        for p in range(start, start + rows.length):
            size, clip = load(state_squares(rows, fields.z, p)), fields.clip[p]
            flow, cut = clip * size, size - clip * size
            flow_squares += flow * flow
            cut_squares += cut * cut
            energy += fields.gamma[p] * cut
            area += np.float32(fields.gamma[p] > 0) * cut
            for axis in range(len(normal)):
                faces = fields.z[2 * axis, p] + fields.z[2 * axis + 1, p]
                flux += HALF * clip * normal[axis] * faces
    return flow_squares, cut_squares, energy, flux, area


@kernel
def _drift_squares(rows: Rows, fields: Iterate) -> tuple[float, float]:
    z, components = fields.z, 2 * len(rows.strides)
    flow_squares = cut_squares = 0.0
    for start in rows.starts:
        for p in range(start, start + rows.length):
            anchor_squares = flow_sum = cut_sum = z.dtype.type(0)
            for component in range(components):
                anchor_squares += (z[component, p] - unpacked(fields.moved[component, p])) ** 2
            anchor_clip = clip_factor(anchor_squares, fields.gamma[p])
            for component in range(components):
                moved = unpacked(fields.moved[component, p])
                flow = (fields.clip[p] - anchor_clip) * z[component, p] + anchor_clip * moved
                flow_sum += flow * flow
                cut_sum += (moved - flow) * (moved - flow)
            flow_squares += flow_sum
            cut_squares += cut_sum
    return flow_squares, cut_squares
