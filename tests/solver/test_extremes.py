"""Spacings, normals and contrasts at the limits of what is accepted. The bounds must still hold."""

import numpy as np
import pytest
from cells import Cell, cells, examples
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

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


def laminate_value(layers, normal):
    """The best flow is even across the layers, and fills what is left of each one along them."""
    across, along = normal / np.linalg.norm(normal)

    def loss(flow):
        return -across * flow - along * np.sqrt((layers - flow) * (layers + flow)).mean()

    # The best flow may lie within rounding of the weakest layer's capacity.
    search = minimize_scalar(lambda power: loss(1 - 10**power), bounds=(-17, 0))
    return -min(search.fun, loss(0))


@examples(100)
@given(
    st.lists(st.sampled_from([1, 2, 1e3, 1e10, 1e16, 1e59]), min_size=1, max_size=4),
    st.floats(-14, 3),
    st.floats(1 / MAX_ASPECT, MAX_ASPECT) | st.sampled_from([1, 1 / MAX_ASPECT]),
    st.sampled_from([3, 30, 200]),
)
def test_laminates_lie_within_their_bounds_at_any_contrast_tilt_and_spacing(
    others, tilt, aspect, limit
):
    layers, normal = np.array([1.0, *others]), np.array([1, 10**tilt])
    gamma, exact = np.tile(layers[:, None], (1, 3)), laminate_value(layers, normal)
    solution = ccmf.solve(gamma, normal, spacing=(1, aspect), max_iterations=limit)
    assert solution.lower <= exact * (1 + 1e-9) and exact * (1 - 1e-12) <= solution.upper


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
