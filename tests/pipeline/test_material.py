"""A study with `accuracy` through Snakemake: stopped, tightened, restyled and archived."""

import os
import signal
import subprocess
import sys
import time
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import run_cli, write_study

import ccmf
from ccmf.analysis.table import read_table

pytestmark = pytest.mark.xdist_group("material")
STUDY = {
    "microstructure": {"kind": "spheres", "shape": [32, 32], "equilibration": 0},
    "gamma": {"matrix": 1, "sphere": 0},
    "sweep": {"microstructure.fraction": [0, 0.05, 0.15]},
    "accuracy": 0.15,
}


def solves(project):
    paths = (project.folder / "results/_store/solves").glob("*.json")
    return {path.name: path.read_bytes() for path in paths}


def material(project):
    return read_table(project.folder / "results/study/material.csv")


@pytest.fixture(scope="module")
def finished(project):
    write_study(project.folder, STUDY)
    assert "estimates for the material" in project.run("study.yaml", "--cores", "1")
    return project


def test_each_value_is_the_weighted_sum_of_its_solves(finished):
    table, points = finished.table("study"), material(finished).set_index("point")
    sums = (table["weight"] * table["gamma_eff"]).groupby(table["point"]).sum()
    assert list(sums[points.index]) == pytest.approx(list(points["gamma_eff"]))
    assert (points["status"] == "reached").all() and points["gamma_eff"].iloc[0] == pytest.approx(1)
    assert "multilevel estimate" in ccmf.load_results(finished.folder / "results/study").methods


def test_a_stopped_and_killed_run_ends_with_the_same_table(finished, tmp_path):
    project = type(finished)(tmp_path / "stopped").check_out()
    write_study(project.folder, STUDY)
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--config", "studies=study.yaml"]
    for stop in (signal.SIGINT, signal.SIGKILL):
        count = len(solves(project)) + 3
        run = subprocess.Popen(command, cwd=project.folder, start_new_session=True)
        while len(solves(project)) < count and run.poll() is None:
            time.sleep(0.01)
        os.killpg(run.pid, stop)
        assert run.wait() != 0
    kept = solves(project)
    assert len(kept) < len(solves(finished))
    project.run("study.yaml", "results/study/material.csv", "--nolock")
    assert kept.items() <= solves(project).items()
    pd.testing.assert_frame_equal(material(project), material(finished))


def test_a_changed_figure_redraws_only_itself(finished, tmp_path):
    project = finished.copy_to(tmp_path / "restyled")
    write_study(project.folder, STUDY | {"figures": [{"name": "gamma_eff", "width": 120}]})
    assert project.pending("study.yaml") == {"settings": 1, "plot": 1, "figure": 1}


def test_a_tighter_accuracy_keeps_every_solve(finished, tmp_path):
    project = finished.copy_to(tmp_path / "tighter")
    write_study(project.folder, STUDY | {"accuracy": 0.08})
    table = project.solve_here("study.yaml")
    assert solves(finished).items() < solves(project).items()
    assert set(finished.table("study")["case"]) < set(table["case"])


def test_an_archive_with_a_scan_and_a_function_runs_elsewhere(finished, tmp_path, monkeypatch):
    project = type(finished)(tmp_path / "mine").check_out()
    np.save(tmp_path / "scan.npy", np.indices((8, 8))[0] % 4 == 0)
    (project.folder / "own.py").write_text(
        "from helper import eye\n\ndef own(shape):\n    return eye(shape[0], dtype=int)\n"
    )
    (project.folder / "helper.py").write_text("from numpy import eye")
    cells = {
        "scan": {"kind": "image", "path": str(tmp_path / "scan.npy"), "section": "extruded"},
        "own": {"kind": "python", "file": "own.py", "function": "own", "shape": [8, 8]},
    }
    content = {"microstructure": {"phases": {0: "a", 1: "b"}}, "gamma": {"a": 3, "b": 1}}
    scenarios = {name: {"microstructure": cell} for name, cell in cells.items()}
    write_study(project.folder, content | {"scenarios": scenarios})
    monkeypatch.chdir(project.folder)
    assert "Run the study first" in run_cli("archive", "study.yaml", "a.zip").output
    project.solve_here("study.yaml")
    project.run("study.yaml")
    (project.folder / "results/study/notes.txt").touch()
    assert run_cli("archive", "study.yaml", "a.zip").exit_code == 0

    (tmp_path / "scan.npy").unlink()
    other = type(finished)(tmp_path / "deep" / "other")
    with zipfile.ZipFile("a.zip") as archive:
        archive.extractall(other.folder)
        assert not [name for name in archive.namelist() if name.endswith("notes.txt")]
        assert not [
            name for name in archive.namelist() if str(tmp_path).encode() in archive.read(name)
        ]
    other.run_to_tables(None)
    assert solves(other) == solves(project)
    pd.testing.assert_frame_equal(other.table("study"), project.table("study"))
