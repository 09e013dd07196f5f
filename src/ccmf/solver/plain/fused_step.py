"""Run one ADMM iteration, less the Poisson solve, in a single pass over memory.

The state is `z = sqrt(2) (v + rho e)`: `z[2 * axis]` belongs to each voxel's lower face and
`z[2 * axis + 1]` to its upper face. With `v = clip * z` and `a = A*(z - 2 v)`, a strip of rows gets

1. `u = rho n + grad psi - a`, `z += relaxation (u - v)` and the anchor's pull (`relax_faces`);
2. its new `clip`;
3. its new `div a`, from which the next `psi` is solved.

Step 1 reads the old `clip` on both sides of a face and step 3 the new one. So a strip relaxes the
faces above it and adds up the faces below it. Faces between two slabs are left to the caller.
Loops run through the halo between the rows of a strip, since short loops vectorize badly.
"""

from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import ONE, helper, kernel
from ccmf.solver.grid.bfloat16 import packed, unpacked
from ccmf.solver.grid.layout import Grid, Rows
from ccmf.solver.plain.faces import clip_factor

HALF = np.float32(0.5)
# A strip's fields should stay in a core's own cache.
STRIP_VALUES = 4096


class Iterate(NamedTuple):
    """`z` and `moved` are indexed [face of the voxel, position], and the others by position."""

    z: np.ndarray
    moved: np.ndarray  # z less its anchor, in bfloat16, whose rounding shrinks with the steps
    gamma: np.ndarray
    clip: np.ndarray
    psi: np.ndarray
    divergence: np.ndarray


class Step(NamedTuple):
    drive: tuple[np.floating, ...]  # rho n
    inverse_spacing: tuple[np.floating, ...]
    relaxation: np.floating
    pull: np.floating  # the anchor's share of the new state


class Strips(NamedTuple):
    rows_per_plane: int
    rows_per_strip: int
    inside: np.ndarray  # For each position in a strip: 1 in the cell, 0 in the halo.


def strips_of(grid: Grid) -> Strips:
    row_stride = int(grid.strides[-2])
    inside = np.zeros((max(1, STRIP_VALUES // row_stride), row_stride), grid.dtype)
    inside[:, 1 : grid.shape[-1] + 1] = 1
    return Strips(grid.row_starts.shape[1], len(inside), inside.ravel())


@helper
def reflected(fields: Iterate, axis: int, below: np.uint64, above: np.uint64) -> float:
    """Return `a` on the face between two voxels."""
    z, clip = fields.z, fields.clip
    from_below = (HALF - clip[below]) * z[2 * axis + 1, below]
    from_above = (HALF - clip[above]) * z[2 * axis, above]
    return from_below + from_above


@helper
def face_flow(fields: Iterate, step: Step, axis: int, below: np.uint64, above: np.uint64) -> float:
    """Return the divergence-free `u` on the face between two voxels."""
    slope = (fields.psi[above] - fields.psi[below]) * step.inverse_spacing[axis]
    return step.drive[axis] + slope - reflected(fields, axis, below, above)


@helper
def relax_faces(
    fields: Iterate, step: Step, axis: int, below: np.uint64, above: np.uint64, inside: np.ndarray
) -> float:
    """Update both values of a run of faces, and return the summed squared residual in the cell."""
    z, moved, clip = fields.z, fields.moved, fields.clip
    lower, upper = 2 * axis, 2 * axis + 1
    squares = z.dtype.type(0)
    for k in range(np.uint64(len(inside))):
        p, q = below + k, above + k
        flow = face_flow(fields, step, axis, p, q)
        residual_p, residual_q = flow - clip[p] * z[upper, p], flow - clip[q] * z[lower, q]
        change_p, change_q = step.relaxation * residual_p, step.relaxation * residual_q
        next_p, next_q = z[upper, p], z[lower, q]
        if step.pull > 0:
            moved_p, moved_q = unpacked(moved[upper, p]), unpacked(moved[lower, q])
            change_p -= step.pull * (moved_p + change_p)
            change_q -= step.pull * (moved_q + change_q)
            moved[upper, p] = packed(moved_p + change_p)
            moved[lower, q] = packed(moved_q + change_q)
        z[upper, p], z[lower, q] = next_p + change_p, next_q + change_q
        squares += inside[k] * (residual_p * residual_p + residual_q * residual_q)
    return squares


@helper
def state_squares(rows: Rows, z: np.ndarray, p: np.uint64) -> float:
    squares = z.dtype.type(0)
    for component in range(2 * len(rows.strides)):
        squares += z[component, p] * z[component, p]
    return squares


@helper
def add_divergence(
    fields: Iterate, step: Step, axis: int, below: np.uint64, above: np.uint64, count: np.uint64
) -> None:
    """Count `a` on a run of faces as leaving the voxels below and entering those above."""
    weight = step.inverse_spacing[axis]
    # Two loops, because the two targets may overlap, and one loop would not vectorize.
    for k in range(count):
        fields.divergence[below + k] += weight * reflected(fields, axis, below + k, above + k)
    for k in range(count):
        fields.divergence[above + k] -= weight * reflected(fields, axis, below + k, above + k)


@helper
def finish_rows(
    strip: Rows, periodic: bool, fields: Iterate, step: Step, inside: np.ndarray
) -> float:
    """Take steps 1 to 3 along the rows of a strip whose other faces are relaxed."""
    z, clip, psi = fields.z, fields.clip, fields.psi
    axis, start, count = len(strip.strides) - 1, strip.starts[0] - ONE, np.uint64(len(inside))
    for first in strip.starts:
        last = first + strip.length - ONE
        psi[first - ONE], psi[last + ONE] = (
            (psi[last], psi[first]) if periodic else (psi[first], psi[last])
        )
    squares = relax_faces(fields, step, axis, start, start + ONE, inside)
    for p in range(start, start + count):
        clip[p] = clip_factor(state_squares(strip, z, p), fields.gamma[p])
    # At a wall the state is 0 on both sides, and stays so.
    if periodic:
        for first in strip.starts:
            last = first + strip.length - ONE
            clip[first - ONE], z[2 * axis + 1, first - ONE] = clip[last], z[2 * axis + 1, last]
            clip[last + ONE], z[2 * axis, last + ONE] = clip[first], z[2 * axis, first]
    for p in range(start, start + count):
        net = reflected(fields, axis, p, p + ONE) - reflected(fields, axis, p - ONE, p)
        fields.divergence[p] = step.inverse_spacing[axis] * net
    return squares


@kernel
def step_slab(rows: Rows, strips: Strips, periodic: bool, fields: Iterate, step: Step) -> float:
    """Run the three steps on whole planes, and return the summed squared residual."""
    plane_stride, row_stride = rows.strides[0], rows.strides[-2]
    wraps_rows = periodic and len(rows.strides) == 3
    planes = len(rows.starts) // strips.rows_per_plane
    squares = 0.0
    for plane in range(planes):
        starts = rows.starts[plane * strips.rows_per_plane : (plane + 1) * strips.rows_per_plane]
        bottom, top = starts[0] - ONE, starts[-1] - ONE
        if wraps_rows:
            squares += relax_faces(fields, step, 1, top, bottom, strips.inside[:row_stride])
        for row in range(0, len(starts), strips.rows_per_strip):
            strip = Rows(starts[row : row + strips.rows_per_strip], rows.length, rows.strides)
            start, count = starts[row] - ONE, np.uint64(len(strip.starts)) * row_stride
            inside = strips.inside[:count]
            if plane < planes - 1:
                squares += relax_faces(fields, step, 0, start, start + plane_stride, inside)
            squares += relax_faces(
                fields, step, 1, start, start + row_stride, inside[: top - start]
            )

            squares += finish_rows(strip, periodic, fields, step, inside)

            if plane > 0:
                add_divergence(fields, step, 0, start - plane_stride, start, count)
            above = max(start, bottom + row_stride)
            add_divergence(fields, step, 1, above - row_stride, above, start + count - above)
        if wraps_rows:
            add_divergence(fields, step, 1, top, bottom, row_stride)
    return squares


@kernel
def relax_seams(seams: Rows, inside: np.ndarray, fields: Iterate, step: Step) -> float:
    """Take step 1 for the faces below the given rows, along axis 0."""
    squares = 0.0
    for first in seams.starts:
        squares += relax_faces(fields, step, 0, first - seams.strides[0], first, inside)
    return squares


@kernel
def add_seams(seams: Rows, fields: Iterate, step: Step) -> None:
    """Take step 3 for the faces below the given rows, along axis 0."""
    for first in seams.starts:
        add_divergence(fields, step, 0, first - seams.strides[0], first, seams.length)
