"""The slurm profile on a real Slurm. `make test-slurm` starts one for it."""

import os
import subprocess
import sys

import pytest
from support import DISCS, discs_of, run_cli, solve_study, write_study

from ccmf.analysis.table import read_table

pytestmark = pytest.mark.skipif("CCMF_SLURM_NAMESPACE" not in os.environ, reason="make test-slurm")

SMALL = DISCS | {"sweep": {"microstructure.seed": [*range(70)]}}
OBLIQUE = discs_of(1024, 600) | {"normal": [2, 1]}
# Cut cells would begin with a coarse solve, which keeps no checkpoint.
OBLIQUE["microstructure"] |= {"subvoxels": 1}
# Slurm looks at its time limits every 30 s, so the solve must last longer on any machine.
LONG = OBLIQUE | {"solver": {"tol": 1e-8, "time_limit": 60}}
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--profile", "profiles/slurm", "--cores", "2"]
SNAKEMAKE += ["--slurm-init-seconds-before-status-checks", "2", "--latency-wait", "5"]
SNAKEMAKE += ["--seconds-between-status-checks", "2"]


def slurm(*command):
    return subprocess.check_output(command, text=True).splitlines()


def start(folder, content):
    run_cli("init", folder)
    write_study(folder, content)
    command = [*SNAKEMAKE, "--config", "studies=study.yaml"]
    return subprocess.Popen(command, cwd=folder)


def jobs_in(folder):
    """The state, cores, memory and minutes of each job."""
    columns = "--format=WorkDir,State,AllocCPUS,ReqMem,TimelimitRaw"
    lines = (line.split("|") for line in slurm("sacct", "-XnP", "--starttime=now-1hours", columns))
    return [tuple(rest) for where, *rest in lines if where == str(folder)]


def assert_bounds_overlap_those_of_a_local_run(folder, content):
    table = read_table(folder / "results/study/results.csv")
    local = solve_study(folder, content)[1]
    assert ((table["lower"] <= local["upper"]) & (local["lower"] <= table["upper"])).all()
    assert (folder / "results/study/figures/gamma_eff.png").exists()


def test_two_batches_of_small_cases_share_one_job(tmp_path):
    assert start(tmp_path, SMALL).wait() == 0
    assert [job[:2] for job in jobs_in(tmp_path)].count(("COMPLETED", "2")) == 1
    assert len(list(tmp_path.glob("results/_store/logs/solve_batch-job-*"))) == 2
    assert_bounds_overlap_those_of_a_local_run(tmp_path, SMALL)


def test_a_solve_that_runs_out_of_time_is_retried_from_its_checkpoint(tmp_path):
    run = start(tmp_path, LONG)
    logs = tmp_path / "results/_store/logs"
    while not any("iteration 10," in log.read_text() for log in logs.glob("solve-[0-9a-f]*")):
        with pytest.raises(subprocess.TimeoutExpired):
            run.wait(0.2)
    (job,) = slurm("squeue", "--noheader", "--format=%i")
    slurm("scontrol", "update", f"JobId={job}", "EndTime=now+1")
    assert run.wait() == 0
    solves = [(state, minutes) for state, cores, _, minutes in jobs_in(tmp_path) if cores == "2"]
    assert [state for state, _ in solves] == ["TIMEOUT", "COMPLETED"]
    assert solves[1][1] == "120"
    assert "Resuming from the checkpoint" in next(logs.glob("solve-[0-9a-f]*")).read_text()
    assert_bounds_overlap_those_of_a_local_run(tmp_path, OBLIQUE)


def test_the_points_of_an_accuracy_are_searched_in_jobs_of_their_own(tmp_path):
    cell = {"kind": "spheres", "equilibration": 0}
    content = {"microstructure": cell, "gamma": {"matrix": 1, "sphere": 0}}
    content |= {"sweep": {"microstructure.fraction": [0.2, 0.3]}, "accuracy": 0.05}
    assert start(tmp_path, content).wait() == 0
    assert len(list(tmp_path.glob("results/_store/logs/estimate-*"))) == 2
    point = read_table(tmp_path / "results/study/material.csv").iloc[1]
    assert abs(point["gamma_eff"] - 0.515) <= point["error"] + 0.003
