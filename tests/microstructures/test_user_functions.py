"""A function in a user's file is a kind of microstructure."""

import pickle

import numpy as np
import pytest
from support import solve_study, study_of

from ccmf import InputError

STRIPE = """
from __future__ import annotations
from typing import Annotated, Literal
import numpy as np
from pydantic import Field

def stripe(shape, width: Annotated[int, Field(ge=1)], axis: Literal[0, 1] = 1, copy: bool = False):
    return np.indices(shape)[axis] < width
"""
CELL = {"kind": "python", "file": "mine.py", "function": "stripe", "shape": [6, 8], "width": 2}


def content(**settings):
    cell = CELL | {"phases": {0: "weak", 1: "tough"}} | settings
    cell = {name: value for name, value in cell.items() if value is not None}
    return {"microstructure": cell, "gamma": {"weak": 1, "tough": 5}}


def case_of(folder, source=STRIPE, **settings):
    (folder / settings.get("file", "mine.py")).write_bytes(source.encode())
    return study_of(folder, content(**settings)).rows[0].case


def test_a_parameter_is_swept_and_gives_the_closed_form(tmp_path):
    (tmp_path / "mine.py").write_text(STRIPE)
    sweep = {"sweep": {"microstructure.width": {"from": 2, "to": 6, "count": 3}}}
    _, table, _ = solve_study(tmp_path, content() | sweep)
    assert list(table["microstructure.width"]) == [2, 4, 6]
    assert list(table["gamma_eff"]) == pytest.approx([2, 3, 4], rel=1e-3)
    assert set(table["boundary"]) == {"periodic"}


def test_the_key_follows_the_text_and_the_arguments_and_nothing_else(tmp_path):
    key = case_of(tmp_path).key
    assert case_of(tmp_path, file="renamed.py").key == key
    assert case_of(tmp_path, STRIPE.replace("\n", "\r\n")).key == key
    assert case_of(tmp_path, width="2", axis=1, copy="false").key == key
    assert case_of(tmp_path, width=3).key != key
    assert case_of(tmp_path, STRIPE.replace("< width", "> width")).key != key


def test_a_job_builds_the_text_that_is_in_its_key(tmp_path):
    sent = pickle.dumps(case_of(tmp_path))
    (tmp_path / "mine.py").write_text(STRIPE.replace("< width", "> width"))
    assert np.array_equal(pickle.loads(sent).microstructure.build().labels[0], [1, 1] + [0] * 6)


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        (STRIPE, {"width": 0}, r"microstructure\.width: must be greater than or equal to 1"),
        (STRIPE, {"width": 1.5}, r"microstructure\.width: must be a valid integer"),
        (STRIPE, {"width": None}, r"microstructure\.width: is missing"),
        (STRIPE, {"axis": 2}, r"microstructure\.axis: must be 0 or 1"),
        (STRIPE, {"widht": 2}, r"no parameter widht\. Did you mean width\?"),
        (STRIPE, {"function": "strip"}, r"mine\.py: has no function strip\. Did you mean stripe"),
        ("def stripe(shape, width): ...", {}, "width of stripe has no type"),
        ("def stripe(width: int): ...", {}, "NoneType, not a ccmf.Geometry.*parameter shape"),
        ("def stripe(shape, **width: int): ...", {}, "cannot be given by name"),
        ("def stripe(shape, file: str): ...", {}, "name of a setting"),
        ("import numpy\ndef stripe(shape, width: numpy.ndarray): ...", {}, "a study cannot give"),
        ("\nimport no_such_module", {}, r"mine\.py: line 2: ModuleNotFoundError"),
        ("def stripe(:", {}, r"mine\.py: SyntaxError: .*line 1"),
    ],
)
def test_a_mistake_is_found_when_the_study_is_read(tmp_path, source, settings, message):
    with pytest.raises(InputError, match=rf"study\.yaml: .*{message}"):
        case_of(tmp_path, source, **settings)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"mine\.py: cannot be read"):
        study_of(tmp_path, content())


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("None", "returned NoneType, not an array"),
        ("np.ones(shape)", "returned float64 values"),
        ("np.ones(shape, int).T", r"the shape \[8, 6\], not \[6, 8\]"),
        ("np.full(shape, 256)", "the labels 256"),
        ("np.full(shape, -1)", "the labels -1"),
        ("1 / 0", "line 3: ZeroDivisionError"),
    ],
)
def test_a_wrong_result_is_refused(tmp_path, result, message):
    case = case_of(
        tmp_path, f"import numpy as np\ndef stripe(shape, width: int):\n return {result}"
    )
    with pytest.raises(InputError, match=rf"mine\.py: .*{message}"):
        case.microstructure.build()
