"""The words of a run: its progress, its table of values, and its causes of failure."""

import re

import numpy as np
import pytest
from support import DISCS, solve_study, study_of

from ccmf.execution.task import Task
from ccmf.reporting.endings import describe_failure
from ccmf.reporting.findings import describe_range, describe_values, values_of, warnings_of
from ccmf.reporting.notes import warnings_on
from ccmf.reporting.progress import RunProgress
from ccmf.store.records import Store

SIZES = DISCS | {"sweep": {"microstructure.shape": [[16, 16], [32, 32], [64, 64]]}}
SEEDS = DISCS | {"sweep": {"gamma.sphere": [0, 2], "microstructure.seed": [0, 1]}, "unit": "J/m²"}


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    return solve_study(tmp_path_factory.mktemp("seeds"), SEEDS)


def test_the_progress_counts_this_run_s_cases_and_guesses_the_time_left(tmp_path):
    shapes = {"microstructure.shape": [[8, 8], [32, 32], [16, 64], [64, 64]]}
    cases = [row.case for row in study_of(tmp_path, DISCS | {"sweep": shapes}).rows]
    store = Store(tmp_path)
    logs = [store.log_path(f"solve-{case.key}") for case in cases]
    write(logs[3], "Error: of an earlier run")
    progress = RunProgress([Task(case, tmp_path) for case in cases], store)

    def after(place, line, is_solved=False, seconds=136):
        logs[place].unlink(missing_ok=True)
        write(logs[place], line)
        if is_solved:
            write(store.solve_path(cases[place].key))
        progress.update()
        return progress.describe(seconds)

    step = "iteration 10, 1.0 s: [1, 2]; roughly 68 s left"
    assert after(0, "", is_solved=True) == "1 of 4 cases solved"
    running = "; one in progress has gamma_eff between 1 and 2"
    assert after(1, step, seconds=68) == f"1 of 4 cases solved{running}"
    # 204 s for 1088 voxels, and then 5120 more.
    assert after(1, step) == f"1 of 4 cases solved; roughly 17 min left{running}"
    assert after(1, "", is_solved=True) == "2 of 4 cases solved; roughly 11 min left"
    assert after(2, "Error: a\nb") == "2 of 4 cases solved, 1 failed; roughly 9 min left"
    assert after(3, step, seconds=68).endswith(f"1 failed; roughly 68 s left{running}")
    assert after(3, "", is_solved=True) == "3 of 4 cases solved, 1 failed"


def test_the_values_are_means_with_the_grid_error_where_there_is_one(solved):
    study, table, _ = solved
    title, (headers, *rows) = values_of(study, table.assign(grid_error=np.nan))
    assert title.startswith("4 cases, as means over 2 seeds")
    assert headers == ["γ_sphere", "porosity", "gamma_eff (J/m²)", "lower", "upper"]
    for row, pair in zip(rows, table["gamma_eff"].to_numpy().reshape(2, 2), strict=True):
        assert float(row[3]) <= pair.mean() <= float(row[4]) and " ± " in row[2]
    _, rows = values_of(study, table.assign(grid_error=[0.01, 0.0322, np.nan, np.nan]))
    assert [row[-1] for row in rows] == ["grid error", "0.022", ""]


def test_a_swept_porosity_and_the_measured_one_have_their_own_headers(tmp_path):
    blobs = {
        "microstructure": {"kind": "blobs", "shape": [16, 16], "feature_size": 4},
        "gamma": {"solid": 1, "pore": 0},
        "sweep": {"microstructure.porosity": [0.1, 0.2]},
    }
    study, table, _ = solve_study(tmp_path, blobs)
    assert values_of(study, table).rows[0][:2] == ["porosity", "measured porosity"]


def test_the_range_names_the_extremes_that_have_converged(solved):
    study, table, _ = solved
    sentence = r"γ_eff ranges from 0\.\d+ ± \S+ J/m² \(γ_sphere = 0\) to 1\S* ± .*= 2\)\."
    assert re.fullmatch(sentence, describe_range(study, table))
    stopped = table.assign(status=["converged", "converged", "converged", "time_limit"])
    assert describe_range(study, stopped).endswith("(γ_sphere = 0), where it has converged.")
    assert describe_range(study, table.assign(status="time_limit")) == "No value has converged."


def test_a_long_table_is_cut_short(tmp_path):
    layers = DISCS | {"gamma": {"sphere": 1}, "sweep": {"gamma.matrix": [*range(1, 24)]}}
    layers["microstructure"] = DISCS["microstructure"] | {"subvoxels": 1}
    lines = describe_values(*solve_study(tmp_path, layers)[:2]).splitlines()
    assert (len(lines), lines[22]) == (25, "  and 3 more rows")
    assert lines[23].startswith("  Toughest: γ_matrix = 23, at ")
    assert lines[24] == "  Weakest: γ_matrix = 1, at 1."


def test_the_warnings_are_those_of_the_table_and_of_the_jobs(solved):
    study, table, store = solved
    write(store.log_path("plot-study.gamma_eff"), "A caption.\nWarning: of the figure\n")
    logged, *notes = warnings_of(study, table.assign(status="time_limit"), store)
    assert logged == "of the figure"
    assert any("4 of 4 cases did not converge" in note for note in notes)


def test_grid_errors_above_5_percent_are_counted_and_get_their_cure(solved):
    study, table, store = solved
    errors = table["gamma_eff"] * [0.049, 0.051, 0.2, np.nan]
    note = warnings_on(study, store, table.assign(grid_error=errors))[0]
    assert note == (
        "study: 2 of 4 cases have an estimated grid error above 5 % "
        "(gamma.sphere=0.0 microstructure.seed=1, gamma.sphere=2.0 microstructure.seed=0). "
        "Give more voxels in microstructure.shape."
    )
    assert "above 5 %" not in str(
        warnings_on(study, store, table.assign(grid_error=9, status="time_limit"))
    )


def test_a_failure_ends_with_each_cause_once(tmp_path):
    study, store = study_of(tmp_path, SIZES), Store(tmp_path)
    logs = [store.log_path(f"solve-{row.case.key}") for row in study.rows[:2]]
    for log in logs:
        write(log, "iteration 1\nError: a cause\nof two lines\n")
    write(job := store.log_path("solve-job-0"), "Error: a cause\nof two lines\n")
    assert describe_failure([study], store, [job]).splitlines()[2:] == [
        f"Failed: {study.rows[0].case.key} microstructure.shape=[16, 16] and 1 more",
        "Error: a cause",
        "of two lines",
    ]
