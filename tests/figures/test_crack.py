"""The crack's mesh against the solver's areas and closed forms, its picture, and the tortuosity."""

import math

import numpy as np
import pytest
from drawing import drawing_of, solved
from numpy.testing import assert_allclose
from support import DISCS
from targets.cracks import MATERIALS, NORMALS, area_error

import ccmf
from ccmf.figures.canvas.rendering import render
from ccmf.figures.data.crack_surface import crack_of
from ccmf.figures.data.mesh import Mesh
from ccmf.figures.data.results import Results
from ccmf.store.fields import StoredFields

LAYERS = {
    "microstructure": {"kind": "laminate", "shape": [12] * 3, "fraction": 0.4, "axis": [2, 1, 0]},
    "gamma": {"matrix": 5, "layer": 1},
    "normal": [2, 1, 0],
    "figures": ["crack"],
}


def crack_in(results):
    case, store = results.study.rows[0].case, results.store
    return crack_of(case, store.read_cell(case.microstructure_key), store.read_fields(case.key))


@pytest.mark.parametrize("normal", NORMALS[::2], ids=["x", "oblique"])
@pytest.mark.parametrize("name", MATERIALS)
def test_the_mesh_has_the_area_of_the_table(tmp_path, name, normal):
    assert abs(area_error(tmp_path, MATERIALS[name] | {"normal": normal})) < 0.03


def test_an_oblique_crack_in_a_weak_layer_is_one_plane(tmp_path):
    crack = crack_in(solved(tmp_path, LAYERS))
    assert np.ptp(crack.mesh.points @ [2, 1, 0]) / math.sqrt(5) < 0.5
    assert {crack.names[own] for own in crack.carriers} == {"layer"}
    assert crack.facts["area"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("boundary", "normal"), [("mirror", "y"), ("mirror", [2, -1, 1]), ("glued_sides", [-3, 1, 0])]
)
def test_a_cell_that_does_not_repeat_has_a_sheet_too(tmp_path, boundary, normal):
    cell = {"kind": "single_sphere", "shape": [10, 8, 8], "diameter": 5}
    content = {"microstructure": cell, "gamma": {"matrix": 1, "sphere": 1.5}, "figures": ["crack"]}
    facts = crack_in(solved(tmp_path, content | {"boundary": boundary, "normal": normal})).facts
    assert facts["single_sheet"]
    assert facts["area"] == pytest.approx(facts["solver_area"], rel=0.03)


def test_the_scale_bar_is_true_and_the_colour_can_be_chosen(tmp_path):
    labels = np.zeros((8, 10, 12), np.uint8)
    labels[3] = 1
    np.save(tmp_path / "a.npy", labels)
    cell = {"kind": "image", "path": "a.npy", "phases": {0: "a", 1: "b"}, "spacing": [3, 3, 3]}
    figures = [{"kind": "crack", "length_unit": "µm", "colour": "phase"}]
    content = {"microstructure": cell, "gamma": {"a": 2, "b": 1}, "figures": figures}
    figure = drawing_of(solved(tmp_path, content), "crack").figure
    [axes], turn = figure.axes, math.radians(32)
    width = np.ptp(axes.images[0].get_extent()[:2])
    assert width == pytest.approx(30 * math.cos(turn) + 36 * math.sin(turn), rel=0.05)
    assert np.ptp(axes.lines[0].get_xdata()) == pytest.approx(5)
    assert axes.texts[-1].get_text() == "5 µm"
    assert figure.legends[0].get_texts()[0].get_text() == "crack in b"


def test_a_study_with_accuracy_shows_one_sample(tmp_path):
    cell = {"kind": "single_sphere", "shape": [8] * 3, "diameter": 4}
    content = {"microstructure": cell, "gamma": {"matrix": 1, "sphere": 1}}
    found = solved(tmp_path, content | {"accuracy": 0.2, "figures": ["crack"]})
    caption = drawing_of(Results.read(found.study, found.store, {}), "crack").caption
    assert "one small sample" in caption
    assert "1.00 times the area" in caption


@pytest.mark.parametrize("red_depth", [-1, 1])
def test_the_nearer_triangle_hides_the_other(red_depth):
    points = np.array([[x, y, z] for z in (red_depth, 0) for x, y in ((0, 0), (4, 0), (0, 2))])
    picture, extent = render(Mesh(points, np.arange(6).reshape(2, 3)), np.eye(3)[[0, 2]])
    assert extent == (0, 4, 0, 2)
    assert picture[..., 3].mean() == pytest.approx(0.5, abs=0.01)
    assert picture[100, 100, :3].argmax() == (0 if red_depth > 0 else 2)


def test_fields_with_arrays_that_are_not_used_any_more_still_open():
    arrays = dict.fromkeys(("labels", "flow", "cut", "spacing"), np.ones(2))
    assert [*StoredFields.from_arrays(arrays | {"carrier": np.ones(2)}).arrays] == [*arrays]


def test_a_crack_on_boundaries_alone_has_the_tortuosity_that_its_energy_implies(tmp_path):
    cell = {"kind": "polycrystal", "shape": [24, 24], "count": 9}
    content = {"microstructure": cell, "gamma": {"grain": 9}, "accuracy": 0.1}
    [line] = ccmf.evaluate(content | {"interface": {"grain": {"grain": 2}}}, tmp_path).itertuples()
    assert line.tortuosity == pytest.approx(line.gamma_eff / 2, rel=0.01)
    assert line.tortuosity_error == pytest.approx(line.error / 2, rel=0.2)


def test_the_tortuosity_sums_the_areas_and_is_unknown_among_pores(tmp_path):
    table = solved(tmp_path, DISCS | {"sweep": {"gamma.sphere": [0, 1, 2]}}).table
    areas = table["area.matrix"] + table["area.sphere"]
    assert_allclose(table["tortuosity"], [math.nan, 1, areas[2]])
