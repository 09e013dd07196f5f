"""Every figure of a study with `accuracy` can be drawn, from a study in another folder."""

import numpy as np
import pytest
from references import closed_forms
from scipy.ndimage import gaussian_filter
from support import DISCS, solve_study, study_of

from ccmf.analysis.table import values_table
from ccmf.figures.data.caption import describe_cases
from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw
from ccmf.pipeline.tables import write_results
from ccmf.reporting.methods import write_methods
from ccmf.reporting.status import describe_status

LAYERS = {"kind": "laminate", "shape": [8] * 3, "fraction": 0.25}
GAMMA = {"gamma": {"matrix": 1, "layer": 4}, "accuracy": 0.1}


def estimated(folder, content):
    study, _, store = solve_study(folder, content)
    return Results(study, values_table(study, store), store)


def methods_of(results):
    path = results.study.path.with_name("methods.txt")
    write_methods(results.study, results.table, results.store, path)
    return path.read_text("utf-8")


@pytest.mark.parametrize(
    ("more", "names"),
    [
        ({"sweep": {"normal": {"over": "sphere", "step": 45}}}, {"surface", "polar", "directions"}),
        (
            {
                "sweep": {"gamma.layer": [2, 4], "microstructure.fraction": [0.25, 0.5, 0.75]},
                "normal": "y",
                "figures": ["map", {"x": "microstructure.fraction", "fit": ["linear"]}],
            },
            {"map", "gamma_eff", "areas", "errors"},
        ),
    ],
)
def test_each_figure_shows_the_material(tmp_path, more, names):
    results = estimated(tmp_path, {"microstructure": LAYERS} | GAMMA | more)
    for row, value in zip(results.study.rows, results.table["gamma_eff"], strict=True):
        layers = row.case.microstructure.fraction, 1, row.case.gamma["layer"]
        exact = closed_forms.laminate([1, 0, 0], row.case.loading.normal, *layers)
        assert value == pytest.approx(exact, rel=0.01)
    captions = {figure.stem: draw(figure, results).caption for figure in results.study.figures}
    assert names <= set(captions)
    assert not any("nan" in caption for caption in captions.values())
    assert "in squares" not in methods_of(results)  # layers repeat exactly


def test_a_point_that_had_no_time_for_a_solve_is_drawn_with_its_range(tmp_path):
    content = GAMMA | {"microstructure": LAYERS, "sweep": {"gamma.layer": [2, 4]}}
    results = estimated(tmp_path, content | {"accuracy": {"target": 0.1, "time_limit": 1e-9}})
    assert results.table[["gamma_eff", "error"]].to_numpy().tolist() == [[1.5, 0.5], [2.5, 1.5]]
    write_results(results.study, results.store, tmp_path)
    assert "The time ran out" in (tmp_path / "summary.txt").read_text("utf-8")
    assert not any("nan" in draw(figure, results).caption for figure in results.study.figures)
    for text in (methods_of(results), draw(results.study.figure("gamma_eff"), results).caption):
        assert "only a rough range" in text and "95 %" not in text
    assert "2 of them short of the accuracy" in describe_status(results.study, results.store)


def test_files_are_found_beside_the_study_on_every_grid(tmp_path):
    np.save(tmp_path / "a.npy", np.indices((8, 8))[0] // 2 == 1)
    (tmp_path / "a.csv").write_text("x,y,radius\n5,5,3\n")
    scan = {"kind": "image", "path": "a.npy", "phases": {0: "matrix", 1: "particle"}}
    listed = {"kind": "particle_list", "path": "a.csv", "box": [10, 10], "shape": [16, 16]}
    content = {"gamma": {"matrix": 1, "particle": 0}, "normal": "y", "accuracy": 0.05}
    content["scenarios"] = {"scan": {"microstructure": scan}, "list": {"microstructure": listed}}
    results = estimated(tmp_path, content)
    assert list(results.table["gamma_eff"]) == pytest.approx([0.75, 0.4], rel=0.03)
    methods = methods_of(results)
    assert all(words in methods for words in ("a.npy", "a.csv", "glued sides", "not reached"))
    assert "were added in squares, or plainly" in methods and "blur" not in methods


@pytest.mark.parametrize("more", [{}, {"threshold_shift": 0.05}])
def test_a_scan_keeps_its_porosity_and_tells_of_its_correction(tmp_path, more):
    x, y = (np.indices((47, 47)) + 0.5) * 3 / 47 % 1 - 0.5
    np.save(tmp_path / "a.npy", gaussian_filter(1.0 * (np.hypot(x, y) < 0.3), 1.2, mode="wrap"))
    scan = {"kind": "image", "path": "a.npy", "threshold": "otsu", "crop": "none"} | more
    scan |= {"phases": {0: "solid", 1: "pore"}, "section": "extruded"}
    content = {"microstructure": scan, "gamma": {"solid": 1, "pore": 0}, "boundary": "periodic"}
    results = estimated(tmp_path, content | {"accuracy": 0.5})
    single = estimated(tmp_path, content)
    assert results.table["porosity"][0] == pytest.approx(single.table["porosity"][0], abs=1e-3)
    methods, kind = methods_of(results), single.study.rows[0].case.microstructure
    assert f"its blur, measured as a Gaussian of {kind.scan.edges.blur:.1f} voxels" in methods
    for words in ("half the height", f"values at {kind.read().thresholds[0]:.4g} in a.npy"):
        assert (words in methods) == (not more)


def test_cut_cells_without_a_grid_error_are_not_called_plain(tmp_path):
    sweep = {"microstructure.shape": [[16, 16], [12, 12]]}
    content = DISCS | {"solver": {"grid_error": False}, "figures": ["errors"]}
    results = estimated(tmp_path, content)
    assert "The error of the grid was not estimated." in methods_of(results)
    assert "needs solver.grid_error" in draw(results.study.figure("errors"), results).caption
    rows = study_of(tmp_path, DISCS | {"sweep": sweep}).rows
    assert "16 x 16, 12 x 12 voxels" in describe_cases(rows, None)
