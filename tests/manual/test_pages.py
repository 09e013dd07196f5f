"""Every example of the manual and the notebook runs, and gives what the text says."""

import re
import runpy
import shutil
from functools import cache

import nbformat
import pytest
import yaml
from manual.inputs import make_inputs
from manual.reader import Reader
from support import ROOT, solve_study

from ccmf.microstructures import KINDS

PAGES = ["README.md", "CONTRIBUTING.md", "config/README.md"]
PAGES += [f"docs/{path.name}" for path in sorted((ROOT / "docs").glob("*.md"))]
# `ccmf archive` needs a study that has run, which the page on Python leaves behind.
CONTINUES = {"docs/commands.md": "docs/python.md"}
VALUE = re.compile(r"gamma_eff = ([0-9.]+)")

# Each page is followed once, and so its tests must share a process.
pytestmark = pytest.mark.xdist_group("manual")


@pytest.fixture(scope="module")
def new_reader(tmp_path_factory):
    make_inputs(inputs := tmp_path_factory.mktemp("inputs"))

    def make(folder=inputs):
        return Reader(shutil.copytree(folder, tmp_path_factory.mktemp("page") / "project"))

    return make


@pytest.fixture(scope="module")
def followed(new_reader):
    @cache
    def follow(page):
        reader = new_reader(follow(CONTINUES[page]).folder) if page in CONTINUES else new_reader()
        return reader.follow((ROOT / page).read_text("utf-8"))

    return follow


@pytest.mark.parametrize("page", PAGES)
def test_every_example_runs(followed, page):
    reader, text = followed(page), (ROOT / page).read_text("utf-8")
    assert len(reader.rows) == text.count("```yaml")


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("```yaml\nmicrostructure: {kind: spheres, fration: 0.2}\ngamma: {}\n```", "fration"),
        ("From `measured.yaml`:\n\n```yaml\ngamma: {matrix: 7}\n```", "has other lines"),
        ("Add to `mine.yaml`:\n\n```yaml\nfigures: [{x: porosty}]\n```", "porosty"),
        ("```python\nimport ccmf\nccmf.evaluated({})\n```", "evaluated"),
        ("```sh\nccmf inspect scan.tif --treshold otsu\n```", "treshold"),
        ("```sh\nwget scan.tif\n```", "RUN_ELSEWHERE"),
        ("```toml\nnormal = 1\n```", "toml"),
        ("Run this:\n\n    ccmf check mine.yaml\n", "language"),
        ("- Save this:\n  ```yaml\n  normal: x\n  ```", "out of its list"),
        ("Run `ccmf check yours.yaml`.", "yours.yaml"),
        ("Run `ccmf verify`.", "verify"),
        ("Run `snakemake --cores 1 --config studies=yours.yaml`.", "yours.yaml"),
        ("Run `make tests`.", "RUN_ELSEWHERE"),
        ("Add `--crop 0-100`.", "0-100"),
        ("Add `--dry`.", "no program"),
        ("Set `section: extrude`.", "no such setting"),
        ("Give `{mean: 1, weibul: 5}`.", "no such setting"),
        ("See `solver/nothing.py`.", "nothing.py"),
    ],
)
def test_a_mistake_on_a_page_is_found(new_reader, page, words):
    with pytest.raises(Exception) as raised:
        new_reader().follow(page)
    assert words in str(raised.value)


@pytest.mark.filterwarnings("ignore:.*estimated grid error")
def test_the_python_examples_give_what_they_say(followed):
    reader = followed("docs/python.md")
    names = reader.names
    # The holes are half as wide as the cell, and gamma is 2.
    assert names["solution"].lower <= 1 <= names["solution"].upper
    # Flat pores act as cracks.
    assert -names["best"].fun > -1.1 * names["weakness"](-0.7)
    assert names["debonding"].upper < names["bonded"].lower
    assert names["results"].table["gamma_eff"].is_monotonic_decreasing
    assert (reader.folder / "discs.pdf").exists()


def test_the_tutorial_s_command_python_and_the_printed_value_agree(followed):
    tutorial, page = followed("docs/tutorial.md"), (ROOT / "docs/tutorial.md").read_text("utf-8")
    printed = "".join(tutorial.printed.values())
    values = [float(VALUE.search(text)[1]) for text in (printed, page)]
    solution = followed("docs/images.md").names["solution"]
    assert values == pytest.approx([solution.gamma_eff] * 2, rel=2e-3)
    [inspected] = (text for line, text in tutorial.printed.items() if "inspect" in line)
    assert "Warning" not in inspected and (tutorial.folder / "mystudy/preview.png").exists()
    assert [len(rows) for rows in tutorial.rows] == [12, 1, 12]


def test_the_manual_s_generator_keeps_its_particles_apart(followed):
    reader = followed("docs/extending.md")
    study = yaml.safe_load((reader.folder / "particles.yaml").read_text("utf-8"))
    study |= {"sweep": {"microstructure.shape": [[24, 24], [48, 48]]}, "figures": ["resolution"]}
    table = solve_study(reader.folder, study)[1]
    assert list(table["fraction.particle"]) == pytest.approx([0.377] * 2, rel=0.02)
    assert (table["area.particle"] < 0.01).all()


def test_the_manual_s_geometries_need_no_file(followed):
    names = followed("docs/extending.md").names
    assert abs(names["table"]["gamma_eff"].item() - 0.5) <= names["table"]["error"].item()
    assert names["cell"].fractions[1] == pytest.approx(0.3, abs=0.005)


def test_the_manual_s_module_plans_the_table(followed):
    planned = followed("docs/sweeps.md").printed["Snakefile"]
    assert "rule ccmf_solve" in planned and "rule ccmf_plot" not in planned


def test_the_gallery_has_every_generated_kind(tmp_path):
    drawn = runpy.run_path(str(ROOT / "docs" / "draw_kinds.py"))["studies"](tmp_path)
    kinds = {study.rows[0].case.microstructure.kind for study in drawn}
    assert kinds == set(KINDS) - {"image", "python", "porespy"}
    assert all((ROOT / "docs" / "kinds" / f"{study.name}.png").exists() for study in drawn)


@pytest.mark.filterwarnings("ignore:the estimated grid error")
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
