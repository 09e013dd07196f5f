"""Figures, exports and the report in one real run of Snakemake."""

import json
import re

import pandas as pd
import pytest
from support import DISCS, read, write_study

OVERLAID = {"x": "porosity", "overlay": [{"study": "other.yaml"}]}
STUDY = DISCS | {"fields": True, "figures": [OVERLAID, "slices"]}
STUDY["microstructure"] = DISCS["microstructure"] | {"subvoxels": 1}

pytestmark = pytest.mark.xdist_group("figures")


@pytest.fixture(scope="module")
def folder(project):
    write_study(project.folder, DISCS | {"gamma": {"matrix": 1, "sphere": 0}}, "other")
    project.run(write_study(project.folder, STUDY))
    return project.folder / "results" / "study"


def test_an_overlaid_study_is_run_and_drawn(project, folder):
    drawn = pd.read_csv(folder / "figures" / "gamma_eff.csv", index_col="name")["y"]
    assert dict(drawn) == pytest.approx(
        {name: project.table(name)["gamma_eff"][0] for name in ("study", "other")}
    )


def test_the_export_can_be_read_as_an_image_again(project, folder):
    [case] = project.table("study").to_dict("records")
    labels = read(folder / "fields" / f"{case['case']}.vti").labels
    assert labels.mean() == case["fraction.sphere"]


def test_the_report_is_of_the_last_run_with_captions_tables_and_settings(project, folder):
    assert "ERROR" not in project.run(None, "--report", "report.html")
    report = (project.folder / "report.html").read_text(encoding="utf-8")
    value = pd.read_csv(folder / "summary.csv", dtype=str)["gamma_eff"][0]
    page = json.loads(re.search(r'var workflow_desc = (".*");', report)[1])
    for text in ("density of crack area", f">{value}</td>", "kind: spheres", ">numba</td>"):
        assert text in page
    opening = page[page.index("<h1>Effective") : page.index("values and figures")]
    assert re.search(r"Studied:</b> spheres \(count = 3.*16 x 16 voxels", opening)
    assert f"Found:</b> γ<sub>eff</sub> is {value}." in opening
    assert "<th>lower bound</th>" in page
    assert not re.search(r"<(script|link|img)[^>]* (src|href)=.?\"http", report)


def test_restyling_solves_nothing_and_removes_only_our_earlier_files(project, folder, tmp_path):
    moved = project.copy_to(tmp_path / "moved")
    figures = moved.folder / "results" / "study" / "figures"
    (figures / "edited.svg").touch()
    figures_only = {"fields": False, "figures": [{"kind": "slices", "name": "cut", "width": 120}]}
    write_study(moved.folder, STUDY | figures_only)
    assert set(moved.pending("study.yaml")) == {"settings", "aggregate", "plot", "figure"}
    assert "rule settings" in moved.run("study.yaml", "--printshellcmds", "--until", "settings")
    assert [path.name for path in figures.parent.glob("*/*")] == ["edited.svg"]


def test_a_laminate_is_calibrated(project, folder, tmp_path):
    moved = project.copy_to(tmp_path / "moved")
    cell = {"kind": "laminate", "shape": [8, 8], "fraction": 0.25}
    content = {"microstructure": cell, "gamma": {"matrix": 1}, "normal": "y"}
    wish = {"setting": "gamma.layer", "gamma_eff": 1.5}
    content |= {"sweep": {"gamma.layer": [2, 5]}, "calibrate": wish}
    moved.solve_here(path := write_study(moved.folder, content, "layers"))
    moved.run(path, "--until", "calibrate")
    [row] = pd.read_csv(moved.folder / "results" / "layers" / "calibration.csv").itertuples()
    assert 2.99 < row.low <= 3 <= row.high < 3.01
