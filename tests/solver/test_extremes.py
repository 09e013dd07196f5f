"""Spacings, normals and contrasts at the limits of what is accepted. The bounds must still hold."""

import numpy as np
import pytest
from cells import Cell, cells, examples
from hypothesis import given
from hypothesis import strategies as st

import ccmf
from ccmf.solver.arguments import MAX_ASPECT


def half_blocked(axis):
    """A slab across `axis`, half of it pores. Its gamma_eff is 1/2 for any spacing."""
    gamma = np.ones((6, 6, 6))
    gamma[2, :3] = 0
    return np.moveaxis(gamma, 0, axis)


def test_a_spacing_that_rounding_would_swamp_is_refused():
    with pytest.raises(ccmf.InputError, match="no bounds can be proven"):
        ccmf.solve(half_blocked(0), spacing=(1e-9, 1e-9, 1))


@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("spacing", [(1, 1, MAX_ASPECT), (1, MAX_ASPECT, MAX_ASPECT)])
def test_the_longest_voxels_keep_the_value(spacing, axis, boundary):
    solution = ccmf.solve(half_blocked(axis), "xyz"[axis], boundary=boundary, spacing=spacing)
    assert solution.status == "converged"
    assert solution.lower <= 0.5 <= solution.upper


@pytest.mark.parametrize(("tough", "tilt"), [(1e14, 5e-11), (1e14, 1e-14), (1e30, 1e-13)])
def test_a_slight_tilt_must_cut_a_tough_layer(tough, tilt):
    layers = np.array([1, 1, tough, tough])
    solution = ccmf.solve(np.tile(layers[:, None], (1, 4)), (1, tilt), max_iterations=300)
    # The weak layers carry the flux 1 across, and the tough ones their full flux along.
    exact = 1 + tilt * tough / 2
    assert solution.lower <= exact * (1 + 1e-12) and exact * (1 - 1e-12) <= solution.upper


@examples(30)
@given(cells(["periodic"]), st.sampled_from([1e3, 1e6, 1e14, 1e30]), st.integers(1, 120))
def test_a_tough_phase_that_is_not_cut_leaves_the_bounds_true(cell, tough, limit):
    gamma = np.pad(np.minimum(cell.gamma, 3), (0, 2), constant_values=1.0)
    # A crack round one voxel costs far less than 1000.
    gamma.flat[-1] = 1000
    exact = Cell(gamma, *cell[1:]).exact()
    gamma.flat[-1] = tough
    solution = ccmf.solve(**cell._replace(gamma=gamma)._asdict(), max_iterations=limit)
    assert solution.lower - 1e-6 <= exact <= solution.upper + 1e-6
