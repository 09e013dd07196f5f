"""The bounds of cut cells enclose the value that an interior-point solver finds for their graph."""

import pytest
from cells import examples
from composites import solve_composite
from hypothesis import given
from hypothesis import strategies as st
from references.cone import encloses, exact_value
from references.random_cells import random_cell

seeds = st.integers(0, 2**32)
either_law = pytest.mark.parametrize("tensors", [False, True], ids=["isotropic", "tensors"])


@either_law
@examples(40)
@given(seeds, st.integers(1, 60))
def test_bounds_hold_after_any_number_of_steps_and_then_meet(tensors, seed, steps):
    composite, loading = random_cell(seed, tensors)
    exact = exact_value(composite, loading)
    stopped = solve_composite(composite, loading, max_iterations=steps)
    assert encloses(stopped, exact), (stopped, exact)
    solution = solve_composite(composite, loading)
    assert encloses(solution, exact), (solution, exact)
    assert solution.status == "converged"


@either_law
@examples(5)
@given(seeds)
def test_tight_tolerances(tensors, seed):
    composite, loading = random_cell(seed, tensors)
    solution = solve_composite(composite, loading, tol=1e-5)
    assert encloses(solution, exact_value(composite, loading))
    assert solution.status == "converged"
