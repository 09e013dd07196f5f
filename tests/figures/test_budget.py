import math

import numpy as np
import pytest
from drawing import CELL, SEED, drawing_of, drawn, legend, pretended, solved
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import study_of

from ccmf.analysis.budget import extrapolate
from ccmf.analysis.means import cells_needed
from ccmf.study.samples import samples_of

SHAPE = "microstructure.shape"


def holes(folder, edges, **settings):
    """A square array with d / L = 1 / 3."""
    cell = {"kind": "single_sphere", "fraction": math.pi / 36, "subvoxels": 1}
    sweep = {SHAPE: [[edge, edge] for edge in edges]}
    study = {"microstructure": cell, "gamma": {"matrix": 1, "sphere": 0}, "sweep": sweep}
    return solved(folder, study | settings)


def fitted(values, sizes=(8, 4, 2, 1), gap=0.0):
    values = np.array(values, float)
    return extrapolate(np.array(sizes[-len(values) :], float), values, values - gap, values + gap)


def test_an_array_of_holes_tends_to_one_minus_d_over_l(tmp_path):
    figure, data, caption = drawing_of(holes(tmp_path, [64, 256, 1024]), "resolution")
    assert abs(data["y"].iloc[-1] - 2 / 3) > 5e-4
    assert drawn(figure.axes[0], "limit")[0][0] == pytest.approx([0, 2 / 3], abs=1e-5)
    assert "order is 1.0 and the limit 0.6666" in caption


def test_an_exact_value_is_a_line_in_the_legend(tmp_path):
    results = holes(tmp_path, [32, 64], figures=[{"kind": "resolution", "exact": 2 / 3}])
    figure = drawing_of(results, "resolution").figure
    assert drawn(figure.axes[0], "exact")[0][:, 1] == pytest.approx(2 / 3)
    assert "exact" in legend(figure)


def test_each_grid_shows_its_own_grid_error_and_the_plain_grid_none(tmp_path):
    sweep = {SHAPE: [[12, 12], [24, 24]], "microstructure.subvoxels": [1, 8]}
    results = holes(tmp_path, [], sweep=sweep)
    shown, own = drawing_of(results, "resolution").data["grid_error"], results.table["grid_error"]
    assert shown.isna().sum() == 2
    assert sorted(shown.dropna()) == pytest.approx(sorted(own.dropna()))


def test_holes_whose_width_jumps_show_no_order_and_the_error_still_covers_them(tmp_path):
    results = holes(tmp_path, [32, 64, 128])
    figure, _, caption = drawing_of(results, "resolution")
    assert not drawn(figure.axes[0], "limit")
    assert "data show no order" in caption
    [budget] = drawing_of(results, "errors").data.to_dict("records")
    assert math.isnan(budget["extrapolated"])
    assert budget["grid_error"] > abs(budget["gamma_eff"] - 2 / 3) > 100 * budget["solver_error"]


@settings(derandomize=True, deadline=None)
@given(st.floats(0.6, 2.9), st.floats(1e-3, 0.1), st.sampled_from([-1, 1]))
def test_a_power_law_is_recovered_on_uneven_grids(order, factor, sign):
    sizes = np.array([5, 3, 2, 1.0])
    found = fitted(7 + sign * factor * sizes**order, sizes)
    assert (found.order, found.limit, found.grid_error) == pytest.approx((order, 7, factor), 1e-5)


@pytest.mark.parametrize(
    ("values", "gap", "reason"),
    [
        ([2, 1], 0, "three resolutions"),
        ([1, 1.001, 1.0015], 0.001, "agree within"),
        ([4, 2, 1], 0.3, "too wide"),
        ([3, 2, 1], 0, "do not settle"),
        ([1, 2, 1.5], 0, "do not settle"),
        ([20, 4, 2, 1], 0, "another order"),
    ],
)
def test_no_order_is_claimed_without_evidence(values, gap, reason):
    found = fitted(values, gap=gap)
    assert reason in found.note
    assert math.isnan(found.limit)


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-3, 300))
def test_the_count_of_cells_is_the_least_that_suffices(std):
    def half(cells):
        return stats.t.interval(0.95, cells - 1, scale=std / cells**0.5)[1]

    cells = cells_needed(std, 1)
    assert half(cells) <= 1
    assert cells == 2 or half(cells - 1) > 1


def test_the_three_errors_stand_side_by_side(tmp_path):
    def value(case):
        return 1.9 + 0.1 * case.microstructure.seed - 3.2 / case.microstructure.shape[0] + 0.025

    sweep = {SHAPE: [[32, 32], [128, 128], [64, 64]], SEED: [0, 1, 2]}
    figure, data, _ = drawing_of(pretended(tmp_path, value, sweep=sweep), "errors")
    percents = [drawn(figure.axes[0], source)[0][0, 0] for source in legend(figure)]
    assert percents == pytest.approx([0.025, 1.25, 50 * 4.302653 * 0.1 / 3**0.5], 1e-5)
    assert list(data.loc[0, ["extrapolated", "std", "cells_needed"]]) == pytest.approx(
        [2.025, 0.1, 99]
    )


@pytest.mark.parametrize(
    ("cell", "sweep", "expected"),
    [
        (CELL, {SHAPE: [[32, 32], [64, 64]]}, [[1, 1]]),
        (CELL, {SHAPE: [[32, 32], [32, 64]]}, [[1], [1]]),
        (CELL, {"microstructure.count": [3, 9]}, [[2]]),
        (CELL, {"microstructure.count": [3, 9], SEED: [0, 1, 2]}, [[3], [3]]),
        ({"kind": "single_sphere", "diameter": 8}, {SHAPE: [[32, 32], [64, 64]]}, [[1], [1]]),
        ({"kind": "blobs", "porosity": 0.2, "feature_size": 4}, {SHAPE: [[8, 8], [16, 16]]}, [[2]]),
    ],
)
def test_only_one_geometry_counts_as_a_sweep_of_resolution(tmp_path, cell, sweep, expected):
    phases = ("solid", "pore") if cell["kind"] == "blobs" else ("matrix", "sphere")
    study = study_of(
        tmp_path, {"microstructure": cell, "gamma": dict.fromkeys(phases, 1), "sweep": sweep}
    )
    assert [[len(level.rows) for level in sample] for sample in samples_of(study.rows)] == expected
