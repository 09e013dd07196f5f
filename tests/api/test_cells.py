"""`ccmf.generate` and `read_image`, whose `solve` must give what a study gives."""

import numpy as np
import pytest
from support import solve_study

import ccmf

DISCS = {"kind": "spheres", "shape": [16, 16], "count": 3, "fraction": 0.4}
GAMMA = {"matrix": 1, "sphere": 10}
PHASES = {0: "matrix", 1: "sphere"}
WEAK = {"interface": {"matrix": {"sphere": 0.2}}}

pytestmark = pytest.mark.filterwarnings("ignore:the estimated grid error", "ignore:.*empty margin")


def assert_is_the_study_s(solution, folder, microstructure, settings):
    [row] = solve_study(folder, {"microstructure": microstructure} | settings)[1].to_dict("records")
    assert (solution.lower, solution.upper) == pytest.approx((row["lower"], row["upper"]), rel=1e-9)
    assert (solution.grid_error or 0) == pytest.approx(np.nan_to_num(row["grid_error"] or 0))
    return row


@pytest.mark.parametrize(
    ("more", "settings"),
    [
        ({}, {"normal": [1, 2]}),
        ({"subvoxels": 4}, {"boundary": "mirror"}),
        ({}, WEAK),
        ({}, {"gamma": {"matrix": {"axial": 1, "transverse": 2, "axis": [1, 1]}, "sphere": 0}}),
    ],
)
def test_a_generated_cell_is_solved_as_in_a_study(tmp_path, more, settings):
    cell, settings = ccmf.generate(**DISCS, **more), {"gamma": GAMMA} | settings
    row = assert_is_the_study_s(cell.solve(**settings), tmp_path, DISCS | more, settings)
    assert cell.phases == PHASES and cell.labels.shape == (16, 16)
    assert cell.fractions[1] == pytest.approx(row["fraction.sphere"], abs=0 if more else 0.03)


@pytest.fixture
def scan(tmp_path):
    labels = ccmf.generate(**DISCS | {"shape": (24, 20)}).labels
    np.save(tmp_path / "scan.npy", labels)
    return tmp_path / "scan.npy"


@pytest.mark.parametrize(
    ("reading", "settings"),
    [
        ({"spacing": [1, 3], "crop": {"x": [2, 20]}}, {"normal": "y"}),
        ({"downsample": 2, "subvoxels": 4}, {}),
        ({"downsample": 2}, WEAK),
    ],
)
@pytest.mark.filterwarnings("ignore:.*downsample")
def test_an_image_is_solved_as_in_a_study(tmp_path, scan, reading, settings):
    settings = {"gamma": GAMMA} | settings
    reading = reading | {"section": "extruded", "separate": "none"}
    solution = ccmf.read_image(scan, phases=PHASES, **reading).solve(**settings)
    cell = {"kind": "image", "path": scan.name, "phases": PHASES} | reading
    assert assert_is_the_study_s(solution, tmp_path, cell, settings)["boundary"] == "glued_sides"


def test_cut_cells_keep_the_layers_that_downsample_would_skip(tmp_path):
    np.save(path := tmp_path / "layers.npy", np.tile([1, 0, 0, 0, 0, 0, 0, 0], (16, 4)))
    image = ccmf.read_image(path, downsample=4, section="extruded")
    assert image.fractions[1] == 1 / 8 and not image.warnings
    assert image.solve({0: 1, 1: 0}, "y").upper == 0


def test_an_image_takes_its_energies_by_label_too(tmp_path):
    np.save(tmp_path / "layers.npy", np.tile([0, 0, 0, 0, 3, 3, 3, 3], (6, 1)))
    image = ccmf.read_image(tmp_path / "layers.npy", section="extruded")
    assert image.solve({0: 1, "others": 5}).gamma_eff == pytest.approx(3, rel=1e-3)
    along = image.solve({0: 1, 3: 5}, "y", interface={0: {3: 0.25}}, fields=True)
    assert along.gamma_eff == pytest.approx(0.25, rel=1e-3) and along.cut.shape == (6, 8)
    with pytest.raises(ccmf.InputError, match="give phases to read_image"):
        image.solve(GAMMA)
    with pytest.raises(ccmf.InputError, match="has the labels"):
        image.solve({0: 1})


def test_a_solve_that_stops_early_warns_of_that_and_not_of_its_grid():
    with pytest.warns(UserWarning) as caught:
        solution = ccmf.generate(**DISCS).solve(GAMMA, max_iterations=2, **WEAK)
    assert solution.status == "iteration_limit"
    assert [str(warning.message)[:13] for warning in caught] == ["not converged"]


def test_no_edit_is_passed_over_in_silence(scan):
    with pytest.raises(ValueError, match="read-only"):
        ccmf.generate(**DISCS).labels[0] = 1
    image = ccmf.read_image(scan, section="extruded", separate="none")
    np.save(scan, 1 - np.load(scan))
    with pytest.raises(ccmf.InputError, match="changed since it was read"):
        image.solve({0: 1, 1: 2})


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ccmf.generate(**DISCS, sed=1), "Did you mean seed"),
        (lambda: ccmf.read_image("a.tif", subvoxels=0), "subvoxels: must be from 1"),
        (lambda: ccmf.read_image(np.eye(4)), "numpy.save"),
        (lambda: ccmf.generate(**DISCS).solve(GAMMA, interface={("a", "b"): 1}), "Nest them"),
        (lambda: ccmf.generate("image", path="a.tif"), "read_image"),
        (lambda: ccmf.generate("blob", shape=[10**5] * 3, porosity=0.3, feature_size=9), "needs"),
        (lambda: ccmf.generate(**DISCS).solve({"matrix": 1, "spere": 2}), "Did you mean sphere"),
        (lambda: ccmf.generate(**DISCS).solve(GAMMA, "z"), "normal"),
        (lambda: ccmf.generate(**DISCS, subvoxels=1).solve(GAMMA, **WEAK), "needs cut cells"),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises(ccmf.InputError, match=words):
        call()
