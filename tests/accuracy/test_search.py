"""The search, on a model of a solver whose material has the value 1."""

import math
import statistics
import zlib

import numpy as np
import pytest
from composites import case_of
from hypothesis import given, settings
from hypothesis import strategies as st
from targets import infinite_volume
from targets.infinite_volume import estimate_of, with_cell

from ccmf import InputError
from ccmf.accuracy.estimate import Estimate
from ccmf.accuracy.search import Search
from ccmf.study.accuracy import Accuracy

# With these energies, the model's values are possible.
PORES = infinite_volume.PORES | {"gamma": {"matrix": 2, "sphere": 0}}


def model(size_order=1.5, grid_order=1.5, scatter=0.035, status="converged", log=None):
    """Cells that are too tough by 5 % for their size and by 6 % for their grid, at the least."""

    def solve(case):
        kind = case.microstructure
        edge = math.cbrt(kind.count / 27)
        voxel = 12 * edge / kind.shape[0]
        seed = zlib.crc32(f"{kind.count} {kind.seed}".encode())
        own, of_grid = np.random.default_rng(seed).normal(size=2)
        value = 1 + 0.05 / edge**size_order + scatter * own / edge
        value *= 1 + (0.06 + 0.01 * of_grid / edge) * voxel**grid_order
        if log is not None:
            log.append(case.key)
        bounds = {"lower": value * (1 - case.solver.tol), "upper": value}
        return {"gamma_eff": value, "grid_error": 0.0, "status": status, "seconds": 1, **bounds}

    return solve


@pytest.mark.parametrize("orders", [(1.5, 1.5), (1.1, 1.2), (2, 1.9)])
def test_the_error_covers_the_value_and_is_not_padded(orders):
    found = [estimate_of(with_cell(PORES, seed=s), 0.02, model(*orders)) for s in range(20)]
    shares = [abs(estimate.gamma_eff - 1) / estimate.error for estimate in found]
    assert {estimate.status for estimate in found} == {"reached"}
    assert sum(share <= 1 for share in shares) >= 18
    assert statistics.median(shares) >= 0.15


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0.012, 0.05))
def test_a_tighter_target_takes_the_same_solves_and_then_more(seed, target):
    loose, tight = [], []
    estimate_of(with_cell(PORES, seed=seed), target, model(log=loose))
    estimate = estimate_of(with_cell(PORES, seed=seed), target / 2, model(log=tight))
    assert tight[: len(loose)] == loose
    assert len(set(tight)) == len(tight) == len(estimate.solves)


def test_the_value_is_the_weighted_sum_of_its_solves_and_survives_its_record():
    values = {}

    def solve(case):
        values[case.key] = (result := model()(case))["gamma_eff"]
        return result

    estimate = estimate_of(PORES, 0.01, solve)
    total = sum(solve.weight * values[solve.key] for solve in estimate.solves)
    assert total == pytest.approx(estimate.gamma_eff, rel=1e-12)
    assert sum(solve.weight for solve in estimate.solves) == pytest.approx(1)
    assert Estimate.from_record(estimate.record()).record() == estimate.record()


@pytest.mark.parametrize(
    ("limits", "solve", "cause"),
    [
        ({"fits": lambda case: case.voxels <= 24**3}, model(), "memory"),
        ({}, model(scatter=0.7), "about to fall apart"),
        ({}, model(status="iteration_limit"), "solver.max_iterations"),
    ],
)
def test_a_search_that_must_stop_names_its_cause(limits, solve, cause):
    estimate = estimate_of(PORES, 0.005, solve, **limits)
    assert estimate.status == "not_reached"
    assert cause in estimate.cause
    assert estimate.error > 0.005 * estimate.gamma_eff


@pytest.mark.parametrize("solves", [0, 1, 3, 9, 15, 17, 30])
def test_a_search_that_runs_out_of_time_keeps_an_interval_that_covers(solves):
    accuracy = Accuracy(target=0.002, time_limit=1)
    search, left = Search(case_of(**PORES), accuracy, lambda case: True), solves
    while wanted := search.wanted:
        search.tell({case.key: model()(case) for case in wanted[:left]})
        left = max(left - len(wanted), 0)
    found = search.estimate
    assert (found.status, found.limit) == ("not_reached", "time")
    assert min(solves, 15) <= len(found.solves) <= solves
    assert "accuracy.time_limit" in found.cause
    assert 0 <= found.gamma_eff - found.error <= 1 <= found.gamma_eff + found.error <= 2
    assert (found.error < 0.1) == (solves >= 15)


@pytest.mark.parametrize("gamma", [{"matrix": 0.99, "sphere": 5}, {"matrix": 1.01, "sphere": 0.5}])
def test_an_interval_ends_at_the_least_and_the_most_energy(gamma):
    found = estimate_of(PORES | {"gamma": gamma}, 0.1, model())
    ends = (found.gamma_eff - found.error, found.gamma_eff + found.error)
    assert ends[0] < 1 < ends[1]
    assert ends[gamma["matrix"] > 1] == pytest.approx(gamma["matrix"])


def test_first_solves_that_cannot_fit_are_an_error():
    with pytest.raises(InputError, match="do not fit the memory"):
        estimate_of(PORES, 0.02, model(), fits=lambda case: False)


def test_a_plane_cell_that_cannot_be_rotated_gives_the_mean_of_its_cells():
    def solve(case):
        kind = case.microstructure
        value = 1 + 0.05 * np.random.default_rng([kind.count, kind.seed]).normal()
        bounds = {"lower": value, "upper": value, "grid_error": None}
        return {"gamma_eff": value, "status": "converged", **bounds}

    grains = {"kind": "polycrystal", "shape": [32, 32], "elongation": [2, 1]}
    study = {
        "microstructure": grains,
        "gamma": {"grain": 2},
        "interface": {"grain": {"grain": 0.5}},
    }
    found = [estimate_of(with_cell(study, seed=seed), 0.2, solve) for seed in range(10)]
    assert statistics.fmean(own.gamma_eff for own in found) == pytest.approx(1, abs=0.02)
