"""A short part of `make accuracy`."""

import numpy as np
import pytest
from composites import case_of
from references import closed_forms
from targets import infinite_volume
from targets.infinite_volume import FIBERS, KNOWN, PORES, estimate_of, with_cell

from ccmf.accuracy.samples import Level, Samples

STRIPES = """
import numpy as np

def stripes(shape, seed: int = 0):
    return np.broadcast_to(np.random.default_rng(seed).permutation(shape[1]) % 2, shape)
"""


@pytest.mark.parametrize("edge", [16, 32])
def test_periodic_cells_give_their_closed_forms(edge):
    (line,) = infinite_volume.periodic_cells(edge)
    assert line.is_met, line


def test_a_coarse_lattice_s_error_holds_its_least_section():
    (line,) = infinite_volume.lattices(edges=[8])
    assert line.is_met, line


def test_askew_layers_are_not_reached_and_their_error_holds_the_closed_form(tmp_path):
    x, y = np.indices((96, 96))
    np.save(tmp_path / "a.npy", (x + 0.2 * y) % 12 < 6)
    cell = {"kind": "image", "path": str(tmp_path / "a.npy"), "phases": {0: "weak", 1: "tough"}}
    settings = {"microstructure": cell | {"section": "extruded", "separate": "none"}}
    settings |= {"gamma": {"weak": 1, "tough": 5}, "boundary": "glued_sides"}
    found, exact = estimate_of(settings, 0.1), closed_forms.laminate([1, 0.2], [1, 0], 0.5, 1, 5)
    assert found.status == "not_reached" and "Rotate the scan" in found.cause
    assert abs(found.gamma_eff - exact) <= found.error


def test_porespy_is_not_asked_to_declare_anything():
    cell = {"kind": "porespy", "function": "voronoi_edges", "shape": [32, 32], "ncells": 9}
    said = " ".join(Samples(case_of(cell, {"solid": 1, "pore": 0})).unknown_errors())
    assert "size is unknown" in said and "declare" not in said.lower()


def test_voronoi_grains_give_the_area_of_the_linear_program():
    settings, value, doubt = KNOWN["Voronoi grains"]
    estimate = estimate_of(settings, 0.04)
    assert estimate.status == "reached"
    assert abs(estimate.gamma_eff - value) <= estimate.error + doubt


def test_a_fixed_axis_is_turned_with_the_material():
    axis, normal = [1, 2, 0], [0, 1]
    tensor = {"axial": 0.4, "transverse": 1, "axis": axis}
    cell = {"kind": "polycrystal", "shape": [16, 16], "texture": {"axis": [0, 1, 0]}}
    discs = with_cell(PORES, shape=[64, 64], fraction=0.1)
    discs |= {"gamma": {"matrix": tensor, "sphere": tensor}, "normal": normal}
    grains = {"microstructure": cell, "gamma": {"grain": {"axial": 0.4, "transverse": 1}}}
    for settings, own_axis in ((discs, axis), (grains | {"normal": [1, 2]}, [0, 1, 0])):
        estimate = estimate_of(settings, 0.02)
        exact = closed_forms.one_tensor(0.4, 1, own_axis, [*settings["normal"], 0])
        assert abs(estimate.gamma_eff - exact) <= estimate.error <= 0.02 * exact


@pytest.mark.parametrize("normal", ["x", "z", [1, -1, 2]])
def test_fibers_keep_their_angle_to_the_normal(normal):
    point = case_of(**FIBERS, normal=normal, accuracy=0.02)
    case = Samples(point).case(Level(0, 0), 0, 0.01)
    turned, tensor = np.array(case.loading.normal), np.array(case.microstructure.orientation)
    assert min(abs(turned)) > 0.3
    assert turned @ tensor @ turned == pytest.approx(point.loading.normal[0] ** 2, abs=1e-6)


def test_a_material_without_pores_has_the_matrix_s_value():
    estimate = estimate_of(with_cell(PORES, fraction=0), 0.002)
    assert estimate.status == "reached"
    assert estimate.gamma_eff == pytest.approx(1, abs=1e-3)


def test_what_a_function_does_not_declare_is_named(tmp_path):
    (path := tmp_path / "stripes.py").write_text(STRIPES)
    cell = {"kind": "python", "file": str(path), "function": "stripes", "shape": [8, 8]}
    settings = {"microstructure": cell | {"phases": {0: "a", 1: "b"}}, "gamma": {"a": 1, "b": 1}}
    estimate = estimate_of(settings, 0.05)
    assert estimate.status == "not_reached"
    assert np.isnan(estimate.size_error)
    assert "any_size" in estimate.cause
    assert "any_resolution" in estimate.cause


def test_a_light_lattice_meets_the_target_for_its_own_value():
    cell = {"kind": "lattice", "cell": "cubic", "fraction": 0.05, "shape": [12] * 3}
    found = estimate_of({"microstructure": cell, "gamma": {"solid": 1, "void": 0}}, 0.1)
    assert found.status == "reached"
    assert found.error <= 0.1 * found.gamma_eff
