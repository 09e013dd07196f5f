"""A damaged file does not count as a result, and is set aside to be computed again."""

import json
import shutil

import pytest
from support import DISCS, prepared_plan, run_cli, solve_study, write_study

from ccmf import InputError
from ccmf.store.reading import aside_path
from ccmf.store.records import STORE

STUDY = DISCS | {"fields": True}


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    return solve_study(tmp_path_factory.mktemp("sound"), STUDY)


@pytest.fixture
def case(solved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(solved[2].root, STORE.root)
    write_study(tmp_path, STUDY)
    return solved[0].rows[0].case


def truncated(data):
    return data[: len(data) // 2]


def without_result(data):
    return json.dumps(json.loads(data) | {"result": {}}).encode()


def changed_result(**changes):
    def change(data):
        record = json.loads(data)
        return json.dumps(record | {"result": record["result"] | changes}).encode()

    return change


def with_a_hole(data):
    return data[:90] + bytes(20) + data[110:]


def damage(path, change):
    path.write_bytes(change(path.read_bytes()))
    return path


@pytest.mark.parametrize(
    "change",
    [
        *(truncated, without_result, with_a_hole, lambda _: b"", lambda _: b"[]"),
        *(changed_result(gamma_eff=value) for value in (0.5, 7, float("nan"), None)),
        changed_result(lower=1.2, gamma_eff=1.1, upper=1.1),
    ],
)
def test_a_damaged_solve_is_not_solved(case, tmp_path, change):
    path = damage(STORE.solve_path(case.key), change)
    content, status = path.read_bytes(), run_cli("status", "study.yaml").stdout
    assert "0 of 1 cases solved" in status and "is damaged" in status
    assert "1 still to solve" in run_cli("check", "study.yaml").stdout
    assert ",missing," in run_cli("table", "study.yaml").stdout
    assert path.exists()
    plan = prepared_plan([tmp_path / "study.yaml"])
    assert plan.solves_of("study") == plan.repairs() == [path]
    assert aside_path(path).read_bytes() == content
    assert [str(path) in warning for warning in plan.warnings] == [True]


@pytest.mark.parametrize("name", ["labels_path", "microstructure_path", "fields_path"])
def test_other_damaged_files_are_set_aside_and_repeat_no_solve(case, tmp_path, name):
    key = case.key if name == "fields_path" else case.microstructure_key
    path = damage(getattr(STORE, name)(key), truncated)
    plan = prepared_plan([tmp_path / "study.yaml"])
    assert list(STORE.root.rglob("*.damaged")) == [aside_path(path)]
    assert not path.exists() and plan.solves_of("study") == []


def test_damage_inside_a_cell_is_found_before_it_is_needed(case, tmp_path):
    path = damage(STORE.labels_path(case.microstructure_key), with_a_hole)
    prepared_plan([write_study(tmp_path, DISCS | {"normal": "y"})])
    assert not path.exists()


def test_damage_inside_fields_is_set_aside_when_they_are_read(case):
    path = damage(STORE.fields_path(case.key), with_a_hole)
    with pytest.raises(InputError, match="Run again"):
        STORE.read_fields(case.key)
    assert not path.exists()


def test_the_record_of_a_newer_release_stays(case, tmp_path):
    path = damage(STORE.solve_path(case.key), lambda _: b'{"format": 3}')
    with pytest.raises(InputError, match="Upgrade ccmf"):
        prepared_plan([tmp_path / "study.yaml"])
    assert path.exists()
