"""Repair a flow on the plain grid."""

from typing import NamedTuple

import numpy as np

from ccmf.solver.bounds.repair import conjugate_gradients
from ccmf.solver.compiled import helper, kernel
from ccmf.solver.grid.bfloat16 import packed, unpacked
from ccmf.solver.grid.layout import Grid, Rows, Span
from ccmf.solver.plain import faces
from ccmf.solver.plain.admm import Admm
from ccmf.solver.plain.bounds.lower import OpenFlow, is_open, on_face, proven_flux, write_divergence
from ccmf.solver.plain.faces import clip_factor, load
from ccmf.solver.poisson.solver import Poisson


class Clipped(NamedTuple):
    """The clipped flow on a face is `flow` times the lesser factor of the face's two voxels."""

    flow: np.ndarray
    factors: np.ndarray
    inverse_spacing: tuple[np.floating, ...]


class PlainRepair:
    """This repairs `flow[axis, position]` in place. The pass after `clip` applies its factors."""

    effort = 1

    def __init__(self, admm: Admm, slack: float, flow: np.ndarray) -> None:
        self._admm, self._grid, self._slack, self._flow = admm, admm.grid, slack, flow
        self._gamma, self._lead = admm.fields.gamma, np.empty(0, np.uint16)

    def clip(self, harmless: float) -> bool:
        grid = self._grid
        if not self._lead.size:
            factors, self._psi = grid.zeros(2)
            self._clipped = Clipped(self._flow, factors, grid.inverse_spacing)
            self._lead = grid.zeros(grid.ndim, dtype=np.uint16)
        limits = grid.dtype(self._slack), grid.dtype(harmless)
        counts = grid.over_voxels(_write_factors, self._clipped, self._gamma, *limits)
        grid.fill_halo(self._clipped.factors)
        return counts.sum() > 0

    def project(self, momentum: float) -> None:
        grid, psi = self._grid, self._psi
        grid.over_voxels(_clipped_divergence, self._clipped, psi)
        self._admm.poisson.solve(psi, psi)
        grid.fill_halo(psi, potential=True)
        grid.over_faces(_project, self._clipped, psi, grid.dtype(momentum), self._lead)

    def prove(self) -> tuple[float, float]:
        grid, slack, self._lead = self._grid, self._slack, np.empty(0, np.uint16)
        grid.over_faces(_clip_faces, self._clipped)
        del self._clipped, self._psi
        steps = tuple(1 / grid.spacing)
        flow = OpenFlow(self._flow, grid.zeros(), steps, self._gamma, grid.dtype(slack))
        _balance(grid, self._admm.poisson, flow, slack)
        proof = proven_flux(grid, self._admm.normal, flow)
        grid.over_faces(_write_faces, flow, self._flow)
        return proof

    def mean(self) -> np.ndarray:
        return np.array([self._grid.interior(own).mean(dtype=float) for own in self._flow])

    def at_voxels(self) -> np.ndarray:
        return faces.at_voxels(self._grid, self._flow)


def _balance(grid: Grid, poisson: Poisson, flow: OpenFlow, slack: float) -> None:
    """Find the potential that removes the flow's divergence.

    The Poisson solve is the preconditioner. To save memory, the residual is not kept.
    """
    weights = grid.per_axis(grid.spacing**-2)

    def precondition(steepest: np.ndarray) -> float:
        grid.over_voxels(write_divergence, flow, steepest)
        poisson.solve(steepest, steepest)
        grid.fill_halo(steepest, potential=True)
        return float(grid.over_voxels(_energy, weights, None, steepest).sum())

    def curvature_along(direction: np.ndarray, _: np.ndarray) -> float:
        return float(grid.over_voxels(_energy, weights, flow, direction).sum())

    conjugate_gradients(precondition, curvature_along, slack, flow.potential)


@kernel
def _write_factors(
    rows: Rows, clipped: Clipped, gamma: np.ndarray, slack: float, harmless: float
) -> int:
    """Write each voxel's clipping factor, and count those whose excess is above `harmless`."""
    count, zero = 0, np.float32(0)
    for start in rows.starts:
        for p in range(start, start + rows.length):
            squares = faces.face_squares(rows, clipped.flow, p)
            capacity = max(gamma[p] - slack, zero)
            clipped.factors[p] = clip_factor(squares, capacity)
            count += load(squares) > capacity + harmless
    return count


@helper
def _clipped_at(clipped: Clipped, axis: int, below: np.uint64, above: np.uint64) -> float:
    return clipped.flow[axis, below] * min(clipped.factors[below], clipped.factors[above])


@kernel
def _clipped_divergence(rows: Rows, clipped: Clipped, out: np.ndarray) -> None:
    for start in rows.starts:
        for p in range(start, start + rows.length):
            total = out.dtype.type(0)
            for axis in range(len(rows.strides)):
                below, above = p - rows.strides[axis], p + rows.strides[axis]
                leaving = _clipped_at(clipped, axis, p, above)
                entering = _clipped_at(clipped, axis, below, p)
                total += (leaving - entering) * clipped.inverse_spacing[axis]
            out[p] = total


@kernel
def _clip_faces(span: Span, clipped: Clipped) -> None:
    for axis in range(len(span.strides)):
        stride = span.strides[axis]
        for p in range(span.start, span.stop):
            clipped.flow[axis, p] = _clipped_at(clipped, axis, p, p + stride)


@kernel
def _project(
    span: Span, clipped: Clipped, psi: np.ndarray, momentum: float, lead: np.ndarray
) -> None:
    """Project the clipped flow. `lead` is how far the momentum carried it past the last one."""
    flow, _, inverse_spacing = clipped
    for axis in range(len(span.strides)):
        stride, weight = span.strides[axis], inverse_spacing[axis]
        for p in range(span.start, span.stop):
            slope = (psi[p + stride] - psi[p]) * weight
            projected = _clipped_at(clipped, axis, p, p + stride) - slope
            ahead = momentum * (projected - flow[axis, p] + unpacked(lead[axis, p]))
            flow[axis, p], lead[axis, p] = projected + ahead, packed(ahead)


@kernel
def _energy(rows: Rows, weights: tuple, flow: OpenFlow | None, x: np.ndarray) -> float:
    """Return the summed squares of `grad x` on the open faces of a flow, or on all faces."""
    total = 0.0
    for start in rows.starts:
        row_total = x.dtype.type(0)
        for p in range(start, start + rows.length):
            for axis in range(len(weights)):
                below, above = p - rows.strides[axis], p + rows.strides[axis]
                lower, upper = x[p] - x[below], x[above] - x[p]
                if flow is not None:
                    lower *= np.float32(is_open(flow, below, p))
                    upper *= np.float32(is_open(flow, p, above))
                row_total += weights[axis] * (lower * lower + upper * upper)
        total += row_total
    return total / 2


@kernel
def _write_faces(span: Span, flow: OpenFlow, out: np.ndarray) -> None:
    for axis in range(len(span.strides)):
        for p in range(span.start, span.stop):
            out[axis, p] = on_face(flow, axis, p, p + span.strides[axis])
