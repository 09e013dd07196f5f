"""One sweep is stopped by SIGTERM, by Ctrl-C, by kill -9 and by a case that fails, in turn."""

import contextlib
import io
import os
import re
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
from support import run_cli, solve_study, write_study

from ccmf.store.records import Store
from ccmf.study.reading.study_file import load_study

# The small cases share a batch, which waits at seed 4 and fails at seed 6 while these files exist.
NOISE = """
import os, time
import numpy as np

def noise(shape, seed: int):
    while seed == 4 and os.path.exists("wait"):
        open("waiting", "w").close()
        time.sleep(0.01)
    if seed == 6 and os.path.exists("fail"):
        raise RuntimeError("out of noise")
    return np.random.default_rng(seed).random(shape) < 0.5
"""
CELL = {"kind": "python", "file": "noise.py", "function": "noise", "phases": {0: "a", 1: "b"}}
STUDY = {
    "microstructure": CELL | {"subvoxels": 1},
    "boundary": "periodic",
    "gamma": {"a": 1, "b": 10},
    "scenarios": {
        "small": {"microstructure.shape": [8, 8], "sweep": {"microstructure.seed": [*range(9)]}},
        "long": {
            "microstructure": {"shape": [128, 128], "seed": 0},
            "solver": {"tol": 1e-8, "max_iterations": 4000},
        },
    },
}
TABLE = "results/study/results.csv"

pytestmark = pytest.mark.xdist_group("surviving")


class Story:
    """Runs the sweep, and notes what each stage left."""

    def __init__(self, project):
        self.project, self.store = project, Store(project.folder / "results" / "_store")
        (project.folder / "noise.py").write_text(NOISE)
        self.keys = [row.case.key for row in load_study(write_study(project.folder, STUDY)).rows]
        self.log = self.store.log_path(f"solve-{self.keys[-1]}")
        self.logs, self.outputs, self.solves, self.statuses = {}, {}, {}, {}

    def interrupt(self, number, once, period="600"):
        """Send the signal to the whole run, once the long solve's log matches."""
        waiting = self.project.folder / "waiting"
        for left in (self.log, waiting):
            left.unlink(missing_ok=True)
        command = [
            sys.executable,
            "-m",
            "snakemake",
            TABLE,
            "-c2",
            "--config",
            "studies=study.yaml",
        ]
        run = subprocess.Popen(
            command,
            cwd=self.project.folder,
            env=os.environ | {"CCMF_CHECKPOINT_SECONDS": period},
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            # A shell starts background commands, such as these tests, with Ctrl-C ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        try:
            self._wait_for(run, lambda: self.log.exists() and re.search(once, self.log.read_text()))
            # Held, so that the long solve cannot end while the batch catches up.
            with self._long_solve_held():
                self._wait_for(run, waiting.exists)
                self.statuses[number] = self.cli("status").stdout
                os.killpg(run.pid, number)
            self.note(number, run.communicate(timeout=300)[1])
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)

    @contextlib.contextmanager
    def _long_solve_held(self):
        solving = psutil.Process(int(re.findall(r"Process (\d+) on", self.log.read_text())[-1]))
        solving.suspend()
        yield
        with contextlib.suppress(psutil.NoSuchProcess):
            solving.resume()

    @staticmethod
    def _wait_for(run, condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert run.poll() is None, run.stderr.read()
            assert time.monotonic() < deadline, "the run hangs"
            time.sleep(0.01)

    def note(self, stage, output):
        self.outputs[stage], self.logs[stage] = output, self.log.read_text()
        files = (self.store.root / "solves").glob("*.json")
        self.solves[stage] = {file.stem: file.read_bytes() for file in files}

    def cli(self, command):
        with contextlib.chdir(self.project.folder):
            return run_cli(command, "study.yaml")


@pytest.fixture(scope="module")
def story(project):
    story = Story(project)
    (project.folder / "wait").touch()
    story.interrupt(signal.SIGTERM, r"iteration [1-9]")
    story.interrupt(signal.SIGINT, r"Resuming")
    story.interrupt(signal.SIGKILL, r"(?s)Saved.*Saved", period="0.02")
    (project.folder / "wait").rename(project.folder / "fail")
    project.run("study.yaml", "--unlock")
    story.note("failure", project.run("study.yaml", TABLE, status=1))
    story.had_table = (project.folder / TABLE).exists()
    story.statuses["failure"], story.partial = story.cli("status").stdout, story.cli("table")
    (project.folder / "fail").unlink()
    story.note("end", project.run("study.yaml", TABLE))
    return story


def iterations(word, log):
    return [int(number) for number in re.findall(rf"{word} .* iteration (\d+)", log)]


def test_each_run_resumes_where_the_one_before_saved(story):
    term, ctrl_c, kill, last = (story.logs[stage] for stage in list(story.logs)[:4])
    assert iterations("Saved", term) == iterations("Resuming", ctrl_c) != []
    assert iterations("Saved", ctrl_c) == iterations("Resuming", kill) != []
    assert iterations("Resuming", last)[0] >= iterations("Saved", kill)[-1]
    assert iterations("Saved", kill)[-1] > iterations("Resuming", kill)[0]


def test_no_stop_ends_in_a_traceback(story):
    assert [stage for stage, output in story.outputs.items() if "Traceback" in output] == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_ends_with_what_was_saved_and_how_to_go_on(story, number):
    assert story.outputs[number].splitlines()[-2:] == [
        "Stopped. Saved: 4 of 10 cases, and the state of 1 unfinished solve.",
        "Run the same command again to go on from there.",
    ]


def test_no_finished_solve_is_lost_or_repeated(story):
    # A record holds the seconds of its solve, so a repeated one would differ.
    stages = list(story.solves.values())
    assert [len(solves) for solves in stages] == [4, 4, 4, 9, 10]
    assert all(solves.items() <= stages[-1].items() for solves in stages)


def test_a_failed_case_is_named_and_the_others_are_in_the_partial_table(story):
    assert (
        "noise.py: line 10: RuntimeError: out of noise" in story.outputs["failure"].splitlines()[-1]
    )
    assert "'ccmf table'" in story.outputs["failure"]
    assert not story.had_table
    assert re.search(rf"{story.keys[6]} small .*=6: failed: .*noise", story.statuses["failure"])
    assert "1 of 10 cases are not solved" in story.partial.stderr
    partial = pd.read_csv(io.StringIO(story.partial.stdout))
    assert list(partial.loc[6, ["microstructure.seed", "status"]]) == [6, "missing"]
    assert partial.loc[6, ["gamma_eff", "lower", "upper"]].isna().all()
    whole = (story.project.folder / TABLE).read_text().splitlines()
    assert set(whole) - set(story.partial.stdout.splitlines()) == {whole[7]}


def test_the_status_shows_the_running_solve_and_the_time_left(story):
    status = story.statuses[signal.SIGTERM]
    assert re.search(r"study: 4 of 10 cases solved; roughly \d+ \w+ left", status)
    assert re.search(rf"{story.keys[-1]} long .*: running: iteration \d+, .*\[.*\]", status)


def test_the_resumed_table_is_that_of_an_undisturbed_run(story, tmp_path):
    (tmp_path / "noise.py").write_text(NOISE)
    resumed, undisturbed = story.project.table("study"), solve_study(tmp_path, STUDY)[1]
    assert list(resumed["status"]) == 9 * ["converged"] + ["iteration_limit"]
    assert list(resumed["iterations"]) == list(undisturbed["iterations"])
    for column in ("gamma_eff", "lower", "upper"):
        assert list(resumed[column]) == pytest.approx(list(undisturbed[column]), rel=1e-12)
