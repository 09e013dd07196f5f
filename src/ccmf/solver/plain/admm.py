"""Hold the state of the ADMM iteration, and read the flow and the cut from it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ccmf.solver.compiled import kernel
from ccmf.solver.grid.layout import Grid, Rows, Span
from ccmf.solver.iteration.iteration import Measures
from ccmf.solver.plain import fused_step
from ccmf.solver.plain.faces import load
from ccmf.solver.plain.fused_step import Iterate, Step
from ccmf.solver.plain.measures import drift, measure
from ccmf.solver.poisson.solver import Poisson


class Admm:
    """Between calls, `clip` and `psi` belong to the current `z`. Freed fields are empty."""

    relaxation = 2.0

    def __init__(
        self, grid: Grid, poisson: Poisson, gamma: np.ndarray, normal: np.ndarray, penalty: float
    ) -> None:
        self.grid, self.normal, self.penalty = grid, normal, penalty
        self.poisson = poisson
        self._freed = np.empty(0, grid.dtype)
        z, moved = grid.zeros(2 * grid.ndim), grid.zeros(0, dtype=np.uint16)
        self.fields = Iterate(z, moved, gamma, grid.zeros(), grid.zeros(), self._freed)
        self._strips = fused_step.strips_of(grid)
        ends, joints = [0, grid.shape[0]], [first_plane for first_plane, _ in grid.slabs[1:]]
        self._ends, self._joints, self._seams = map(grid.rows_in, (ends, joints, ends + joints))

    def iterate(self, relaxation: float, pull: float) -> float:
        """Take one step, and return the root mean square of `A u - v` before it."""
        self._allocate(with_anchor=pull > 0)
        grid, fields = self.grid, self.fields
        step = self._step(relaxation, pull)
        one_row = self._strips.inside[1 : grid.shape[-1] + 1]
        # Half of each face at an end lies in the halo.
        squares = fused_step.relax_seams(self._ends, one_row, fields, step) / 2
        squares += fused_step.relax_seams(self._joints, one_row, fields, step)
        squares += grid.over_voxels(
            fused_step.step_slab, self._strips, not grid.has_walls, fields, step
        ).sum()
        self._fill_state_halo(0)
        fused_step.add_seams(self._seams, fields, step)
        self.poisson.solve(fields.divergence, fields.psi)
        grid.fill_halo_along(0, fields.psi, potential=True)
        return math.sqrt(squares / (2 * grid.voxels))

    def restart(self, penalty: float) -> None:
        """Anchor the iteration at the current `v` and `e`, with a new penalty."""
        self._allocate(with_anchor=True)
        self.grid.over_voxels(_rescale, self.fields, self.grid.dtype(penalty / self.penalty))
        self.penalty = penalty
        self._fill_state_halo(0)
        self.iterate(relaxation=0, pull=0)

    def drop_anchor(self) -> None:
        """Free the anchor's memory until the next restart."""
        moved = self.grid.zeros(0, dtype=np.uint16)
        self.fields = self.fields._replace(moved=moved, divergence=self._freed)

    @contextmanager
    def only_flow(self) -> Iterator[np.ndarray]:
        """Yield `flow()`. Meanwhile all is freed that can be computed from `z` again."""
        self.drop_anchor()
        flow = self.flow()
        self.fields = self.fields._replace(clip=self._freed, psi=self._freed)
        yield flow
        del flow
        self.fields = self.fields._replace(clip=self.grid.zeros(), psi=self.grid.zeros())
        self.iterate(relaxation=0, pull=0)

    def iterate_arrays(self) -> list[np.ndarray]:
        return [self.fields.z]

    def state_arrays(self) -> list[np.ndarray]:
        """Return all arrays that the next step reads, in parts that load in little memory."""
        fields = self.fields
        return [*fields.z, *fields.moved, fields.clip, fields.psi]

    def problem_arrays(self) -> list[np.ndarray]:
        return [self.fields.gamma]

    def measure(self) -> Measures:
        return measure(self.grid, self.fields, self.normal, self.penalty)

    def drift(self) -> tuple[float, float]:
        return drift(self.grid, self.fields)

    def flow(self) -> np.ndarray:
        """Return `u[axis, position]`, which is free of divergence but not yet within capacity."""
        self._fill_halos()
        flow = self.grid.zeros(self.grid.ndim)
        self.grid.over_faces(_write_flow, self.fields, self._step(0, 0), flow)
        return flow

    def potential(self) -> np.ndarray:
        """Return `phi` times the penalty, with `n + grad phi` close to `A* e`. It is not a copy."""
        self._fill_halos()
        return self.fields.psi

    def voxel_potential(self) -> np.ndarray:
        return self.grid.interior(self.fields.psi)

    def cut_density(self) -> np.ndarray:
        """Return the crack's area `|e|` in each voxel, indexed by position."""
        density = self.grid.zeros()
        self.grid.over_voxels(_write_cut, self.fields, self.grid.dtype(self.penalty), density)
        return density

    def _allocate(self, with_anchor: bool) -> None:
        grid = self.grid
        if not self.fields.divergence.size:
            self.fields = self.fields._replace(divergence=grid.zeros())
        if with_anchor and not self.fields.moved.size:
            self.fields = self.fields._replace(moved=grid.zeros(2 * grid.ndim, dtype=np.uint16))

    def _step(self, relaxation: float, pull: float) -> Step:
        grid = self.grid
        drive, inverse_spacing = grid.per_axis(self.penalty * self.normal), grid.inverse_spacing
        return Step(drive, inverse_spacing, grid.dtype(relaxation), grid.dtype(pull))

    def _fill_halos(self) -> None:
        for axis in range(self.grid.ndim):
            self._fill_state_halo(axis)
        self.grid.fill_halo(self.fields.psi, potential=True)

    def _fill_state_halo(self, axis: int) -> None:
        """Give each boundary face along `axis` the values of the voxel on its far side."""
        grid = self.grid
        lower, upper = grid.padded(self.fields.z[2 * axis : 2 * axis + 2]).swapaxes(1, axis + 1)
        if not grid.repeats[axis]:
            upper[0], lower[-1] = lower[1], upper[-2]
        else:
            upper[0], lower[-1] = upper[-2], lower[1]
        grid.fill_halo_along(axis, self.fields.clip)


@kernel
def _rescale(rows: Rows, fields: Iterate, ratio: float) -> None:
    for start in rows.starts:
        for component in range(len(fields.z)):
            for p in range(start, start + rows.length):
                clip = fields.clip[p]
                fields.z[component, p] *= clip + ratio * (np.float32(1) - clip)
                fields.moved[component, p] = 0


@kernel
def _write_cut(rows: Rows, fields: Iterate, penalty: float, density: np.ndarray) -> None:
    for start in rows.starts:
        for p in range(start, start + rows.length):
            size = load(fused_step.state_squares(rows, fields.z, p))
            density[p] = (np.float32(1) - fields.clip[p]) * size / penalty


@kernel
def _write_flow(span: Span, fields: Iterate, step: Step, flow: np.ndarray) -> None:
    for axis in range(len(span.strides)):
        stride = span.strides[axis]
        for p in range(span.start, span.stop):
            flow[axis, p] = fused_step.face_flow(fields, step, axis, p, p + stride)
