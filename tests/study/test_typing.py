"""Study files and config.yaml as people type and save them."""

import json
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import study_of

from ccmf import InputError
from ccmf.study.reading.config import study_paths
from ccmf.study.reading.study_file import load_study
from ccmf.study.reading.yaml_file import read_yaml

CLEAN = """# Porösität
microstructure: {kind: spheres, shape: [16, 16], count: 10, fraction: 0.25}
gamma: {matrix: 1, sphere: 0}
normal: x
solver:
  tol: 0.0001
sweep:
  gamma.matrix: [1.5, 2.5]
"""
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def keys(study):
    return [row.case.key for row in study.rows]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_encoding_gives_the_same_cases(tmp_path, encoding, newline):
    (tmp_path / "saved.yaml").write_text(CLEAN, encoding=encoding, newline=newline)
    assert keys(load_study(tmp_path / "saved.yaml")) == keys(study_of(tmp_path, CLEAN))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("0.0001", "1e-4"),
        ("0.0001", "'1E-4'"),
        ("0.25", ".25"),
        ("count: 10", 'count: "10"'),
        ("count: 10", "count: 010"),
        ("count: 10", "count: 1e1"),
        ("[16, 16]", "[16,16]"),
        ("normal: x", "normal:\xa0X"),
        ("spheres", "Sphere"),
    ],
)
def test_another_spelling_gives_the_same_cases(tmp_path, clean, typed):
    assert keys(study_of(tmp_path, CLEAN.replace(clean, typed))) == keys(study_of(tmp_path, CLEAN))


@pytest.mark.parametrize("typed", ["fibre", "Fibres", "fiber"])
def test_fibre_is_fiber(tmp_path, typed):
    fibers = {"kind": typed, "shape": [32] * 3, "count": 9, "fraction": 0.05, "aspect_ratio": 5}
    study = study_of(tmp_path, {"microstructure": fibers, "gamma": {"matrix": 1, "fiber": 5}})
    assert study.rows[0].case.microstructure.kind == "fibers"


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("typed", ["mes scans/béton 1.npy", "mes scans\\béton 1.npy"])
def test_paths_with_spaces_accents_and_backslashes(tmp_path, typed, encoding):
    (tmp_path / "mes scans").mkdir()
    np.save(tmp_path / "mes scans" / unicodedata.normalize("NFD", "béton 1.npy"), np.eye(3, 4))
    text = f"microstructure:\n  kind: image\n  path: {typed}\n  phases: {{0: no, 1: liège}}\n"
    (tmp_path / "a.yaml").write_text(text + "gamma: {no: 0, liège: 1}", encoding=encoding)
    case = load_study(tmp_path / "a.yaml").rows[0].case
    assert (case.microstructure.grid(), case.gamma) == ((3, 4), {"no": 0, "liège": 1})


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("0.25", "0,25", r"line 2: microstructure\.fraction: 0,25 has a decimal comma"),
        ("0.0001", "0,0001", r"solver\.tol: 0,0001 has a decimal comma"),
        ("1.5, 2.5", "1,5, 2,5", r"line 8: sweep\.gamma\.matrix: 1,5 looks like a decimal comma"),
        ("normal: x", "normal: x\nnormal: y", "line 5: normal: is given twice"),
        ("sphere: 0", "sphere: 0, sphere: 1", r"line 3: gamma\.sphere: is given twice"),
        ("normal: x", "solver.tol: 0.1", r"solver\.tol: is given twice"),
        ("count: 10", "count:10", "microstructure.count:10: .*space after the colon"),
        ("  tol", "\ttol", "line 6: .*not tabs"),
        ("sweep", "swep", r"swep: .*Did you mean sweep\?"),
    ],
)
def test_a_slip_is_named(tmp_path, clean, typed, message):
    with pytest.raises(InputError, match=rf"study\.yaml: {message}"):
        study_of(tmp_path, CLEAN.replace(clean, typed))


def test_slips_and_wrong_settings_come_together(tmp_path):
    text = CLEAN.replace("0.25", "0,25").replace("normal: x", "normal: x\nnormal: x\nbondary: 1")
    with pytest.raises(InputError, match=r"(?s)given twice.*decimal comma.*Did you mean boundary"):
        study_of(tmp_path, text)


ALIAS_BOMB = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 10)}]\n" for i in range(12)
)
LONG_SWEEP = "".join(f"  {name}: {{from: 1, to: 2, count: 9999}}\n" for name in "abc")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + LONG_SWEEP, "limit of 100,000 cases"),
        (ALIAS_BOMB, "aliases are written out"),
        ("a: " + "[" * 100_000, "nested more than 20 deep"),
        ("a: &a [*a]", "contains itself"),
        ("a: !!python/name:os.getcwd", "not valid YAML"),
        ("", "is not a study"),
    ],
    ids=["sweep", "aliases", "nesting", "cycle", "tag", "empty"],
)
def test_a_file_that_would_never_finish_or_is_no_study(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, text)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(10**9), 10**9)))
def test_numbers_are_read_as_python_prints_them(tmp_path_factory, numbers):
    path = tmp_path_factory.getbasetemp() / "numbers.yaml"
    path.write_text(json.dumps(numbers))
    assert read_yaml(path) == (numbers, [])


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").mkdir()
    return tmp_path / "config" / "config.yaml"


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_config_in_any_encoding(config, encoding):
    config.write_text("studies:\n  - mes études\\a.yaml\n", encoding=encoding, newline="\r\n")
    assert [path.as_posix() for path in study_paths({})] == ["mes études/a.yaml"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("studys: [a.yaml]", r"studys: unknown setting\. Did you mean studies"),
        ("studies: [a.yaml]\nstudies: [b.yaml]", "line 2: studies: is given twice"),
        ("studies:", "studies: must list files"),
    ],
)
def test_a_mistake_in_config(config, text, message):
    config.write_text(text)
    with pytest.raises(InputError, match=rf"config\.yaml: {message}"):
        study_paths({})
