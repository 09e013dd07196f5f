"""The workflow is ordinary Snakemake: users add rules, keys and directives, and their own code."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import write_study

from ccmf.execution.signals import is_alive

pytestmark = pytest.mark.xdist_group("own rules")

SNAKEFILE = """
import ccmf

module crack_energy:
    snakefile: str(ccmf.SNAKEFILE)
    config: config

use rule * from crack_energy exclude solve

use rule solve from crack_energy with:
    benchmark: "benchmarks/{key}.tsv"
    retries: 1

rule both:
    default_target: True
    input: "results/a/results.csv", "results/b/results.csv"
    output: config["joined"]
    shell: "cat {input} > {output}"
"""
# Each study's function takes the share of its weak layer from the module beside it.
LAYERS = """
import os, time
import numpy as np
import helper

def layers(shape, seed: int = 0):
    if os.path.exists("fail_once"):
        os.remove("fail_once")
        raise RuntimeError("a passing fault")
    while os.path.exists("wait"):
        open(f"waiting-{os.getpid()}", "w").close()
        time.sleep(0.05)
    os.chdir("/")
    return np.indices(shape)[1] < helper.SHARE * shape[1]
"""
CELL = {"kind": "python", "file": "layers.py", "function": "layers", "shape": [8, 8]}
STUDY = {
    "microstructure": CELL | {"phases": {0: "pore", 1: "solid"}, "subvoxels": 1},
    "gamma": {"pore": 0, "solid": 1},
    "boundary": "periodic",
}


@pytest.fixture
def folder(project):
    for name, share in (("a", 0.25), ("b", 0.75)):
        (own := project.folder / name).mkdir(exist_ok=True)
        (own / "layers.py").write_text(LAYERS)
        (own / "helper.py").write_text(f"SHARE = {share}")
        write_study(own, STUDY, name)
    return project.folder


def test_own_rules_keys_benchmarks_and_retries_work_and_no_study_reaches_another(project, folder):
    (folder / "own.smk").write_text(SNAKEFILE)
    (folder / "own.yaml").write_text(
        "{studies: [a/a.yaml, b/b.yaml], joined: both.csv, accuracy: 0.1}"
    )
    (folder / "fail_once").touch()
    output = project.run(None, "--snakefile", "own.smk", "--configfile", "own.yaml", "--cores", "1")
    assert "a passing fault" in output and (folder / "both.csv").exists()
    assert "ccmf ignores accuracy here" in output and "ignores joined" not in output
    assert len(list(folder.glob("benchmarks/*.tsv"))) == 2
    values = [project.table(name)["gamma_eff"][0] for name in "ab"]
    assert values == pytest.approx([0.25, 0.75], rel=1e-3)


def test_no_worker_outlives_a_snakemake_that_is_killed(folder):
    study = STUDY | {"sweep": {"microstructure.seed": [1, 2]}, "solver": {"tol": 1e-8}}
    study["microstructure"] = STUDY["microstructure"] | {"shape": [64, 64]}
    write_study(folder / "a", study, "long")
    (folder / "wait").touch()
    command = [sys.executable, "-m", "snakemake", "-c2", "--nolock"]
    with subprocess.Popen([*command, "--config", "studies=a/long.yaml"], cwd=folder) as run:
        try:
            while len(list(folder.glob("waiting-*"))) < 2:
                assert run.poll() is None
                time.sleep(0.05)
            left = [process.pid for process in psutil.Process(run.pid).children(recursive=True)]
            os.kill(run.pid, signal.SIGKILL)
            deadline = time.monotonic() + 60
            while any(map(is_alive, left)):
                assert time.monotonic() < deadline, "they go on"
                time.sleep(0.05)
        finally:
            (folder / "wait").unlink()
