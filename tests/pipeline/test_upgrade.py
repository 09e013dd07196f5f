"""A folder of an earlier release runs again, after the changelog's steps."""

import json
import shutil

import pandas as pd
import pytest
from releases import copied_store, folder_of, follow_the_changelog

pytestmark = pytest.mark.xdist_group("upgrade")
OLD = folder_of("0.1.1")
# Of the figures, only one is looked at.
UNTIL = ("--until", "aggregate", "results/discs/figures/slices.png")


def upgrade(release, folder):
    copied_store(release, folder)
    for study in folder.glob("config/studies/*.yaml"):
        follow_the_changelog(study)


def results(folder):
    """Those of its solves. No two runs of a solve take the same seconds."""
    paths = folder.glob("results/_store/solves/*.json")
    return {json.dumps(json.loads(path.read_bytes())["result"]) for path in paths}


def assert_same_numbers(new, old):
    kept = old.drop(columns=["case", "point"], errors="ignore")
    pd.testing.assert_frame_equal(new[kept.columns], kept)


@pytest.fixture(scope="module")
def upgraded(project):
    shutil.rmtree(project.folder)
    upgrade("0.1.1", project.folder)
    for table in project.folder.glob("results/*/results.csv"):
        table.unlink()
    return project, project.run(None, *UNTIL)


def test_an_old_folder_runs_and_solves_nothing_again(upgraded):
    project, said = upgraded
    assert said.count("brought up to format 2") == 1
    assert results(project.folder) == results(OLD)
    assert (project.folder / "results/discs/figures/slices.png").is_file()


@pytest.mark.parametrize("study", ["discs", "scan"])
def test_its_tables_keep_every_column_and_number(upgraded, study):
    old, new = (
        pd.read_csv(f / "results" / study / "results.csv") for f in (OLD, upgraded[0].folder)
    )
    assert_same_numbers(new, old)


def test_its_checkpoint_is_ignored_with_a_line_in_the_log(upgraded, tmp_path):
    project = upgraded[0].copy_to(tmp_path / "longer")
    study = project.folder / "config/studies/scan.yaml"
    study.write_text(study.read_text().replace("1e-9", "600"))
    case = project.solve_here(study).set_index("scenario").loc["stopped"]
    assert case["status"] == "converged"
    log = project.folder / f"results/_store/logs/solve-{case['case']}.log"
    assert "Ignoring the checkpoint" in log.read_text()


def test_of_stored_cut_cells_only_the_wrong_solve_is_repeated(project, tmp_path):
    upgrade("0.2.0", tmp_path)
    project, old = type(project)(tmp_path), folder_of("0.2.0")
    before = {name: project.table(name).set_index("scenario") for name in ("discs", "slits")}
    assert before["slits"].loc["directional", "area.solid"] == pytest.approx(1)
    assert "Set aside 1 more" in project.run(None, *UNTIL)
    assert len(results(tmp_path) - results(old)) == len(results(old) - results(tmp_path)) == 1
    assert [*project.table("slits")["area.solid"]] == pytest.approx([0.375, 0.375], rel=0.01)
    assert_same_numbers(project.table("discs").set_index("scenario"), before["discs"])
    assert (project.folder / "results/discs/figures/slices.png").is_file()


def test_a_damaged_solve_is_computed_again_although_its_table_exists(upgraded, tmp_path):
    project = upgraded[0].copy_to(tmp_path / "damaged")
    before = project.table("scan").set_index("scenario").loc["finished"]
    record = project.folder / f"results/_store/solves/{before['case']}.json"
    record.write_bytes(record.read_bytes()[:200])
    assert "is set aside" in project.run_to_tables("config/studies/scan.yaml")
    result = json.loads(record.read_bytes())["result"]
    assert result["lower"] <= before["upper"] and before["lower"] <= result["upper"]
    after = project.table("scan").set_index("scenario").loc["finished"]
    assert after["seconds"] == pytest.approx(result["seconds"])
