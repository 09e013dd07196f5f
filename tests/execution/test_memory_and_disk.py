"""Memory and disk: what does not fit is refused in words, and harms nothing that is stored."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import DISCS, discs_of, evaluated, plan_of, solve_study, study_of, write_study

from ccmf import InputError
from ccmf.base.files import write_json
from ccmf.base.memory import MemoryLimit, machine_memory
from ccmf.execution.checkpoints import checkpoint_path, checkpoint_period
from ccmf.execution.logs import job_log
from ccmf.execution.task import Task
from ccmf.store.records import STORE

LARGE = discs_of(400, 400, 400)


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/job/step", {"job/memory.max": "123456", "job/step/memory.max": "max"}),
        ("0::/elsewhere", {"memory.max": "123456\n"}),
        ("5:cpu,cpuacct:/\n4:memory:/job\n0::/", {"memory/job/memory.limit_in_bytes": "123456"}),
    ],
)
def test_a_control_group_limits_the_memory(tmp_path, groups, files):
    assert machine_memory(tmp_path) > 1e9
    named = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (named | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert machine_memory(tmp_path) == 123456


def test_a_contrast_that_takes_float64_declares_more_memory(tmp_path):
    rows = study_of(tmp_path, LARGE | {"sweep": {"gamma.sphere": [0, 5, 1e6]}}).rows
    pores, mild, stark = (Task(row.case, tmp_path).bytes_to_solve() for row in rows)
    assert pores == mild < stark / 1.5


def test_a_case_is_refused_only_while_it_is_unsolved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths, limit = [write_study(tmp_path, LARGE)], MemoryLimit(2e9, "the node has")
    with pytest.raises(InputError, match=r"study\.yaml: .*400 x 400 x 400 .*the node has 2\.0 GB"):
        plan_of(paths, memory=limit)
    STORE.root.mkdir(parents=True)
    (task,) = plan_of(paths).due
    small, _, store = solve_study(tmp_path, DISCS, "small")
    record = store.read_solve(small.rows[0].case.key) | {"settings": task.case.identity()}
    write_json(STORE.solve_path(task.case.key), record)
    assert plan_of(paths, memory=limit).due == []


def test_an_image_is_held_against_the_node_and_not_this_machine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ccmf.base.memory.machine_memory", lambda: 10**6)
    np.save("a.npy", np.eye(4, dtype=int))
    image = {"kind": "image", "path": "a.npy", "section": "extruded"}
    image |= {"separate": "none", "phases": {0: "matrix", 1: "sphere"}}
    paths = [write_study(tmp_path, DISCS | {"microstructure": image})]
    assert len(plan_of(paths, memory=MemoryLimit(1e9, "the node has")).due) == 1
    with pytest.raises(InputError, match="Set crop or downsample"):
        plan_of(paths, memory=MemoryLimit(1e6, "the node has"))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_leaves_no_result_and_keeps_the_checkpoint(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    oblique = DISCS | {"normal": [2, 1]}
    stopped, _, store = solve_study(tmp_path, oblique | {"solver": {"time_limit": 1e-9}})
    task = Task(study_of(tmp_path, oblique).rows[0].case, stopped.path)
    before = {path: path.read_bytes() for path in store.root.rglob("*") if path.is_file()}
    assert checkpoint_path(task.case, store) in before
    (log := store.log_path(f"solve-{task.case.key}")).symlink_to("/dev/full")
    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fail)
        (cause,) = evaluated(task.source, store).failures.values()
    assert "No space left on device. Make room, and run again." in cause
    assert {path: path.read_bytes() for path in store.root.rglob("*") if path.is_file()} == before

    log.unlink()
    evaluated(task.source, store)
    assert "Resuming from the checkpoint" in log.read_text()
    assert store.is_solved(task.case)
    assert list((store.root / "checkpoints").iterdir()) == []


@pytest.mark.parametrize("typed", ["0", "-1", "nan", "10 min"])
def test_a_bad_checkpoint_period_is_refused(monkeypatch, typed):
    monkeypatch.setenv("CCMF_CHECKPOINT_SECONDS", typed)
    with pytest.raises(InputError, match="CCMF_CHECKPOINT_SECONDS"):
        checkpoint_period()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_the_memory_check_sees_ulimit(tmp_path, flag):
    with (tmp_path / "a_400x400x400_uint8.raw").open("wb") as file:
        file.truncate(400**3)
    solve = [sys.executable, "-c", "from ccmf.cli import main; main()", "solve", file.name]
    command = ["sh", "-c", f'ulimit {flag} 2000000; exec "$@"', "sh", *solve, "--gamma", "0=1"]
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=env)
    assert done.returncode == 2
    assert f"but 'ulimit {flag}' leaves" in done.stderr


def test_running_out_of_memory_ends_a_job_in_words(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(SystemExit), job_log(tmp_path / "log"):
        np.empty(2**60, np.uint8)
    assert "Error: ran out of memory" in capsys.readouterr().err
