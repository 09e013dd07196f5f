"""A generator that is not repeatable never puts two geometries in one table in silence."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from support import DISCS, FICKLE, FICKLE_STUDY, run_cli, solve_study, study_of

from ccmf import InputError
from ccmf.base.keys import digest_of
from ccmf.execution.evaluate import evaluate
from ccmf.execution.solving import Setup
from ccmf.execution.task import Task, tasks_of
from ccmf.store.geometry import check_geometries, require_values
from ccmf.store.records import STORE

LONGER = FICKLE_STUDY | {"sweep": {"gamma.b": [2, 3]}}


@pytest.fixture
def first(tmp_path, monkeypatch):
    """The case that is solved."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fickle.py").write_text(FICKLE)
    return solve_study(tmp_path, FICKLE_STUDY, store=STORE)[0].rows[0].case


def lose_the_cell(tmp_path, draw):
    shutil.rmtree(STORE.root / "microstructures")
    (tmp_path / "draw").write_text(str(draw))


def forget_digest(case):
    """As the migration leaves a solve of ccmf 0.1.1 whose cell is gone."""
    solve = STORE.read_solve(case.key) | {"cell_digest": None}
    STORE.solve_path(case.key).write_text(json.dumps(solve))


def tabulated(tmp_path):
    study, table, _ = solve_study(tmp_path, LONGER, store=STORE)
    require_values(study, STORE)
    return table


def test_two_geometries_of_equal_fractions_give_no_table(first, tmp_path):
    lose_the_cell(tmp_path, 1)
    with pytest.raises(InputError, match=r"study\.yaml: .*different cells.*--forcerun solve"):
        tabulated(tmp_path)
    printed = run_cli("table", "study.yaml")
    assert (printed.exit_code, printed.stdout) == (2, "")


def test_a_cell_that_is_built_again_and_is_the_same_passes(first, tmp_path):
    lose_the_cell(tmp_path, 0)
    assert len(tabulated(tmp_path)) == 2


@pytest.mark.parametrize("is_repeatable", [True, False])
def test_cut_cells_are_tied_to_their_geometry_too(first, tmp_path, is_repeatable):
    base = DISCS if is_repeatable else FICKLE_STUDY
    content = base | {"microstructure": base["microstructure"] | {"subvoxels": 4}}
    solve_study(tmp_path, content, store=STORE)
    lose_the_cell(tmp_path, 1)
    study = solve_study(tmp_path, content | {"sweep": {"normal": ["x", "y"]}}, store=STORE)[0]
    cases = [row.case for row in study.rows]
    if is_repeatable:
        assert not check_geometries(cases, STORE)
    else:
        with pytest.raises(InputError, match="different cells"):
            check_geometries(cases, STORE)


def test_a_solve_on_another_cell_is_refused_before_it_starts(first, tmp_path):
    lose_the_cell(tmp_path, 1)
    tasks = tasks_of([study_of(tmp_path, LONGER)]).values()
    with pytest.raises(InputError, match=f"not the cell on which the case {first.key}"):
        evaluate(tasks, STORE, Setup()).raise_failure()
    assert STORE.listed_keys() == {first.key}


def test_fields_are_never_those_of_another_cell(first, tmp_path):
    task = Task(first, tmp_path, keeps_fields=True)
    evaluate([task], STORE, Setup())
    assert STORE.fields_path(first.key).exists()
    lose_the_cell(tmp_path, 1)
    evaluate([replace(task, keeps_fields=False)], STORE, Setup(repeats=True))
    assert not STORE.fields_path(first.key).exists()
    lose_the_cell(tmp_path, 2)
    with pytest.raises(InputError, match="not the cell"):
        evaluate([task], STORE, Setup()).raise_failure()


def test_records_without_a_digest_pass_while_their_cell_is_kept(first, tmp_path):
    forget_digest(first)
    assert len(tabulated(tmp_path)) == 2


def test_they_are_refused_if_the_fractions_differ(first, tmp_path):
    forget_digest(first)
    lose_the_cell(tmp_path, 100)
    with pytest.raises(InputError, match="different cells"):
        tabulated(tmp_path)


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(arrays.arrays(np.uint16, (2, 3, 4)), st.integers(0, 23))
def test_a_digest_sees_every_array_but_not_its_layout(labels, place):
    cell = {"labels": labels, "shares": np.ones(3)}
    digest, changed = digest_of(cell), labels.copy()
    changed.flat[place] ^= 1
    assert digest == digest_of({"shares": np.ones(3), "labels": labels.astype(">u2", order="F")})
    others = [{"labels": changed}, {"labels": labels.reshape(4, 3, 2)}, {"shares": np.zeros(3)}]
    others += [{"labels": labels.view(np.int16)}, {"more": np.ones(1)}]
    assert digest not in [digest_of(cell | other) for other in others]
    assert digest != digest_of({"labels": labels, "weights": np.ones(3)})
