"""A user's function gets its own modules and files, and leaves the process as it was."""

import os
import pickle
import random
import sys
import types
from pathlib import Path

import numpy as np
import pytest
from support import study_of

from ccmf import InputError
from ccmf.cli.archive import _inputs
from ccmf.study.reading.study_file import load_study

BODY = "    return np.indices(shape)[1] < {}\n"
AT_TOP = "import helper\ndef stripe(shape):\n" + BODY.format("helper.WIDTH")
INSIDE = "def stripe(shape):\n    from helper import WIDTH\n" + BODY.format("WIDTH")


def case_in(folder, source, files=None, **more):
    for name, text in {"mine.py": f"import numpy as np\n{source}", **(files or {})}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    cell = {"kind": "python", "file": "mine.py", "function": "stripe", "shape": [4, 8]}
    cell |= {"phases": {0: "a", 1: "b"}, "subvoxels": 1} | more
    return study_of(folder, {"microstructure": cell, "gamma": {"a": 0, "b": 1}}).rows[0].case


def width(case):
    return pickle.loads(pickle.dumps(case)).build_cell().labels[0].sum()


@pytest.mark.parametrize("source", [AT_TOP, INSIDE])
def test_two_studies_each_get_their_own_helper(tmp_path, monkeypatch, source):
    monkeypatch.setitem(sys.modules, "helper", callers := types.ModuleType("helper"))
    first, second = (
        case_in(tmp_path / str(n), source, {"helper.py": f"WIDTH = {n}"}) for n in (2, 6)
    )
    assert [width(first), width(second), width(first)] == [2, 6, 2]
    assert first.key != second.key
    assert set(first.cell_identity()["imports"]) == {"helper"}
    assert sys.modules["helper"] is callers


def test_a_helper_is_found_in_the_working_folder_after_the_file_s_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("helper.py").write_text("WIDTH = 3")
    assert width(case_in(tmp_path / "a", INSIDE)) == 3
    assert width(case_in(tmp_path / "b", INSIDE, {"helper.py": "WIDTH = 5"})) == 5
    assert "helper" not in sys.modules


def test_an_archive_takes_the_modules_along(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("helper.py").write_text("WIDTH = 3")
    key = case_in(tmp_path / "a", INSIDE).key
    entries, places, _ = _inputs([load_study(tmp_path / "a/study.yaml")])
    for name, file in entries.items():
        (tmp_path / "b" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "b" / name).write_bytes(file.read_bytes())
    monkeypatch.chdir(tmp_path / "b")
    case = load_study(places["study"]).rows[0].case
    assert (case.key, width(case)) == (key, 3)


def test_the_key_follows_the_imports_of_imports(tmp_path):
    files = {"helper.py": "from lib.outer import WIDTH", "lib/outer.py": "from .inner import WIDTH"}
    keys = set()
    for n in (2, 3):
        case = case_in(tmp_path, INSIDE, files | {"lib/inner.py": f"WIDTH = {n}", "x.py": ""})
        assert set(case.cell_identity()["imports"]) == {"helper", "lib.outer", "lib.inner"}
        assert width(case) == n
        keys.add(case.key)
    assert len(keys) == 2


def test_a_module_that_no_statement_leads_to_must_be_an_input(tmp_path):
    source = f"import os, sys\nsys.path.append(os.path.dirname(__file__) + '/lib')\n{INSIDE}"
    with pytest.raises(InputError, match=r"helper\.py.*List it under inputs"):
        width(case_in(tmp_path, source, {"lib/helper.py": "WIDTH = 1"}))
    for n in (2, 6):
        files = {"lib/helper.py": f"WIDTH = {n}"}
        assert width(case_in(tmp_path / str(n), source, files, inputs=[*files])) == n


def test_nothing_leaks_from_loading_or_calling(tmp_path):
    leak = "os.chdir('/'); np.random.seed(1); random.seed(1); sys.path.append('x'); "
    leak += "os.environ['LEAK'] = '1'; os.environ.pop('PATH', None)\n"

    def state():
        seeds = pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002
        return Path.cwd(), sys.path[:], dict(os.environ), seeds

    before = state()
    source = f"import os, random, sys\n{leak}def stripe(shape):\n    {leak}{BODY.format(2)}"
    assert width(case_in(tmp_path, source)) == 2
    assert state() == before


READS = "from pathlib import Path\nDATA = Path(__file__).with_name('data.txt')\n"
READS += "WIDTH = int(DATA.read_text())\ndef stripe(shape):\n"


@pytest.mark.parametrize(
    ("source", "name"), [(READS + BODY.format("WIDTH"), "data.txt"), (INSIDE, "helper.py")]
)
def test_a_file_that_changes_during_a_run_is_an_error(tmp_path, source, name):
    text = "{}" if name == "data.txt" else "WIDTH = {}"
    inputs = {"inputs": [name]} if name == "data.txt" else {}
    case = case_in(tmp_path, source, {name: text.format(2)}, **inputs)
    assert width(case) == 2
    later = case_in(tmp_path, source, {name: text.format("+6")}, **inputs)
    with pytest.raises(InputError, match=f"{name}: has changed since the run began"):
        width(case)
    assert width(later) == 6


def test_a_file_that_changes_during_the_call_is_an_error(tmp_path):
    source = READS + "    DATA.write_text('+6')\n" + BODY.format("WIDTH")
    case = case_in(tmp_path, source, {"data.txt": "2"}, inputs=["data.txt"])
    with pytest.raises(InputError, match="has changed since the run began"):
        width(case)
