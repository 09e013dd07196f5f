"""Designs, fitted laws, tensors and the crack's mesh, against closed forms."""

import re

import numpy as np
import pytest
from drawing import solved
from references import closed_forms
from scipy import stats
from support import DISCS, study_of
from targets import fits as made_up
from vtkmodules.vtkFiltersCore import vtkConnectivityFilter
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

from ccmf import InputError
from ccmf.analysis.directions import directions_of, directions_table, spread_normals
from ccmf.analysis.effects import effects_table
from ccmf.analysis.laws import Errors, fit_law
from ccmf.analysis.table import lines_of, write_table
from ccmf.figures.draw import draw
from ccmf.reporting.findings import conclusions_of, describe_values

LAMINATE = {"kind": "laminate", "shape": [64, 4], "subvoxels": 8}
RANGES = {"microstructure.fraction": (0.1, 0.9), "gamma.layer": (1, 10), "gamma.matrix": (1, 4)}
SWEEP = {name: {"from": low, "to": high} for name, (low, high) in RANGES.items()}
DESIGN = {"microstructure": LAMINATE, "normal": "y", "sweep": SWEEP}


def test_the_effects_of_a_laminate_are_those_of_the_rule_of_mixtures(tmp_path):
    results = solved(tmp_path, DESIGN | {"design": {"samples": 64}})
    found = effects_table(results.study, results.table).set_index("setting").loc[[*RANGES]]
    exact = stats.sobol_indices(
        func=lambda x: x[0] * x[1] + (1 - x[0]) * x[2],
        n=2**14,
        dists=[stats.uniform(low, high - low) for low, high in RANGES.values()],
        rng=0,
    )
    assert list(found["first_order"]) == pytest.approx(exact.first_order, abs=0.03)
    assert list(found["total"]) == pytest.approx(exact.total_order, abs=0.03)
    assert "predicts" in draw(results.study.figure("effects"), results).caption
    write_table(found.reset_index(), tmp_path / "effects.csv")
    _, *ranking = conclusions_of(results.study, tmp_path)
    assert [line.split(":")[0].strip() for line in ranking[::2]] == ["γ_layer", "γ_matrix"]
    printed = describe_values(results.study, results.table).splitlines()
    assert printed[1].startswith("  Toughest") and len(printed) <= 5


def test_more_samples_keep_the_earlier_ones(tmp_path):
    few, more = (study_of(tmp_path, DESIGN | {"design": {"samples": n}}).rows for n in (20, 32))
    assert [row.case.key for row in few] == [row.case.key for row in more[:20]]


def test_a_table_gives_the_cases(tmp_path):
    (tmp_path / "cases.csv").write_text("gamma.sphere;microstructure.fraction\n0,5;0,1\n3;0,2\n")
    rows = study_of(tmp_path, DISCS | {"design": {"table": "cases.csv"}}).rows
    assert [(row.case.gamma["sphere"], row.case.microstructure.fraction) for row in rows] == [
        (0.5, 0.1),
        (3, 0.2),
    ]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"design": {"samples": 8}, "sweep": {"gamma.sphere": [1, 2]}}, "no range"),
        ({"sweep": {"gamma.sphere": [1, 2]}, "figures": [{"fit": ["linear"]}]}, "needs 3 values"),
        ({"figures": [{"fit": "linear", "hold": {"Pc": 1}}]}, "Choose among a, b"),
        ({"figures": [{"fit": "linear", "hold": {"a": 1, "b": 1}}]}, "no parameter to fit"),
        ({"figures": [{"fit": "percolation", "hold": {"n": 0}}]}, "n above 0"),
        ({"sweep": {"normal": ["x", "y"]}, "figures": ["directions"]}, "normals"),
    ],
)
def test_too_little_for_a_conclusion_is_an_error_before_any_solve(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, DISCS | more)


@pytest.mark.parametrize("noise", [made_up.measured, made_up.without_errors, made_up.shared_seeds])
@pytest.mark.parametrize("law", made_up.CURVES)
def test_intervals_hold_the_true_parameters_95_times_in_100(law, noise):
    covered, missed = made_up.coverage(law, noise, 200)
    assert 0.91 < covered.mean() < 0.985
    assert missed < 0.04


def test_two_points_and_zeros_determine_no_threshold_unless_a_parameter_is_held():
    fit = made_up.fit_of_two_points_and_zeros(0.01)
    assert fit.low[1] < 0.35 and fit.high[1] > 0.69 and not fit.determined[1:].any()
    held = made_up.fit_of_two_points_and_zeros(0.001, n=1)
    assert held.determined.all()
    assert held.values == pytest.approx([0.975, 0.975 / 1.75, 1])


def test_parameters_that_trade_off_without_end_are_undetermined():
    x, errors = made_up.X, Errors(made_up.ZEROS + 0.005, made_up.ZEROS, made_up.NO_SAMPLES)
    # An exponential is the limit of percolation for a large Pc and n.
    fit = fit_law("percolation", x, np.exp(-3 * x), errors, {})
    assert list(fit.determined) == [True, False, False]
    assert fit.low[2] < 100 and fit.high[2] == np.inf
    assert not fit_law("exponential", x, 0.8 * (x == x[0]), errors, {}).determined.any()


def test_scenarios_that_sweep_different_settings_each_get_a_fit(tmp_path):
    hole = {"kind": "single_sphere", "shape": [16, 16]}
    scenarios = {
        "layers": {
            "microstructure": LAMINATE,
            "gamma": {"matrix": 1, "layer": 0},
            "sweep": {"microstructure.fraction": [0.25, 0.5, 0.75]},
        },
        "holes": {
            "microstructure": hole,
            "gamma": {"matrix": 1, "sphere": 0},
            "sweep": {"microstructure.diameter": [4, 8, 12]},
        },
    }
    figure = {"x": "porosity", "fit": "linear", "hold": {"a": 1}}
    results = solved(tmp_path, {"scenarios": scenarios, "normal": "y", "figures": [figure]})
    drawing = draw(results.study.figure("gamma_eff"), results)
    (fits,) = drawing.side_files.values()
    assert len(fits) == 4 and fits["determined"].all()
    assert list(fits["held"]) == [True, False] * 2
    assert list(fits["value"][:2]) == pytest.approx([1, -1], abs=1e-3)
    assert "a held at 1, b = -1.00" in drawing.caption


def test_shared_seeds_give_the_interval_of_the_slopes_of_single_seeds(tmp_path):
    sweep = {"gamma.sphere": [1, 2, 3], "microstructure.seed": [0, 1, 2]}
    figure = {"x": "gamma.sphere", "fit": "linear"}
    results = solved(tmp_path, DISCS | {"sweep": sweep, "figures": [figure]})
    slopes = np.array([0.1, 0.2, 0.4])
    table = results.table
    y = 1 + slopes[table["microstructure.seed"]] * table["gamma.sphere"]
    table[["gamma_eff", "lower", "upper"]], table["grid_error"] = np.transpose([y] * 3), 0.0
    (fits,) = draw(results.study.figure("gamma_eff"), results).side_files.values()
    expected = stats.ttest_1samp(slopes, 0).confidence_interval()
    assert list(fits.loc[1, ["low", "high"]]) == pytest.approx(expected, rel=1e-3)


def test_a_law_that_misses_says_so(tmp_path):
    (tmp_path / "lab.csv").write_text("x,y,error\n.1,.9,.01\n.2,.8,.01\n.3,.7,.01\n.4,.6,.01\n")
    holes = {"kind": "single_sphere", "shape": [32, 32], "subvoxels": 8}
    content = {"microstructure": holes, "gamma": {"matrix": 1, "sphere": 0}}
    content["sweep"] = {"microstructure.diameter": [4, 8, 16, 28]}
    content["figures"] = [{"x": "porosity", "fit": ["linear"], "overlay": [{"csv": "lab.csv"}]}]
    results = solved(tmp_path, content)
    drawing = draw(results.study.figure("gamma_eff"), results)
    (fits,) = drawing.side_files.values()
    assert list(fits["misses"]) == [True, True, False, False]
    assert list(fits["value"][2:]) == pytest.approx([1, -1])
    assert "misses the points" in drawing.caption


def test_measured_points_keep_their_own_series_and_are_never_exact(tmp_path, capsys):
    (tmp_path / "study.csv").write_text("x,y,std\n.1,.9,\n.2,.7,.05\n.3,.75,\n.4,.6,.05\n")
    holes = {"kind": "single_sphere", "shape": [16, 16], "subvoxels": 8}
    content = {"microstructure": holes, "gamma": {"matrix": 1, "sphere": 0}}
    content["sweep"] = {"microstructure.diameter": [4, 8, 12]}
    content["figures"] = [{"x": "porosity", "fit": ["linear"], "overlay": [{"csv": "study.csv"}]}]
    results = solved(tmp_path, content)
    assert "x = 0.1, 0.3 have no error" in capsys.readouterr().err
    (fits,) = draw(results.study.figure("gamma_eff"), results).side_files.values()
    slope = fits.set_index(["name", "parameter"]).loc["study.csv", "b"]
    assert slope["value"] == pytest.approx(-0.85)
    assert slope["high"] - slope["value"] == pytest.approx(1.96 * 0.05 / 0.05**0.5, rel=1e-3)


def test_an_isotropic_tensor_has_no_weakest_normal(tmp_path):
    content = {"microstructure": LAMINATE | {"fraction": 0.5}, "gamma": {"matrix": 1, "layer": 1}}
    results = solved(tmp_path, content | {"sweep": {"normal": {"over": "xy", "step": 30}}})
    table = directions_table(results.study, results.table, results.store)
    assert np.isnan(table["weakest_x"][0])
    write_table(table, tmp_path / "directions.csv")
    tensor, misfit = conclusions_of(results.study, tmp_path)
    assert re.search(r"G_xx = 1\.000?, G_yy = 1\.000?, G_xy = -?0\.000?\.", tensor)
    assert "will not do" not in misfit
    assert "is isotropic" in draw(results.study.figure("directions"), results).caption


def test_one_oblique_tensor_is_recovered(tmp_path):
    axis = closed_forms.unit([1, 2, 3])
    tensor = {"axial": 0.3, "transverse": 1, "axis": axis.tolist()}
    cell = {"kind": "laminate", "shape": [4] * 3, "fraction": 0.5, "subvoxels": 2}
    content = {"microstructure": cell, "gamma": {"matrix": tensor, "layer": tensor}}
    results = solved(tmp_path, content | {"sweep": {"normal": {"over": "sphere", "step": 45}}})
    (row,) = directions_table(results.study, results.table, results.store).to_dict("records")
    found = [[row[f"G_{min(a, b)}{max(a, b)}"] for a in "xyz"] for b in "xyz"]
    assert found == pytest.approx(np.eye(3) - 0.7 * np.outer(axis, axis), abs=0.005)
    assert row["one_tensor_will_do"]
    assert [row[f"weakest_{a}"] for a in "xyz"] == pytest.approx(axis, abs=0.005)


def test_the_band_holds_kelvin_cells_for_every_normal(tmp_path):
    (tmp_path / "kelvin.py").write_text(KELVIN)
    cell = {"kind": "python", "file": "kelvin.py", "function": "kelvin", "shape": [16] * 3}
    content = {"microstructure": cell | {"phases": {"others": "grain"}}, "gamma": {"grain": 10}}
    content |= {"interface": {"grain": {"grain": 1}}, "solver": {"tol": 5e-3}}
    results = solved(tmp_path, content | {"sweep": {"normal": {"over": "sphere", "step": 45}}})
    lines = lines_of(results.study, results.table)
    (found,) = directions_of(results.study, lines, results.store)
    normals = spread_normals(3, 1000)
    # Each pair of faces gives its area times its neighbour's distance along n, over the volume.
    diagonals = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [-1, 1, 1]])
    exact = abs(normals).sum(axis=1) / 4 + abs(normals @ diagonals.T).sum(axis=1) * 27**0.5 / 16
    (band,), doubt = found.bands, results.table["grid_error"].max()
    assert (band.lower(normals) - doubt <= exact).all() and (
        exact <= band.upper(normals) + doubt
    ).all()
    assert 0.75 * exact.min() < band.least <= results.table["upper"].min()
    assert "one tensor will not do" in draw(results.study.figure("directions"), results).caption


KELVIN = """
import numpy as np
from scipy.spatial import KDTree

def kelvin(shape):
    corners = np.indices((2, 2, 2)).reshape(3, -1).T / 2
    places = (np.indices(shape).reshape(3, -1).T + 0.5) / shape
    return KDTree(np.r_[corners, corners + 0.25], boxsize=1).query(places)[1].reshape(shape)

kelvin.any_resolution = True
"""


@pytest.mark.parametrize(
    ("cell", "more", "column"),
    [
        (
            {"kind": "laminate", "shape": [16] * 3, "fraction": 0.4, "axis": [2, 1, 0]},
            {"gamma": {"matrix": 5, "layer": 1}, "normal": [2, 1, 0]},
            "area.layer",
        ),
        (
            {"kind": "polycrystal", "shape": [40] * 3, "count": 12},
            {"gamma": {"grain": 1}, "interface": {"grain": {"grain": 0.2}}},
            "area.grain.grain",
        ),
    ],
)
def test_the_mesh_is_one_sheet_with_the_area_of_the_table(tmp_path, cell, more, column):
    content = {"microstructure": cell | {"subvoxels": 8}, "figures": ["crack"]}
    results = solved(tmp_path, content | more)
    mesh, facts = draw(results.study.figure("crack"), results).side_files.values()
    assert facts["single_sheet"][0]
    assert facts["area"][0] == pytest.approx(results.table[column][0], rel=0.02)
    (path := tmp_path / "a.vtp").write_bytes(mesh)
    reader, pieces = vtkXMLPolyDataReader(file_name=str(path)), vtkConnectivityFilter()
    pieces.SetInputConnection(reader.GetOutputPort())
    pieces.SetExtractionModeToAllRegions()
    pieces.Update()
    assert pieces.GetNumberOfExtractedRegions() == 1
    assert reader.GetOutput().GetCellData().HasArray("phase")
