"""A damaged file does not count as a result, and is set aside to be computed again."""

import json
import shutil

import pytest
from support import DISCS, run_cli, solve_study, study_of, write_study

from ccmf import InputError
from ccmf.execution.evaluate import evaluate
from ccmf.execution.solving import Setup
from ccmf.execution.task import tasks_of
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


def warnings_of_run(folder, content=STUDY):
    outcome = evaluate(tasks_of([study_of(folder, content)]).values(), STORE, Setup())
    outcome.raise_failure()
    return outcome.warnings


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
    assert [str(path) in warning for warning in warnings_of_run(tmp_path)] == [True]
    assert aside_path(path).read_bytes() == content and STORE.is_solved(case)


def test_damaged_fields_are_set_aside_and_made_again(case, tmp_path):
    path = damage(STORE.fields_path(case.key), truncated)
    assert [str(path) in warning for warning in warnings_of_run(tmp_path)] == [True]
    assert list(STORE.root.rglob("*.damaged")) == [aside_path(path)]
    assert STORE.read_fields(case.key).cut.shape == (16, 16)


@pytest.mark.parametrize("change", [truncated, with_a_hole])
@pytest.mark.parametrize("name", ["labels_path", "microstructure_path"])
def test_a_damaged_cell_is_built_again_and_repeats_no_solve(case, tmp_path, name, change):
    path = damage(getattr(STORE, name)(case.microstructure_key), change)
    solve = STORE.solve_path(case.key).read_bytes()
    warnings = warnings_of_run(tmp_path, STUDY | {"sweep": {"normal": ["x", "y"]}})
    assert [str(path) in warning for warning in warnings] == [True]
    assert list(STORE.root.rglob("*.damaged")) == [aside_path(path)]
    assert STORE.solve_path(case.key).read_bytes() == solve and len(STORE.listed_keys()) == 2


def test_damage_inside_fields_is_set_aside_when_they_are_read(case):
    path = damage(STORE.fields_path(case.key), with_a_hole)
    with pytest.raises(InputError, match="Run again"):
        STORE.read_fields(case.key)
    assert not path.exists()


def test_the_record_of_a_newer_release_stays(case, tmp_path):
    path = damage(STORE.solve_path(case.key), lambda _: b'{"format": 3}')
    with pytest.raises(InputError, match="Upgrade ccmf"):
        warnings_of_run(tmp_path)
    assert path.exists()
