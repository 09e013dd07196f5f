"""The figures of the crack, and the export, on cells whose crack is known."""

import numpy as np
import pytest
from drawing import drawing_of, drawn, legend, solved
from matplotlib.patches import FancyArrow
from numpy.testing import assert_allclose, assert_array_equal
from support import DISCS
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

from ccmf.figures.canvas.sections import ARROW
from ccmf.figures.data.crack_surface import crack_of, inclusions_of
from ccmf.figures.vti import write_vti

WEAK_AT = 4


@pytest.fixture(scope="module")
def block(tmp_path_factory):
    """A tough block with one weak layer across y, which a pin of the tough phase crosses."""
    folder = tmp_path_factory.mktemp("block")
    labels = np.zeros((12, 10, 8), np.uint8)
    labels[:, WEAK_AT] = 7
    labels[1:5, :, 2:6] = 0
    np.save(folder / "block.npy", labels)
    cell = {"kind": "image", "path": "block.npy", "phases": {0: "tough", 7: "weak"}}
    cell |= {"spacing": [2, 2, 3], "subvoxels": 1}
    content = {"microstructure": cell, "gamma": {"tough": 3, "weak": 1}, "boundary": "mirror"}
    section = {"kind": "slices", "plane": "yz", "at": 8, "length_unit": "µm"}
    figures = ["crack", "convergence", section]
    return labels, solved(folder, content | {"normal": "y", "figures": figures})


def test_the_slices_show_the_chosen_section(block):
    labels, results = block
    figure, data, caption = drawing_of(results, "slices")
    phases, flow, cut = (axes.images[0].get_array() for axes in figure.axes[:3])
    assert_array_equal(phases, labels[8].T == 7)
    assert_allclose(cut.sum(axis=1), 10, rtol=0.02)
    assert_array_equal(cut.argmax(axis=1), WEAK_AT)
    assert_allclose(flow[:, WEAK_AT] * results.table["gamma_eff"][0], 1, rtol=0.02)
    assert figure.axes[0].get_aspect() == 1.5
    assert set(data.query("phase == 'weak'")["y"]) == {WEAK_AT}
    assert "x = 8" in caption


def test_the_slices_have_a_true_scale_bar_the_normal_and_single_borders(block):
    figure = drawing_of(block[1], "slices").figure
    insets = {inset.get_gid(): inset for inset in figure.axes[0].artists}
    assert insets["scale"].txt_label.get_text() == "5 µm"
    assert insets["scale"].size_bar.get_children()[0].get_width() == 2.5
    [arrow] = insets["normal"].findobj(FancyArrow)
    assert_allclose(arrow.get_xy()[0], [ARROW, ARROW / 2])
    [borders] = drawn(figure.axes[2], "borders")
    assert set(borders[~np.isnan(borders[:, 0]), 0]) == {WEAK_AT, WEAK_AT + 1}


def test_among_three_phases_nothing_lies_over_the_crack(tmp_path):
    labels = np.zeros((10, 10, 16), np.uint8)
    labels[1:4, 1:4], labels[6:9, 6:9], labels[..., 5] = 1, 2, 0
    np.save(tmp_path / "a.npy", labels)
    cell = {"kind": "image", "path": "a.npy", "phases": {0: "a", 1: "b", 2: "c"}}
    content = {"microstructure": cell, "gamma": {"a": 1, "b": 9, "c": 9}, "normal": "z"}
    results = solved(tmp_path, content | {"figures": ["crack"]})
    case = results.study.rows[0].case
    crack = crack_of(case, case.build_cell(), results.store.read_fields(case.key))
    assert_allclose(crack.mesh.points[:, 2], 5.5, atol=0.5 + crack.block.step[2] / 2)
    for phase in (1, 2):
        mesh = inclusions_of(crack, phase, False, np.array([0, 0, 1]))
        assert mesh.points[:, 2].max() == pytest.approx(5, abs=0.5)


def test_the_crack_surface_follows_the_weak_layer_and_cuts_the_pin(block):
    figure, data, _ = drawing_of(block[1], "crack")
    assert data["y"].between(WEAK_AT - 1, WEAK_AT + 2).all()
    # The triangles' centres reach into the last voxels, which are 1 by 1.5.
    assert data["x"].max() > 11
    assert data["z"].max() > 10.5
    pin = data.query("phase == 'tough'")
    assert_allclose(pin[["x", "z"]].mean(), [3, 6], atol=0.7)
    assert legend(figure) == ["crack in tough", "crack in weak"]


@pytest.mark.parametrize("first_pore", range(3))
def test_a_crack_keeps_the_phase_that_it_runs_through(tmp_path, first_pore):
    labels = np.zeros((200, 6, 4), np.uint8)
    labels[:, 2] = 1
    labels[first_pore::3] = 2
    np.save(tmp_path / "slit.npy", labels)
    cell = {"kind": "image", "path": "slit.npy", "phases": {0: "tough", 1: "weak", 2: "pore"}}
    content = {"microstructure": cell, "gamma": {"tough": 3, "weak": 1, "pore": 0}}
    results = solved(tmp_path, content | {"normal": "y", "figures": ["crack"]})
    assert set(drawing_of(results, "crack").data["phase"]) == {"weak"}


def test_the_convergence_plot_has_both_bounds_of_every_check(tmp_path):
    results = solved(tmp_path, DISCS | {"normal": [2, 1], "figures": ["convergence"]})
    history = results.store.read_solve(results.table["case"][0])["history"]
    values, gaps = drawing_of(results, "convergence").figure.axes
    for side in ("lower", "upper"):
        assert_allclose(
            drawn(values, side), [[(step["iteration"], step[side]) for step in history]]
        )
    assert drawn(gaps, "gap")[0][-1, 1] <= 1e-3 < drawn(gaps, "gap")[0][0, 1]


def read_back(results, path):
    case = results.study.rows[0].case
    fields = results.store.read_fields(case.key)
    write_vti(path, case, fields)
    reader = vtkXMLImageDataReader(file_name=str(path))
    reader.Update()
    return reader.GetOutput(), fields


def test_vtk_finds_each_value_in_its_voxel(block, tmp_path):
    labels, results = block
    grid, fields = read_back(results, tmp_path / "a.vti")
    assert grid.GetBounds() == (0, 24, 0, 20, 0, 24)
    ids = np.reshape(
        [grid.ComputeCellId(voxel) for voxel in np.ndindex(labels.shape)], labels.shape
    )
    material, gamma, cut, flow = (
        vtk_to_numpy(grid.GetCellData().GetArray(name))[ids]
        for name in ("material", "gamma", "cut", "flow")
    )
    assert_array_equal(material, labels)
    assert_array_equal(np.moveaxis(flow, -1, 0), fields.flow)
    assert (gamma * cut).mean() == pytest.approx(results.table["upper"][0], rel=1e-5)


def test_a_2d_cell_is_exported_flat(tmp_path):
    grid, fields = read_back(solved(tmp_path, DISCS | {"fields": True}), tmp_path / "a.vti")
    assert grid.GetDimensions() == (17, 17, 1)
    flow = grid.GetCellData().GetVectors().GetTuple(grid.ComputeCellId((3, 5, 0)))
    assert flow == (*fields.flow[:, 3, 5], 0)


def test_the_areas_of_a_laminate_jump_to_the_weaker_layer(tmp_path):
    cell = {"kind": "laminate", "shape": [8, 8], "fraction": 0.25}
    content = {
        "microstructure": cell,
        "gamma": {"matrix": 1},
        "sweep": {"gamma.layer": [0, 0.5, 2]},
    }
    figure = drawing_of(solved(tmp_path, content), "areas").figure
    matrix, layer = drawn(figure.axes[0], "mean")
    assert_allclose(matrix, [[0, 0], [0.5, 0], [2, 1]], atol=2e-3)
    assert_allclose(layer, [[0.5, 1], [2, 0]], atol=2e-3)
    assert legend(figure) == ["matrix", "layer"]
