"""A point's time covers all of its work, and the next run goes on."""

import signal
import time

import numpy as np
import pytest
from composites import case_of
from releases import copied_store, follow_the_changelog
from targets.infinite_volume import PORES, with_cell

import ccmf
from ccmf.accuracy.samples import Samples
from ccmf.base.memory import UNLIMITED
from ccmf.execution import solving
from ccmf.execution.preflight import check_before_run
from ccmf.store.records import Store
from ccmf.study.reading.study_file import load_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ENDLESS = """
import time

def endless(shape, seed: int = 0):
    while True:
        try:
            time.sleep(1000)
        except Exception:
            pass
"""
HOLES = with_cell(PORES, shape=[32, 32], fraction=0.1)


def test_a_function_that_never_returns_leaves_the_range_of_the_energies(tmp_path):
    (path := tmp_path / "infinite_volume.py").write_text(ENDLESS)
    cell = {"kind": "python", "file": str(path), "function": "endless", "shape": [8, 8]}
    study = {"microstructure": cell | {"phases": {0: "a", 1: "b"}}, "gamma": {"a": 1, "b": 3}}
    study |= {"boundary": "periodic", "accuracy": {"target": 0.05, "time_limit": 0.3}}
    (line,) = ccmf.evaluate(study).itertuples()
    assert (line.gamma_eff, line.error, line.status, line.solves) == (2, 1, "not_reached", 0)
    assert "Run the study again" in line.cause


def test_a_solve_that_is_cut_short_is_not_stored_and_the_next_run_goes_on(tmp_path, monkeypatch):
    study = HOLES | {"accuracy": {"target": 0.2, "time_limit": 1000}}
    whole, calls, solve = ccmf.evaluate(study), [], solving.solve_in_chain

    def out_of_time_in_the_fifth(*arguments):
        calls.append(arguments)
        if len(calls) == 5:
            now = time.monotonic
            patch.setattr(time, "monotonic", lambda: now() + 1000)
            signal.raise_signal(signal.SIGALRM)
        return solve(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(solving, "solve_in_chain", out_of_time_in_the_fifth)
        (line,) = ccmf.evaluate(study, tmp_path).itertuples()
    assert line.solves == len(Store(tmp_path).listed_keys()) == 4
    assert line.status == "not_reached"
    assert len({composite.shape for composite, *_ in calls}) == 1  # the small cells come first
    assert calls[0][0].shape == Samples(case_of(**study)).family.cell(0, 0).grid()
    assert abs(line.gamma_eff - whole["gamma_eff"][0]) + whole["error"][0] < line.error
    assert ccmf.evaluate(study, tmp_path).equals(whole)


@pytest.mark.parametrize("name", ["material", "scan"])
def test_an_estimate_of_0_3_0_still_counts(tmp_path, name):
    store = copied_store("0.3.0", tmp_path)
    study = load_study(follow_the_changelog(tmp_path / f"config/studies/{name}.yaml"))
    assert not check_before_run([study], store, UNLIMITED).due
    stored = ccmf.load_results(tmp_path / "results" / name).material["gamma_eff"][0]
    assert store.read_estimate(study.rows[0]).gamma_eff == pytest.approx(stored)


def test_it_does_not_count_for_a_scan_that_has_changed(tmp_path):
    store, scan = copied_store("0.3.0", tmp_path), tmp_path / "config/studies/scan.npy"
    np.save(scan, np.load(scan)[::-1])
    study = load_study(follow_the_changelog(scan.with_suffix(".yaml")))
    assert len(check_before_run([study], store, UNLIMITED).due) == 1
