"""Each discretization against a cone solver and a closed form."""

import functools

import numpy as np
import pytest
from cells import solve_by
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import minimize_scalar

import ccmf
from ccmf.solver.comparison import cone
from ccmf.solver.comparison.method import Method

DISCRETIZATIONS = ["ccmf", "rotated", "moulinec_suquet"]
PENALTIES = ["constant", "barzilai_borwein", "lorenz_tran_dinh", "residual_balancing"]
# The accuracy of the cone solvers.
SLACK = 1e-7


def spectral_derivative(n):
    """The textbook matrix that differentiates a trigonometric interpolant at n points."""
    k = np.subtract.outer(np.arange(n), np.arange(n))
    divisor = (np.sin if n % 2 else np.tan)(np.pi * k / n)
    return np.divide(np.pi / n * (-1.0) ** k, divisor, out=np.zeros((n, n)), where=k != 0)


def spectral_operators(shape, spacing):
    parts = []
    for axis, h in enumerate(spacing):
        factors = [spectral_derivative(n) if i == axis else np.eye(n) for i, n in enumerate(shape)]
        parts.append(functools.reduce(np.kron, factors) / h)
    gradient = np.vstack(parts).round(14)
    return sparse.csr_array(gradient), sparse.eye_array(len(gradient))


def exact(gamma, normal, spacing, discretization):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(cone.OPERATORS, "moulinec_suquet", spectral_operators)
        unit = np.array(normal) / np.linalg.norm(normal)
        return cone.solve_cone(gamma, unit, spacing, discretization).value


def encloses(solution, value):
    return solution.lower - SLACK * value <= value <= solution.upper + SLACK * value


def random_cell(shape, seed, values=(1, 3, 10)):
    random = np.random.default_rng(seed)
    gamma = random.choice(values, shape).astype(float)
    return gamma, random.normal(size=len(shape)), random.uniform(1, 2, len(shape))


@pytest.mark.parametrize("discretization", DISCRETIZATIONS)
@settings(max_examples=12, derandomize=True, deadline=None)
@given(
    shape=st.lists(st.integers(2, 5), min_size=2, max_size=3),
    penalty=st.sampled_from(["default", *PENALTIES]),
    seed=st.integers(0, 1000),
)
def test_bounds_hold_early_and_close_on_the_cone_value(discretization, shape, penalty, seed):
    gamma, normal, spacing = random_cell(shape, seed)
    value = exact(gamma, normal, spacing, discretization)
    method = Method(discretization=discretization, penalty=penalty)
    early = solve_by(method, gamma, normal, spacing=spacing, max_iterations=1 + seed % 7)
    late = solve_by(method, gamma, normal, spacing=spacing, tol=1e-4)
    assert encloses(early, value)
    assert encloses(late, value)
    assert late.status == "converged"
    assert late.upper - late.lower <= 1e-4 * late.upper


@pytest.mark.parametrize(
    "method",
    [Method(discretization=name, penalty="lorenz_tran_dinh") for name in DISCRETIZATIONS]
    + [
        Method(discretization=d, method=m)
        for d in DISCRETIZATIONS[:2]
        for m in ("ecos", "clarabel")
    ],
    ids=lambda method: f"{method.discretization}-{method.method}",
)
def test_an_oblique_crack_through_a_laminate_has_its_closed_form(method):
    layers = np.array([2.0, 2, 2, 7, 7])
    best = minimize_scalar(
        lambda c: -0.6 * c - 0.8 * np.sqrt(layers**2 - c**2).mean(), bounds=(0, 2), method="bounded"
    )
    solution = solve_by(method, np.tile(layers[:, None], 4), [3, 4], tol=1e-5)
    assert solution.status == "converged"
    assert encloses(solution, -best.fun)


@pytest.mark.parametrize("solver", ["ecos", "clarabel"])
@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
def test_interior_point_solves_with_pores_agree_with_the_default(solver, boundary):
    gamma, *_ = random_cell((7, 6), 1, values=(0, 1, 1, 1, 4))
    solution = solve_by(Method(method=solver), gamma, "y", 1e-5, boundary, fields=True)
    assert solution.status == "converged"
    assert encloses(ccmf.solve(gamma, "y", boundary=boundary), solution.gamma_eff)
    assert solution.flow.shape == (2, 7, 6)


@pytest.mark.parametrize("discretization", DISCRETIZATIONS)
def test_flow_and_cut_both_carry_the_value(discretization):
    gamma, *_ = random_cell((5, 7), 4)
    method = Method(discretization=discretization, penalty="lorenz_tran_dinh")
    solution = solve_by(method, gamma, "y", 1e-6, fields=True)
    assert solution.flow[1].mean() == pytest.approx(solution.gamma_eff, rel=1e-4)
    assert np.mean(gamma * solution.cut) == pytest.approx(solution.gamma_eff, rel=1e-4)


def test_an_unfinished_interior_point_solve_says_so_and_has_true_bounds():
    gamma, normal, _ = random_cell((6, 6), 2)
    solution = solve_by(Method(method="clarabel"), gamma, normal, 1e-5, max_iterations=2)
    assert (solution.status, solution.iterations) == ("iteration_limit", 2)
    assert encloses(solution, exact(gamma, normal, (1, 1), "ccmf"))


def test_with_pores_the_rotated_grid_has_a_true_upper_bound():
    gamma, normal, _ = random_cell((6, 6), 3, values=(0, 1, 1, 4))
    value = exact(gamma, normal, (1, 1), "rotated")
    method = Method(discretization="rotated", penalty="constant", stop="residual")
    solution = solve_by(method, gamma, normal, 1e-6)
    assert encloses(solution, value)
    assert solution.upper == pytest.approx(value, rel=1e-4)
    assert solve_by(Method(discretization="rotated", method="ecos"), gamma).status == "stalled"


@pytest.mark.parametrize("normal", ["y", [1, 2]], ids=["axis", "oblique"])
@pytest.mark.parametrize("discretization", DISCRETIZATIONS)
def test_the_cut_of_a_mirrored_cell_carries_the_value(discretization, normal):
    gamma, *_ = random_cell((4, 5), 4)
    method = Method(discretization=discretization)
    solution = solve_by(method, gamma, normal, 1e-5, "mirror", fields=True)
    assert np.mean(gamma * solution.cut) == pytest.approx(solution.gamma_eff, rel=1e-3)
