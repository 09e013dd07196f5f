"""One real run of Snakemake, and what happens after it."""

import contextlib
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from support import DISCS, run_cli, write_study

# Layers normal to y: a crack of normal x crosses all four, and one of normal y takes the weakest.
LAYERS = {
    "microstructure": {"kind": "image", "path": "layers.tif", "phases": {0: "weak", 255: "tough"}},
    "gamma": {"weak": 1, "tough": 5},
    "sweep": {"normal": ["x", "y"]},
}
LAYERS["microstructure"] |= {"section": "extruded", "subvoxels": 1, "separate": "none"}
STOPPED = DISCS | {"normal": [2, 1], "solver": {"tol": 1e-4, "max_iterations": 2}}
STOPPED["microstructure"] = DISCS["microstructure"] | {"subvoxels": 1}
REDRAW = {"settings": 1, "preview": 1, "aggregate": 1, "plot": 1, "figure": 1}

pytestmark = pytest.mark.xdist_group("runs")


@pytest.fixture(scope="module")
def first_run(project):
    rows = np.array([0, 0, 255, 255, 255, 255, 255, 255], np.uint8)
    tifffile.imwrite(project.folder / "layers.tif", np.tile(rows[:, None], (1, 6)))
    write_study(project.folder, LAYERS, "layers")
    write_study(project.folder, STOPPED, "stopped")
    (project.folder / "config").mkdir()
    (project.folder / "config" / "config.yaml").write_text("studies: [layers.yaml, stopped.yaml]")
    return project.run(None)


@pytest.fixture
def moved(project, first_run, tmp_path):
    return project.copy_to(tmp_path / "moved")


@pytest.mark.usefixtures("first_run")
def test_the_table_holds_the_closed_forms(project):
    table = project.table("layers")
    assert list(table.columns) == [
        *("study", "case", "normal", "boundary", "gamma.weak", "gamma.tough"),
        *("fraction.weak", "fraction.tough", "porosity", "contrast"),
        *("gamma_eff", "lower", "upper", "status", "iterations", "seconds"),
        *("area.weak", "area.tough", "grid_error", "tortuosity"),
    ]
    assert ((table["lower"] <= [4, 1]) & (table["upper"] >= [4, 1])).all()
    assert list(table["gamma_eff"]) == pytest.approx([4, 1], rel=1e-3)
    columns = ["boundary", "fraction.tough", "porosity", "contrast", "status"]
    assert list(table.loc[0, columns]) == ["glued_sides", 0.75, 0, 5, "converged"]
    figures = project.folder / "results" / "layers" / "figures"
    assert (figures / "gamma_eff.png").read_bytes().startswith(b"\x89PNG")
    assert (figures / "gamma_eff.pdf").read_bytes().startswith(b"%PDF")
    assert len(list(figures.glob("image-*.png"))) == 1


def test_an_unconverged_solve_shows_in_table_log_and_terminal(project, first_run):
    case, status = project.table("stopped").loc[0, ["case", "status"]]
    assert status == "iteration_limit"
    log = project.folder / "results" / "_store" / "logs" / f"solve-{case}.log"
    assert "NOT CONVERGED" in log.read_text(encoding="utf-8")
    assert "1 of 1 cases did not converge" in first_run


def test_a_run_ends_with_its_values_its_warnings_and_its_files(first_run):
    start, *_, layers, stopped, warnings, files = first_run.split("\n\n")
    assert "layers, stopped: 3 of 3 cases to solve." in start
    assert "since they compile the solver" in start and "Warning" not in start
    title, header, *rows = (line.split() for line in layers.splitlines())
    assert (title, header) == (["layers:", "2", "cases"], ["normal", "gamma_eff", "lower", "upper"])
    assert {row[0]: float(row[1]) for row in rows} == pytest.approx({"x": 4, "y": 1}, rel=1e-3)
    assert "not converged" in stopped
    (unconverged,) = warnings.splitlines()
    assert unconverged.startswith("Warning: stopped: 1 of 1 cases did not converge.")
    assert files.splitlines()[:2] == [
        "Table:   results/layers/results.csv",
        "Figures: results/layers/figures/ (gamma_eff)",
    ]


def test_a_run_with_nothing_to_do_ends_the_same_and_counts_as_the_last(moved, first_run):
    _, values, warning, _ = moved.run("stopped.yaml").split("\n\n")
    assert values == first_run.split("\n\n")[-3] and warning in first_run.splitlines()
    assert "Nothing to be done" in moved.run("layers.yaml", "--dry-run")
    with contextlib.chdir(moved.folder):
        assert run_cli("status").stdout == "stopped: 1 of 1 cases solved.\n"
        Path("stopped.yaml").unlink()
        assert run_cli("status").stdout.startswith("layers: 2 of 2")


def test_a_moved_folder_with_a_fresh_checkout_has_nothing_to_do(moved):
    moved.check_out()
    (moved.folder / "layers.tif").touch()
    assert "Nothing to be done" in moved.run(None)
    shutil.rmtree(moved.folder / ".snakemake")
    assert moved.pending(None) == {}


def test_a_renamed_and_longer_study_solves_only_its_new_case(moved):
    write_study(moved.folder, LAYERS | {"sweep": {"normal": ["y", [1, 1], "x"]}}, "renamed")
    assert moved.pending("renamed.yaml") == REDRAW | {"solve": 1}


def test_another_figure_in_another_style_solves_nothing(moved):
    write_study(moved.folder, LAYERS | {"figures": ["convergence"]}, "layers")
    with (moved.folder / "workflow" / "scripts" / "plot.py").open("a") as script:
        script.write("# restyled\n")
    pending = moved.pending("layers.yaml")
    assert "plot" in pending
    assert not {"microstructure", "solve", "solve_batch"} & set(pending)


def test_a_changed_image_is_solved_again(moved):
    tifffile.imwrite(moved.folder / "layers.tif", 255 * np.eye(8, dtype=np.uint8))
    assert moved.pending("layers.yaml") == REDRAW | {"solve": 1}


def test_a_shortened_sweep_renews_the_table_without_the_labels(moved):
    shutil.rmtree(moved.folder / "results" / "_store" / "microstructures")
    write_study(moved.folder, LAYERS | {"sweep": {"normal": ["y"]}}, "layers")
    assert "0 of 1 case to solve" in moved.run_to_tables("layers.yaml")
    assert list(moved.table("layers")["normal"]) == ["y"]


def test_a_failed_run_leaves_no_table_of_the_earlier_settings(moved):
    write_study(moved.folder, DISCS | {"sweep": {"microstructure.fraction": [0.95]}}, "layers")
    output = moved.run("layers.yaml", status=1)
    *_, case, cause = output.splitlines()
    assert re.fullmatch(r"Failed: \w{16} microstructure.fraction=0.95", case)
    assert cause.startswith("Error: layers.yaml: microstructure: 3 spheres jam")
    assert "Traceback" not in output
    left = (moved.folder / "results" / "layers").rglob("*.*")
    assert [path.suffix for path in left] == [".json"]


def test_a_label_without_a_phase_stops_the_run_before_any_job(moved):
    tifffile.imwrite(moved.folder / "layers.tif", np.eye(4, dtype=np.uint8))
    output = moved.run("layers.yaml", status=2)
    assert "has the labels 0 (75 %), 1 (25 %)" in output
    assert "Traceback" not in output
    assert "rule" not in output
