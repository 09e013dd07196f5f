"""The manual's Python examples and the notebook, run as they are written."""

import re

import nbformat
import pytest
from support import ROOT, solve_study

import ccmf

pytestmark = pytest.mark.filterwarnings("ignore:the estimated grid error")


def blocks(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)


def test_the_examples_of_the_manual_follow_one_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks("python.md"):
        exec(code, names)
    # The holes are half as wide as the cell, and gamma is 2.
    assert names["solution"].lower <= 1 <= names["solution"].upper
    assert names["debonding"].upper < names["bonded"].lower
    assert names["results"].table["gamma_eff"].is_monotonic_increasing
    assert (tmp_path / "discs.pdf").exists()


def test_the_manual_s_generator_builds_on_ours(tmp_path):
    (tmp_path / "mine.py").write_text(blocks("extending.md")[1])
    cell = {"kind": "python", "file": "mine.py", "function": "spheres_and_pores", "shape": [32, 32]}
    cell |= {"porosity": 0.2, "phases": {0: "matrix", 1: "sphere", 2: "pore"}}
    gamma = {"matrix": 1, "sphere": 2, "pore": 0}
    table = solve_study(tmp_path, {"microstructure": cell, "gamma": gamma})[1]
    spheres = ccmf.generate("spheres", shape=(32, 32), count=10, fraction=0.3)
    assert table["fraction.sphere"][0] == spheres.fractions[1]
    assert 0.05 < table["porosity"][0] < 0.25


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook, names = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4), {}
    nbformat.validate(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    # Its study passes through the case that it has solved on its own.
    [row] = names["results"].table.query("`interface.matrix.sphere` == 0.3").to_dict("records")
    assert row["gamma_eff"] == pytest.approx(names["solution"].gamma_eff, rel=1e-3)
    assert (tmp_path / "debonding.pdf").exists()
