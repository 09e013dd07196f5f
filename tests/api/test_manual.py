"""The manual's Python examples and the notebook, run as they are written."""

import re
import runpy

import nbformat
import pytest
from support import ROOT, solve_study

from ccmf.microstructures import KINDS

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
    # Flat pores act as cracks.
    assert -names["best"].fun > -1.1 * names["weakness"](-0.7)
    assert names["debonding"].upper < names["bonded"].lower
    assert names["results"].table["gamma_eff"].is_monotonic_increasing
    assert (tmp_path / "discs.pdf").exists()


def test_the_manual_s_generator_keeps_its_particles_apart(tmp_path):
    (tmp_path / "mine.py").write_text(blocks("extending.md")[2])
    cell = {"kind": "python", "file": "mine.py", "function": "particles", "count": 12}
    cell |= {"radius": 0.1, "phases": {0: "matrix", "others": "particle"}}
    study = {"microstructure": cell, "gamma": {"matrix": 1, "particle": 10}}
    study |= {"interface": {"particle": {"particle": 1}}, "figures": ["resolution"]}
    sweep = {"microstructure.shape": [[24, 24], [48, 48]]}
    table = solve_study(tmp_path, study | {"sweep": sweep})[1]
    assert list(table["fraction.particle"]) == pytest.approx([0.377] * 2, rel=0.02)
    assert (table["area.particle"] < 0.01).all()


def test_the_manual_s_geometries_need_no_file():
    names = {}
    exec("\n".join(blocks("extending.md")[:2]), names)
    assert abs(names["table"]["gamma_eff"].item() - 0.5) <= names["table"]["error"].item()
    assert names["cell"].fractions[1] == pytest.approx(0.3, abs=0.005)


def test_the_gallery_has_every_generated_kind(tmp_path):
    drawn = runpy.run_path(str(ROOT / "docs" / "draw_kinds.py"))["studies"](tmp_path)
    kinds = {study.rows[0].case.microstructure.kind for study in drawn}
    assert kinds == set(KINDS) - {"image", "python", "porespy"}
    assert all((ROOT / "docs" / "kinds" / f"{study.name}.png").exists() for study in drawn)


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
