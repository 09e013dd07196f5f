"""Writing out a default, or leaving it out, solves nothing again."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import DISCS, run_cli, solve_study, study_of, write_study

from ccmf.execution import jobs
from ccmf.pipeline.plan import Plan
from ccmf.store.records import STORE

RAW = {"kind": "image", "path": "a_6x5_uint16.raw", "phases": {0: "matrix", 1: "sphere"}}
IMAGE = DISCS | {"microstructure": RAW}
GRAINS = {"kind": "sand", "shape": [16] * 3, "count": 4, "grain_fraction": 0.2}
SAND = {
    "microstructure": GRAINS | {"binder_fraction": 0.02},
    "gamma": {"matrix": 0, "grain": 1, "binder": 1},
}
DEFAULTS = [
    (DISCS, {"solver.max_iterations": 50_000}),
    (SAND, {"microstructure.gap": 0}),
    (IMAGE, {"microstructure.downsample": 1}),
    (IMAGE, {"microstructure.byte_order": "little"}),
    (IMAGE, {"microstructure.channel": 0}),
    (IMAGE, {"microstructure.crop": "none", "solver.max_iterations": 50_000}),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (np.arange(30) % 4 == 0).astype("<u2").tofile(RAW["path"])


def changed(base, changes):
    return base | {"scenarios": {"only": changes}}


def case_of(base, changes):
    return study_of(Path(), changed(base, changes)).rows[0].case


@pytest.mark.parametrize(("base", "default"), DEFAULTS)
def test_either_spelling_knows_the_other_s_key_and_is_the_same_problem(base, default):
    plain, written = case_of(base, {}), case_of(base, default)
    assert plain.key in written.equivalent_keys and written.key in plain.equivalent_keys
    assert plain.solver.limits == written.solver.limits
    assert np.array_equal(*(case.microstructure.build().labels for case in (plain, written)))


@pytest.mark.parametrize(
    ("base", "other"),
    [
        (DISCS, {"solver.max_iterations": 49_999}),
        (SAND, {"microstructure.gap": 0.01}),
        (IMAGE, {"microstructure.downsample": 2}),
        (IMAGE, {"microstructure.crop": "inside"}),
        (IMAGE, {"microstructure.byte_order": "big"}),
        (IMAGE, {"microstructure.shape": [5, 6]}),
    ],
)
def test_another_value_shares_no_key(base, other):
    assert not {*case_of(base, {}).equivalent_keys} & {*case_of(base, other).equivalent_keys}


def test_what_a_raw_file_s_name_says_may_be_written_out():
    written = case_of(IMAGE, {"microstructure.shape": [6, 5], "microstructure.dtype": "uint16"})
    assert case_of(IMAGE, {}).key in written.equivalent_keys


@pytest.mark.parametrize("order", [1, -1])
def test_the_stored_solve_and_its_fields_are_used(order, monkeypatch):
    default = {"microstructure.downsample": 1, "solver.max_iterations": 50_000}
    before, after = (changed(IMAGE | {"fields": True}, c) for c in ({}, default)[::order])
    old, table, _ = solve_study(Path(), before, store=STORE)
    monkeypatch.delattr(jobs, "solve_in_chain")
    plan = Plan([write_study(Path(), after)])
    assert plan.solves_of("study") == []
    assert "1 of 1 cases solved" in run_cli("status", "study.yaml").stdout
    assert "0 still to solve" in run_cli("check", "study.yaml").stdout
    jobs.tabulate(plan.studies["study"], STORE, Path("new.csv"), io.StringIO())
    assert Path("new.csv").read_text() == run_cli("table", "study.yaml").stdout
    assert repr(float(table["upper"][0])) in Path("new.csv").read_text()
    (task,) = plan.solves.values()
    jobs.keep_fields(task, STORE, 1, io.StringIO())
    cuts = (STORE.read_fields(case.key).cut for case in (task.case, old.rows[0].case))
    assert np.array_equal(*cuts)


def test_both_spellings_in_one_run_are_solved_once():
    written = DISCS | {"solver": {"max_iterations": 50_000}}
    plan = Plan([write_study(Path(), DISCS, "a"), write_study(Path(), written, "b")])
    assert plan.solves_of("a") == plan.solves_of("b") != []


def test_what_0_1_1_stored_with_defaults_written_out_is_found_without_them():
    shutil.copytree(Path(__file__).parents[1] / "pipeline/folder_0_1_1", ".", dirs_exist_ok=True)
    study = Path("config/studies/scan.yaml")
    study.write_text(study.read_text().replace("downsample: 1, ", "").replace("crop: none, ", ""))
    plan = Plan([study])
    assert not set(plan.solves) & STORE.listed_keys()
    assert plan.solves_of("scan") == []
