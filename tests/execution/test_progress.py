"""The time left, and the status and table of an unfinished study."""

import json
import os
import subprocess
import sys

import pytest
from support import DISCS, run_cli, solve_study, study_of, write_study

from ccmf import Progress
from ccmf.execution.evaluate import evaluate
from ccmf.execution.logs import signature
from ccmf.execution.scheduler import Scheduler
from ccmf.execution.solving import Setup
from ccmf.execution.task import tasks_of
from ccmf.reporting.progress import RunProgress
from ccmf.reporting.status import describe_status
from ccmf.solver.printing import TimeLeft
from ccmf.store.records import Store


def last_guess(time_left, until=200):
    """After 30 s of compiling, a second an iteration, and a gap of 0.1 at iteration 100."""
    steps = [Progress(0, 0, 0, 1), Progress(10, 40, 0, 1), Progress(100, 130, 0.9, 1)]
    guesses = [time_left.after(step) for step in (*steps, Progress(until, until + 30, 0.9, 1))]
    assert guesses[:2] == [None, None]
    return guesses[-1]


def test_the_time_left_follows_the_gap_and_keeps_within_the_limits():
    assert last_guess(TimeLeft(1e-3, 50_000, None)) == pytest.approx(800)
    assert last_guess(TimeLeft(1e-3, 500, None)) == pytest.approx(300)
    assert last_guess(TimeLeft(1e-3, 50_000, 250)) == pytest.approx(20)
    assert last_guess(TimeLeft(1e-3, 50_000, None), until=1001) is None


def test_the_time_left_of_a_sweep_scales_with_the_voxels_of_the_missing_cases(tmp_path):
    first, _, store = solve_study(tmp_path, DISCS)
    path = store.solve_path(first.rows[0].case.key)
    record = json.loads(path.read_text())
    record["result"] |= {"seconds": 60, "iterations": 100}
    path.write_text(json.dumps(record))
    shapes = {"microstructure.shape": [[16, 16], [32, 32], [64, 64]]}
    study = study_of(tmp_path, DISCS | {"sweep": shapes})
    log = store.log_path(f"solve-{study.rows[1].case.key}")
    log.parent.mkdir(exist_ok=True)
    log.write_text("iteration 10, 1.0 s: [1, 2]\n")
    os.utime(log, (0, 0))
    summary, killed, waiting = describe_status(study, store).splitlines()
    assert summary == "study: 1 of 3 cases solved; roughly 20 min left, solving 1 at a time."
    assert killed.endswith("perhaps killed")
    assert waiting.endswith("microstructure.shape=[64, 64]: waiting")


def test_a_killed_solve_is_not_running(tmp_path):
    study, store = study_of(tmp_path, DISCS), Store(tmp_path)
    log = store.log_path(f"solve-{study.rows[0].case.key}")
    log.parent.mkdir(exist_ok=True)
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as job:
        signed = signature().replace(str(os.getpid()), str(job.pid), 1)
        log.write_text(f"{signed}\niteration 10, 1.0 s: [1, 2]\n")
        assert "running: iteration 10" in describe_status(study, store)
        job.kill()
    assert describe_status(study, store).endswith(": killed")
    log.write_text(log.read_text().replace(" on ", " on another-"))
    assert "running" in describe_status(study, store)


def test_a_search_counts_its_first_solves_and_is_stopped_by_ctrl_c(tmp_path, monkeypatch):
    study, store = study_of(tmp_path, DISCS | {"accuracy": 0.5}), Store(tmp_path)
    tasks, solve, seen = [*tasks_of([study]).values()], Scheduler.finished, []
    progress = RunProgress(tasks, store)

    def solve_once(scheduler):
        progress.update()
        seen.append(f"{progress.describe(1)} {describe_status(study, store)}")
        if len(seen) > 1:
            raise KeyboardInterrupt
        return solve(scheduler)

    monkeypatch.setattr(Scheduler, "finished", solve_once)
    with pytest.raises(KeyboardInterrupt):
        evaluate(tasks, store, Setup())
    assert "has finished 1 of" in seen[1] and "running: finished 1 of" in seen[1]
    assert describe_status(study, store).endswith(": stopped")


def test_before_any_run_every_case_is_missing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write_study(tmp_path, DISCS | {"sweep": {"gamma.sphere": [2, 3]}})
    assert "0 of 2 cases solved" in run_cli("status", path).stdout
    assert run_cli("table", path).stdout.count(",missing,") == 2
    assert "config.yaml" in run_cli("status").stderr


def test_a_case_that_took_no_iteration_gives_no_time_and_few_waiting_ones_are_listed(tmp_path):
    store = solve_study(tmp_path, DISCS | {"sweep": {"gamma.sphere": [1]}})[2]
    study = study_of(tmp_path, DISCS | {"sweep": {"gamma.sphere": [*range(1, 9)]}})
    summary, *waiting, rest = describe_status(study, store).splitlines()
    assert summary == "study: 1 of 8 cases solved; the time left is not yet known."
    assert len(waiting) == 3 and rest.startswith("  and 4 more")


def test_failed_cases_leave_no_time(tmp_path):
    store = solve_study(tmp_path, DISCS)[2]
    study = study_of(tmp_path, DISCS | {"sweep": {"gamma.sphere": [5, 6]}})
    log = store.log_path(f"solve-{study.rows[1].case.key}")
    log.parent.mkdir(exist_ok=True)
    log.write_text("Error: a cause\n")
    summary, failed = describe_status(study, store).splitlines()
    assert summary == "study: 1 of 2 cases solved." and failed.endswith("=6.0: failed: a cause")
