"""Threads, caches and the estimate of memory."""

import json
import os
import shutil
import subprocess
import sys
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import ccmf
from ccmf.solver import compiled
from ccmf.solver.memory import bytes_needed
from ccmf.solver.poisson.transforms import fftw
from ccmf.solver.poisson.transforms.fftw import FourierTransform

# Compiles one small kernel, and tells whether it had to.
KERNEL_JOB = """
import json, numpy as np
from numba.core import event
from ccmf.solver.poisson.transforms.cosine import _mix
mixed, one = np.zeros((1, 1, 5)), np.ones(1)
with event.install_recorder("numba:compile") as recorder:
    _mix(np.arange(5.0).reshape(1, 1, 5), one, 2 * one, np.ones(5), mixed)
print(json.dumps([mixed.ravel().tolist(), bool(recorder.buffer)]))
"""


def compiled_anew(jobs, prelude="", **environment):
    """Start the jobs at once. Returns for each whether it compiled."""
    command, env = [sys.executable, "-c", prelude + KERNEL_JOB], os.environ | environment
    running = [subprocess.Popen(command, env=env, stdout=subprocess.PIPE) for _ in range(jobs)]
    answers = [json.loads(job.communicate()[0]) for job in running]
    assert all(values == [0, 3, 6, 9, 12] for values, _ in answers)
    return [anew for _, anew in answers]


def test_jobs_that_start_at_once_share_a_cache_for_each_processor(tmp_path):
    assert any(compiled_anew(3, CCMF_CACHE_DIR=str(tmp_path)))
    assert compiled_anew(1, CCMF_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME="generic") == [True]
    assert compiled_anew(1, CCMF_CACHE_DIR=str(tmp_path)) == [False]
    assert len(list(tmp_path.iterdir())) == 2


HELPER = "from ccmf.solver.compiled import helper\n@helper\ndef value():\n    return {}\n"
KERNEL = """
from ccmf.solver.compiled import kernel
from ccmf.{folder}.probe_helper import value
@kernel
def probe():
    return value()
"""


@pytest.mark.parametrize("folder", ["solver", "solver.bounds", "solver.poisson.transforms", "base"])
def test_editing_a_helper_in_any_folder_compiles_its_kernel_again(tmp_path, folder):
    package = shutil.copytree(Path(ccmf.__file__).parent, tmp_path / "ccmf")
    (package / "solver/grid/probe.py").write_text(KERNEL.format(folder=folder))
    command = [sys.executable, "-Bc", "from ccmf.solver.grid.probe import probe; print(probe())"]
    env = os.environ | {"PYTHONPATH": str(tmp_path), "CCMF_CACHE_DIR": str(tmp_path / "cache")}
    for value in (1, 2):
        package.joinpath(*folder.split("."), "probe_helper.py").write_text(HELPER.format(value))
        assert int(subprocess.check_output(command, env=env)) == value
    assert len(list((tmp_path / "cache").rglob("*.nbi"))) == 2


def test_code_that_is_edited_after_its_import_is_not_cached_as_the_new_code(tmp_path):
    package = shutil.copytree(Path(ccmf.__file__).parent, tmp_path / "ccmf")
    (package / "solver/grid/probe.py").write_text(KERNEL.format(folder="base"))
    (helper := package / "base/probe_helper.py").write_text(HELPER.format(1))
    env = os.environ | {"PYTHONPATH": str(tmp_path), "CCMF_CACHE_DIR": str(tmp_path / "cache")}
    edit = f"open({str(helper)!r}, 'w').write({HELPER.format(2)!r})"
    for value, before_the_call in ((1, edit), (2, "pass")):
        code = f"from ccmf.solver.grid.probe import probe; {before_the_call}; print(probe())"
        assert int(subprocess.check_output([sys.executable, "-Bc", code], env=env)) == value


def test_kernels_run_where_no_cache_can_be_written(tmp_path, capfd):
    blocked = tmp_path / "a file"
    blocked.touch()
    places = dict.fromkeys(["CCMF_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(blocked))
    assert compiled_anew(1, **places) == [True]
    assert not list(Path(compiled.__file__).parent.rglob("*.nbi"))
    assert capfd.readouterr().err.count("Set CCMF_CACHE_DIR to a writable folder") == 1


def test_a_full_or_damaged_cache_falls_back_to_compiling(tmp_path):
    cache = {"CCMF_CACHE_DIR": str(tmp_path)}
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert compiled_anew(1, full, **cache) == [True]
    assert not list(tmp_path.rglob("*.nbc"))
    assert compiled_anew(1, **cache) == [True]
    [index], [code] = (tmp_path.rglob(name) for name in ("*.nbi", "*.nbc"))
    index.write_bytes(index.read_bytes()[:30])
    assert compiled_anew(1, **cache) == [True]
    # Zeros within the machine code, in a file that still unpickles.
    whole = code.read_bytes()
    code.write_bytes(whole[:300] + bytes(400) + whole[700:])
    assert compiled_anew(1, **cache) == [True]
    assert compiled_anew(1, **cache) == [False]


def test_damaged_plans_are_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(fftw, "cache_folder", lambda: tmp_path)
    FourierTransform((2, 8, 6), np.ones(2), np.float32, tuned=True)
    [stored] = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:-40])
    assert not fftw._load(stored)
    FourierTransform((2, 8, 6), np.ones(2), np.float32, tuned=True)
    assert fftw._load(stored)


def porous(shape):
    return np.random.default_rng(0).random(shape) > 0.2


@pytest.mark.parametrize("threads", [1, 2])
def test_a_solve_uses_no_more_threads_than_it_is_given(threads):
    before, counts = threading.active_count(), set()

    def count(_):
        blas = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
        counts.update({threading.active_count() - before + 1}, blas)

    ccmf.solve(porous((83, 79, 79)), threads=threads, max_iterations=2, progress=count)
    assert max(counts) == min(threads, len(os.sched_getaffinity(0)))
    assert threading.active_count() == before


@pytest.mark.parametrize(
    ("shape", "normal", "boundary", "tol"),
    [
        ((96, 96, 96), (1, 0, 0), "periodic", 1e-3),
        ((80, 80, 80), (0, 1, 0), "mirror", 1e-5),
        ((48, 48, 48), (1, 1, 0), "mirror", 1e-3),
        ((1000, 1000), (1, 0), "periodic", 1e-3),
    ],
)
def test_the_memory_estimate_is_safe_and_close(shape, normal, boundary, tol):
    gamma = porous(shape)
    ccmf.solve(porous([8] * len(shape)), normal, tol, boundary, max_iterations=12, fields="cut")
    tracemalloc.start()
    ccmf.solve(gamma, normal, tol, boundary, max_iterations=12, threads=1, fields="cut")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert 0.7 < peak / bytes_needed(shape, normal, boundary, tol) <= 1
