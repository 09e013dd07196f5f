"""A solve may start from any other of its cell and loading. Its bounds are proven all the same."""

from dataclasses import replace

import numpy as np
import pytest
from cells import cells, examples
from composites import case_of, composite_of, solve_composite
from hypothesis import given
from hypothesis import strategies as st
from references.cone import encloses, exact_value
from references.random_cells import random_cell

import ccmf
from ccmf.solver import hierarchy, solve_in_chain
from ccmf.solver.arguments import Limits, Loading
from ccmf.solver.cut_cells import driver
from ccmf.solver.iteration.iteration import Start
from ccmf.solver.options import Options
from ccmf.solver.solution import CoarseProgress

# 1e5 changes the precision.
FACTORS = st.lists(st.sampled_from([0, 0.3, 0.99, 1, 4, 1e5]), min_size=2, max_size=3)
STEPS = st.sampled_from([1, 15, 5000])
DISCS = {"kind": "spheres", "shape": [48, 48], "count": 16, "fraction": 0.35}


def solve_from(state, cell, loading, steps=5000):
    return solve_in_chain(cell, loading, Options(Limits(max_iterations=steps), 1), state)


@examples(15)
@given(cells(), FACTORS, STEPS)
def test_plain_bounds_hold_along_a_chain(cell, factors, steps):
    state, is_changed = {}, cell.gamma > np.median(cell.gamma)
    loading = Loading.checked(cell.gamma.ndim, *cell[1:])
    for factor in factors:
        own = cell._replace(gamma=np.where(is_changed, cell.gamma.min() * factor, cell.gamma))
        solution, state = solve_from(state, own.gamma, loading, steps)
        assert encloses(solution, own.exact())
        assert steps < 100 or solution.status == "converged"


@examples(15)
@given(st.integers(0, 2**32), FACTORS, STEPS)
def test_cut_cell_bounds_hold_along_a_chain(seed, factors, steps):
    (composite, loading), state = random_cell(seed), {}
    for factor in factors:
        own = replace(composite, gamma=composite.gamma | {1: factor * composite.gamma[0]})
        solution, state = solve_from(state, own, loading, steps)
        assert encloses(solution, exact_value(own, loading))
        assert steps < 100 or solution.status == "converged"


def chain(subvoxels, contrasts):
    state = {}
    for contrast in contrasts:
        case = case_of(DISCS | {"subvoxels": subvoxels}, {"matrix": 1, "sphere": contrast})
        solution, state = solve_from(state, composite_of(case), case.loading)
        yield solution


@pytest.mark.parametrize("subvoxels", [1, 8])
def test_on_a_plateau_a_neighbour_settles_the_case_with_no_iteration(subvoxels):
    first, *others = chain(subvoxels, [50, 30, 20])
    assert first.iterations > 0
    for warm, contrast in zip(others, [30, 20], strict=True):
        (cold,) = chain(subvoxels, [contrast])
        assert (warm.iterations, warm.status) == (0, "converged")
        assert max(warm.lower, cold.lower) <= min(warm.upper, cold.upper)


def test_each_grid_has_its_graph_built_once(monkeypatch):
    built, find_pieces = [], driver.find_pieces

    def counting(geometry, lattice, pool):
        built.append(lattice.shape)
        return find_pieces(geometry, lattice, pool)

    monkeypatch.setattr(driver, "find_pieces", counting)
    list(chain(8, [10, 0.5, 0]))
    assert built == [(24, 24), (48, 48)]


def test_the_coarse_grid_is_a_better_start_than_none(monkeypatch):
    grains = {"kind": "polycrystal", "shape": [40, 40], "count": 8}
    case = case_of(grains, {"grain": 1}, interface={"grain": {"grain": 0.1}})
    exact = solve_composite(composite_of(case), case.loading).gamma_eff

    def first_estimate():
        *_, finest = solve_from({}, composite_of(case), case.loading, 60)[1].values()
        return finest.end.estimate

    warm = first_estimate()
    monkeypatch.setattr(hierarchy, "refined", lambda start, *_: Start([0, 0], *start[1:4], 0))
    assert abs(warm - exact) < abs(first_estimate() - exact)


def holes():
    case = case_of(DISCS | {"subvoxels": 8}, {"matrix": 1, "sphere": 0})
    return composite_of(case), case.loading


def test_a_hierarchy_gives_each_grid_the_value_that_it_has_alone():
    (composite, loading), shapes = holes(), [(12, 12), (24, 24), (48, 48)]
    solutions, _ = hierarchy.solve_levels(composite, shapes, loading, Options())
    for shape, solution in zip(shapes, solutions, strict=True):
        alone = solve_composite(replace(composite, shape=shape), loading)
        assert max(alone.lower, solution.lower) <= min(alone.upper, solution.upper)
    assert alone.coarse_gamma_eff == pytest.approx(solutions[1].gamma_eff, rel=1e-3)


def test_the_coarse_solve_reports_progress_beside_bounds_that_hold():
    told = []
    solution = solve_composite(*holes(), progress=told.append)
    assert any(step.coarse.iteration for step in told if isinstance(step, CoarseProgress))
    assert all(step.lower <= solution.gamma_eff <= step.upper for step in told)


def test_the_coarse_solve_leaves_most_of_the_time_limit(monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr("ccmf.solver.driver.solving_clock", lambda: next(ticks))
    options = Options(Limits(tol=1e-7, time_limit=400), 1)
    composite, loading = holes()
    (coarse, fine), _ = hierarchy.solve_levels(composite, [(24, 24), (48, 48)], loading, options)
    assert coarse.status == fine.status == "time_limit"
    assert fine.iterations > 2 * coarse.iterations > 0


def test_the_cut_alone_is_that_among_all_fields():
    cut, fields = (solve_composite(*holes(), fields=choice) for choice in ("cut", True))
    assert cut.flow is None and cut.cut.shape == (48, 48)
    np.testing.assert_array_equal(cut.cut, fields.cut)


def test_progress_must_be_a_function():
    with pytest.raises(ccmf.InputError, match="progress is 3; give a function"):
        ccmf.solve(np.ones((4, 4)), progress=3)
