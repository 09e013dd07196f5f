"""format_1/ was written by ccmf 0.1.0. Never write it again: users' results look like it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from releases import follow_the_changelog

from ccmf import InputError
from ccmf.analysis.table import values_table
from ccmf.base.files import atomic_write
from ccmf.store.migration import migrate
from ccmf.store.records import Store
from ccmf.study.reading.study_file import load_study

FORMAT_1 = Path(__file__).with_name("format_1")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = shutil.copytree(FORMAT_1, tmp_path_factory.mktemp("old") / "format_1")
    return load_study(follow_the_changelog(folder / "study.yaml"))


@pytest.fixture
def key(study):
    return study.rows[0].key


@pytest.fixture
def store(tmp_path):
    migrate(store := Store(shutil.copytree(FORMAT_1 / "store", tmp_path / "store")))
    return store


def test_format_1_is_found_and_read(store, study):
    table = values_table(study, store).set_index("scenario")
    assert list(table.index) == ["discs", "blobs", "layers"]
    assert set(table["status"]) == {"converged"}
    # The crack crosses one layer of gamma 1 and three of gamma 5.
    assert table.loc["layers", "lower"] <= 4 <= table.loc["layers", "upper"]
    assert table.loc["layers", "fraction.tough"] == 0.75
    assert table["area.tough"].isna().all()


def test_the_same_key_still_means_the_same_labels(store, study):
    for row in study.rows:
        stored = store.read_cell(row.case.microstructure_key).labels
        assert np.array_equal(row.case.microstructure.build().labels, stored), "raise its revision"


def test_a_newer_format_is_refused(store, key):
    store.solve_path(key).write_text(json.dumps({"format": 3}))
    with pytest.raises(InputError, match="Upgrade ccmf"):
        store.read_solve(key)


def test_the_record_of_another_case_is_refused(store, study, key):
    shutil.copy(store.solve_path(study.rows[1].case.key), store.solve_path(key))
    with pytest.raises(InputError, match="damaged"):
        store.read_solve(key)


def test_truncated_files_are_refused(store, study, key):
    cell = study.rows[0].case.microstructure_key
    for path in (store.solve_path(key), store.labels_path(cell)):
        path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="Run again"):
        store.read_solve(key)
    with pytest.raises(InputError, match="Run again"):
        store.read_cell(cell)


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "result"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == {"result": b"old"}
