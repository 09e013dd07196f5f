"""The estimate of the grid error, in every table and figure."""

import numpy as np
import pytest
from drawing import FRACTION, SEED, drawing_of, drawn, legend, pretended
from numpy.testing import assert_allclose

from ccmf.analysis.summary import latex_table, summarize

SWEEP = {FRACTION: [0.1, 0.3], SEED: [0, 1]}


def estimated(folder, errors, value=lambda case: 1.23456, sweep=SWEEP, **content):
    results = pretended(folder, value, sweep=sweep, gap=1e-4, **content)
    results.table["grid_error"] = errors
    return results


def bars(axes):
    [found] = (part for part in axes.collections if part.get_gid() == "grid_error")
    return found.get_segments()


def test_the_summary_has_its_mean_and_no_digits_below_it(tmp_path):
    results = estimated(tmp_path, [0.02, 0.0301, None, None])
    summary = summarize(results.study, results.table)
    assert summary[["gamma_eff", "grid_error"]].to_numpy().tolist() == [
        ["1.23", "0.026"],
        ["1.2346", ""],
    ]
    lines = latex_table(summary, None).splitlines()
    assert lines[1].endswith("{llrllll}")
    assert [line.split(" & ")[-1] for line in (lines[3], *lines[5:7])] == [
        r"grid error (estimate) \\",
        r"$0.026$ \\",
        r"-- \\",
    ]


def test_subvoxels_get_series_and_not_the_axis(tmp_path):
    sweep = {"microstructure.subvoxels": [1, 8], "microstructure.shape": [[32, 32], [64, 64]]}
    figure = drawing_of(estimated(tmp_path, [None, None, 0.2, 0.1], sweep=sweep)).figure
    assert [line[:, 0].tolist() for line in drawn(figure.axes[0], "mean")] == [[32, 64]] * 2
    assert legend(figure)[:2] == ["plain grid", "8 subvoxels"]


def test_curves_have_bars_in_the_unit_of_the_axis(tmp_path):
    wish = {"normalize": "gamma.matrix"}
    results = estimated(tmp_path, [0.02, 0.06, 0.2, 0.2], lambda case: 1, figures=[wish])
    figure, data, caption = drawing_of(results)
    assert_allclose(bars(figure.axes[0]), [[[0.1, 0.48], [0.1, 0.52]], [[0.3, 0.4], [0.3, 0.6]]])
    assert_allclose(data.query("role == 'mean'")["grid_error"], [0.02, 0.1])
    assert legend(figure) == ["grid error (estimate)"]
    assert "estimated at up to 20 % in a mean" in caption


@pytest.mark.parametrize(("error", "percent"), [(0.2, 10), (0.001, 1.25)])
def test_the_budget_takes_the_larger_estimate(tmp_path, error, percent):
    def value(case):
        return 2.025 - 3.2 / case.microstructure.shape[0]

    sweep = {"microstructure.shape": [[32, 32], [64, 64], [128, 128]]}
    figure = drawing_of(estimated(tmp_path, [9, 9, error], value, sweep), "errors").figure
    assert drawn(figure.axes[0], "grid")[0][0, 0] == pytest.approx(percent)


def test_normals_within_the_grid_error_may_be_the_weakest(tmp_path):
    def value(case):
        return 1 + 0.1 * abs(case.direction[1])

    results = estimated(tmp_path, 0.0, value, {"normal": {"over": "xy", "step": 30}})
    assert "may be as weak" not in drawing_of(results, "polar").caption
    results.table["grid_error"] = 0.03
    figure, _, caption = drawing_of(results, "polar")
    assert "may be as weak" in caption
    assert_allclose(np.diff(bars(figure.axes[0]), axis=1)[..., 1], 0.06)
