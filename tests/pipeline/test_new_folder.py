"""`ccmf init`, whose Snakefile uses the workflow as a module, with the manual's own example."""

import re
import shutil

import pytest
from support import ROOT, discs_of, run_cli, write_study

pytestmark = pytest.mark.xdist_group("new folder")


def block(language):
    text = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", text, re.S)[1]


@pytest.fixture(scope="module")
def folder(project):
    shutil.rmtree(project.folder)
    assert run_cli("init", project.folder).exit_code == 0
    (project.folder / "gyroid.py").write_text(block("python"))
    write_study(project.folder, block("yaml"), "gyroid")
    return project


def test_the_gyroid_runs_to_a_figure_and_again_after_an_edit(folder):
    output = folder.run("gyroid.yaml")
    assert output.splitlines()[-1].startswith("Figures: results/gyroid/figures/")
    table = folder.table("gyroid")
    assert list(table["fraction.wall"]) == pytest.approx([0.3, 0.5, 0.7], abs=0.03)
    # A flat crack cuts no more than the wall's share, and a thicker wall is tougher.
    assert ((table["lower"] > 0) & (table["upper"] < table["fraction.wall"])).all()
    assert table["gamma_eff"].is_monotonic_increasing
    assert (folder.folder / "results/gyroid/figures/gamma_eff.png").stat().st_size > 0
    (folder.folder / "gyroid.py").write_text(block("python").replace("<=", ">="))
    assert folder.pending("gyroid.yaml").items() >= {"solve": 1, "aggregate": 1}.items()


def test_a_case_that_cannot_fit_is_refused_here_but_planned_for_a_cluster(folder):
    write_study(folder.folder, discs_of(5000, 5000, 5000), "huge")
    output = folder.run("huge.yaml", status=2)
    assert re.search(r"huge\.yaml: .*5000 x 5000 x 5000 voxels, needs .* this machine has", output)
    assert "Traceback" not in output
    # With --jobs the run may be for a cluster, so a local one is refused only by its job.
    assert "rule solve" in folder.run("huge.yaml", "--dry-run", "--jobs", "10")
    assert "this machine has" in folder.run("huge.yaml", "--jobs", "10", status=1)


def test_no_page_of_a_new_folder_has_a_dead_link(tmp_path):
    assert run_cli("init", tmp_path).exit_code == 0
    targets = [
        (page.parent / link).resolve()
        for page in tmp_path.rglob("*.md")
        for link in re.findall(r'(?:\]\(|src=")(?!https:)([^)"#]+)', page.read_text("utf-8"))
    ]
    assert {tmp_path / "config/README.md", tmp_path / "ccmf-manual/docs/images.md"} <= set(targets)
    assert [path for path in targets if not (path.is_file() and tmp_path in path.parents)] == []


def test_init_replaces_no_file(tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    result = run_cli("init", tmp_path)
    assert (result.exit_code, "already has Snakefile" in result.stderr) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
