"""The bounds of cut cells enclose the value that an interior-point solver finds for their graph."""

from dataclasses import replace

import numpy as np
import pytest
from cells import examples, threads_for_any_cell
from composites import solve_composite
from hypothesis import given
from hypothesis import strategies as st
from references.cone import encloses, exact_value
from references.random_cells import Picture, necked_cell, random_cell

from ccmf.geometry.composite import Composite
from ccmf.geometry.energies import Directional
from ccmf.solver.arguments import Loading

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


cells = st.sampled_from([random_cell, necked_cell])


@either_law
@examples(20)
@given(cells, seeds, st.integers(1, 80), st.integers(2, 4))
def test_bounds_hold_on_several_threads(tensors, cell, seed, steps, threads):
    composite, loading = cell(seed, tensors)
    with threads_for_any_cell():
        stopped = solve_composite(composite, loading, max_iterations=steps, threads=threads)
    assert encloses(stopped, exact_value(composite, loading))


@either_law
@examples(25)
@given(cells, seeds, st.sampled_from([3, 20, 200]))
def test_a_cuts_line_lies_above_the_value_at_other_energies(tensors, cell, seed, steps):
    composite, loading = cell(seed, tensors)
    solution = solve_composite(composite, loading, max_iterations=steps)
    energies = {**composite.gamma, **composite.interface}
    random = np.random.default_rng(seed)
    known = [c for c, area in solution.areas.items() if area >= 0 and np.isscalar(energies[c])]
    changed = {c: random.choice([0, 0.2, 5]) * (energies[c] or 1) for c in known}
    line = solution.upper + sum(solution.areas[c] * (changed[c] - energies[c]) for c in known)
    other = replace(
        composite,
        gamma={c: changed.get(c, energies[c]) for c in composite.gamma},
        interface={c: changed.get(c, energies[c]) for c in composite.interface},
    )
    assert exact_value(other, loading) <= line + 1e-5 * max(line, solution.upper, 1)


def test_a_necks_area_does_not_depend_on_a_directional_phase_elsewhere():
    x, y = np.indices((64, 64))
    pixels = np.where((x % 16 == 5) & (y % 8 >= 2), 0, 1)
    pixels[8:12, 8:12] = 2
    geometry = Picture(np.full(2, 64), pixels, np.arange(3), None)
    for patch in (2.0, Directional(axial=3, transverse=2, axis=[1, 0, 0])):
        composite = Composite(geometry, (16, 16), 8, {0: 0.0, 1: 1.0, 2: patch})
        solution = solve_composite(composite, Loading.checked(2, "x"))
        assert solution.areas[1] == pytest.approx(0.25, rel=0.005)


def test_an_interface_that_costs_nothing_has_its_area():
    layers = Picture(np.full(2, 4), np.indices((16, 16))[0] // 7 % 2, np.arange(2), None)
    composite = Composite(layers, (4, 4), 4, {0: 1.0, 1: 1.0}, {(0, 1): 0.0})
    solution = solve_composite(composite, Loading.checked(2, "x"))
    assert solution.upper == 0
    assert solution.areas[0, 1] >= 1 - 1e-6
