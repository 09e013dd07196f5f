"""Figures of cut cells and interfaces, against their geometry and against new solves."""

import numpy as np
import pytest
from drawing import drawing_of, drawn, legend, solved
from numpy.testing import assert_allclose
from support import study_of
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

from ccmf import InputError
from ccmf.analysis.calibration import calibration_table
from ccmf.figures.cell import plot_cells
from ccmf.figures.data.stored_cell import cell_of
from ccmf.figures.vti import write_vti

INTERFACE = "interface.matrix.sphere"
DISCS = {
    "microstructure": {"kind": "spheres", "shape": [20, 20], "count": 4, "fraction": 0.5},
    "gamma": {"matrix": 1, "sphere": 2},
    "interface": {"matrix": {"sphere": 0.5}},
}
GRAINS = {
    "microstructure": {"kind": "polycrystal", "shape": [10, 10, 10], "count": 8},
    "gamma": {"grain": 1},
    "solver": {"tol": 1e-2},
}
CRYSTALS = {
    "microstructure": {"kind": "polycrystal", "shape": [14, 12], "count": 8},
    "gamma": {"grain": {"axial": 0.7, "transverse": 1}},
}
RADIUS = 4.3


@pytest.fixture(scope="module")
def ball(tmp_path_factory):
    """A tough ball whose interface is so weak that the crack runs round it."""
    cell = {"kind": "single_sphere", "shape": [12, 14, 16], "diameter": 2 * RADIUS}
    content = {"microstructure": cell, "gamma": {"matrix": 1, "sphere": 5}, "normal": "z"}
    content |= {"interface": {"sphere": {"matrix": 0.1}}, "solver": {"tol": 1e-2}}
    figures = ["crack", {"kind": "slices", "plane": "xz", "at": 8}]
    return solved(tmp_path_factory.mktemp("ball"), content | {"figures": figures})


@pytest.mark.parametrize(
    ("setting", "content"),
    [(INTERFACE, DISCS), ("gamma.sphere", DISCS), ("interface.grain.grain", CRYSTALS)],
)
def test_the_band_holds_the_solves_in_between(tmp_path, setting, content):
    def sweep(values):
        return solved(tmp_path, content | {"sweep": {setting: values}})

    [axes] = drawing_of(sweep([0, 0.3, 0.9, 3]), "band").figure.axes
    between = sweep([0.02, 0.15, 0.45, 0.7, 1.2, 2]).table
    below, above = (np.interp(between[setting], *drawn(axes, s)[0].T) for s in ("lower", "upper"))
    assert (below <= between["upper"]).all()
    assert (between["lower"] <= above).all()
    assert (above < below + 0.2).all()


def test_a_grain_boundary_is_calibrated_also_from_a_solve_that_falls_apart(tmp_path):
    def run(values):
        wish = {"setting": "interface.grain.grain", "gamma_eff": 0.5}
        return solved(tmp_path, GRAINS | {"sweep": {wish["setting"]: values}, "calibrate": wish})

    results = run([0, 0.6])
    [row] = calibration_table(results.study, results.table).itertuples()
    assert row.low_with_grid_error < row.low < row.high < row.high_with_grid_error
    ends = run([row.low, row.high]).table
    assert ends["lower"][0] <= 0.5 <= ends["upper"][1]
    figure = drawing_of(results, "areas").figure
    assert legend(figure) == ["grain", "grain boundary"]
    assert_allclose(drawn(figure.axes[0], "mean")[1], [[0.6, results.table["area.grain.grain"][1]]])
    assert figure.axes[0].get_xlabel() == r"$\gamma_\mathrm{grain/grain}$"


def test_grains_that_fall_apart_show_where_and_say_so(tmp_path):
    content = {"interface": {"grain": {"grain": 0}}, "figures": ["crack", "slices", "errors"]}
    results = solved(tmp_path, GRAINS | content)
    figure, _, caption = drawing_of(results, "slices")
    assert figure.axes[1].images[0].get_clim() == (0, 1)
    assert "falls apart" in caption
    _, data, caption = drawing_of(results, "crack")
    assert set(data["phase"]) == {"grain.grain"}
    figure, _, caption = drawing_of(results, "errors")
    assert legend(figure) == ["solver", "grid", "sampling: not measured"]
    assert "0 has no error in percent" in caption


def test_a_uniform_flow_has_a_scale_from_0_and_reflections_are_named(tmp_path):
    content = {"gamma": {"matrix": 1, "sphere": 1}, "normal": [1, 2], "boundary": "mirror"}
    results = solved(tmp_path, DISCS | content | {"interface": None, "figures": ["slices"]})
    figure, _, caption = drawing_of(results, "slices")
    assert figure.axes[1].images[0].get_clim() == pytest.approx((0, 1), abs=2e-3)
    assert "mean over the cell's reflections" in caption


def test_calibrate_takes_an_interface_in_either_order(tmp_path):
    wish = {"setting": "interface.sphere.matrix", "gamma_eff": 1}
    study = study_of(tmp_path, DISCS | {"sweep": {INTERFACE: [0.1, 1]}, "calibrate": wish})
    assert study.calibrate.setting == INTERFACE


def test_a_directional_energy_has_curves_and_no_band(tmp_path):
    cell = {"kind": "laminate", "shape": [8, 8], "fraction": 0.25}
    gamma = {"matrix": {"transverse": 3, "axis": [1, 0]}}
    sweep = {"gamma.matrix.axial": [1, 2]}
    content = {"microstructure": cell, "gamma": gamma | {"layer": 5}, "sweep": sweep}
    results = solved(tmp_path, content)
    assert [figure.stem for figure in results.study.figures] == ["gamma_eff"]
    figure, _, caption = drawing_of(results)
    assert_allclose(drawn(figure.axes[0], "mean"), [[[1, 1], [2, 2]]], 2e-3)
    assert "γ_matrix (axial) = 1 or 2, γ_matrix (transverse) = 3, γ_layer = 5, axis of" in caption
    for wish, message in (("band", "other than axial"), ({"mixture": True}, "one gamma for each")):
        with pytest.raises(InputError, match=message):
            study_of(tmp_path, content | {"figures": [wish]})
    results = solved(tmp_path, content | {"sweep": sweep | {"gamma.layer": [0.5, 5]}})
    assert drawing_of(results, "band").data["upper"].max() == pytest.approx(2, 2e-3)


@pytest.mark.parametrize("is_deleted", [False, True])
def test_the_outline_in_a_slice_is_the_true_circle(ball, is_deleted):
    if is_deleted:
        ball.store.labels_path(ball.study.rows[0].case.microstructure_key).unlink()
    figure, _, caption = drawing_of(ball, "slices")
    [points] = drawn(figure.axes[2], "borders")
    radii = np.hypot(*(points[~np.isnan(points[:, 0])] - [6, 8]).T)
    assert_allclose(radii, np.sqrt(RADIUS**2 - 1.5**2), atol=0.03)
    assert len(radii) > 1000
    assert "as cut cells with 8 subvoxels" in caption


def test_the_crack_picture_tells_interface_from_bulk(ball):
    figure, data, caption = drawing_of(ball, "crack")
    assert "grain" not in caption
    assert legend(figure)[:2] == ["crack in matrix", "crack along sphere/matrix interface"]
    # Both meet at the equator.
    outside = np.hypot(data["x"] - 6, data["y"] - 7) - RADIUS
    is_clear = np.hypot(outside, data["z"] - 8) > 1
    assert set(data["phase"][is_clear & (outside < 0)]) == {"sphere.matrix"}
    assert set(data["phase"][is_clear & (outside > 1)]) == {"matrix"}


def test_the_export_has_fractions_and_the_cut_along_the_interface(ball, tmp_path):
    case = ball.study.rows[0].case
    fields = ball.store.read_fields(case.key)
    write_vti(tmp_path / "a.vti", case, fields, cell_of(case, fields, ball.store))
    reader = vtkXMLImageDataReader(file_name=str(tmp_path / "a.vti"))
    reader.Update()
    share, region, cut = (
        vtk_to_numpy(reader.GetOutput().GetCellData().GetArray(name)).reshape(16, 14, 12).T
        for name in ("fraction.sphere", "region", "interface_cut")
    )
    distance = np.linalg.norm(np.indices(share.shape).T + 0.5 - [6, 7, 8], axis=-1).T
    assert_allclose(share, (RADIUS + 0.5 - distance).clip(0, 1), atol=0.1)
    assert share.sum() == pytest.approx(4 / 3 * np.pi * RADIUS**3, 3e-3)
    assert ((region == region[6, 7, 8]) == (distance < RADIUS)).all()
    assert cut.mean() == pytest.approx(ball.table["area.sphere.matrix"][0], 1e-4)


def test_a_polycrystal_shows_its_grain_boundaries(tmp_path):
    content = GRAINS | {"interface": {"grain": {"grain": 0.2}}, "figures": ["crack"]}
    results = solved(tmp_path, content)
    [points] = drawn(plot_cells(results.study).axes[0], "borders")
    points = points[~np.isnan(points[:, 0])]
    grains = results.study.rows[0].case.build_cell().geometry.regions_at_midpoints((10,) * 3, True)
    # Between the midpoints of two neighbours in different grains, a boundary must pass.
    for x, y in np.argwhere(np.diff(grains[..., 5], axis=0)):
        assert (np.abs(points - [x + 1, y + 0.5]) <= [0.52, 0.02]).all(axis=1).any()
    assert "Dark lines part the grains" in drawing_of(results, "crack").caption


def test_each_interface_is_a_problem_of_its_own_and_each_tolerance_is_not(tmp_path):
    sweep = {"interface.matrix.sphere": [0.2, 0.6], "solver.tol": [0.05, 0.02]}
    results = solved(tmp_path, DISCS | {"sweep": sweep, "figures": ["convergence"]})
    panels = drawing_of(results, "convergence").figure.axes
    assert [len(drawn(axes, "upper")) for axes in panels] == [2, 0, 2, 0]
