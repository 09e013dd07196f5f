"""What an image gives with no option, from a study, the command and Python alike."""

import pickle
import warnings

import numpy as np
import pytest
from composites import case_of, solved
from scipy import ndimage
from support import SCANS, cli_json, needs_scans, read, run_cli, study_of, write_study
from targets import scans

import ccmf
from ccmf import InputError
from ccmf.accuracy.samples import Level, Samples
from ccmf.execution.questions import require_answers
from ccmf.execution.warnings import warnings_of_solve, with_phase_names
from ccmf.images.survey import contact_of

PHASES = {0: "matrix", 1: "filler"}
TOUGH = {"matrix": 1, "filler": 10}
POROUS = {"matrix": 0, "filler": 1}
FIBERS = scans.FIBERS | {"shape": [24] * 3, "count": 30}
X, Y, Z = np.indices((40,) * 3)
NOISE = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=X.shape), 1.2)


def saved(folder, values, **settings):
    np.save(path := folder / "scan.npy", values)
    return {"kind": "image", "path": str(path), "phases": PHASES} | settings


def blurred(folder, cell, across):
    edge = scans.edge_for(cell, cell["count"], across)
    grey, threshold = scans.scan_of(cell, edge, 0.7, 0.05)
    return saved(folder, grey, threshold=threshold)


@pytest.fixture(scope="module")
def fibers(tmp_path_factory):
    return blurred(tmp_path_factory.mktemp("fibers"), FIBERS, 4)


@pytest.fixture(scope="module")
def spheres(tmp_path_factory):
    cell = scans.SPHERES | {"shape": [16] * 3, "count": 30, "equilibration": 0}
    return blurred(tmp_path_factory.mktemp("spheres"), cell, 8)


def options_of(scan):
    return {name: value for name, value in scan.items() if name not in ("kind", "path", "phases")}


def from_study(scan, gamma):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = ccmf.evaluate({"microstructure": scan, "gamma": gamma})
    return table["gamma_eff"][0], " ".join(str(warning.message) for warning in caught)


def from_python(scan, gamma):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        image = ccmf.read_image(scan["path"], phases=scan["phases"], **options_of(scan))
        value = image.solve(gamma).gamma_eff
    return value, " ".join(str(warning.message) for warning in caught)


def from_command(scan, gamma):
    options = [f"--{name}={value}" for name, value in options_of(scan).items()]
    pairs = ",".join(f"{label}={gamma[phase]}" for label, phase in scan["phases"].items())
    arguments = ["solve", scan["path"], "--gamma", pairs, *options]
    if (result := run_cli(*arguments, "--max-iterations", 1)).exit_code == 2:
        raise InputError(result.output)
    found = cli_json(*arguments)
    return found["gamma_eff"], " ".join(found["warnings"])


WAYS = pytest.mark.parametrize("way", [from_study, from_command, from_python])


@pytest.mark.parametrize("way", [from_study, from_python])  # the command takes only numbers
def test_one_directional_material_that_lies_askew_has_its_closed_form(tmp_path, way):
    scan = saved(tmp_path, np.zeros((12, 12, 12), np.uint8), phases={0: "wood"})
    gamma = {"wood": {"axial": 0.2, "transverse": 1, "axis": [1, 1, 0]}}
    assert way(scan, gamma)[0] == pytest.approx(np.sqrt((0.2**2 + 1) / 2), rel=0.03)


@WAYS
def test_touching_fibers_are_separated_and_have_the_value_of_their_geometry(fibers, way):
    true = solved(FIBERS, {"matrix": 1, "fiber": 10}, boundary="glued_sides").gamma_eff
    value, said = way(fibers, TOUGH)
    assert value == pytest.approx(true, rel=0.1)
    assert "are separated" in said


@WAYS
def test_touching_tough_spheres_ask(spheres, way):
    with pytest.raises(InputError, match=r"Set separate to (filler|1) if .* or to none if"):
        way(spheres, TOUGH)


@needs_scans
@WAYS
def test_a_section_of_the_sand_asks(tmp_path, way):
    sand = read(SCANS / "sand_200x200x100_uint8.raw", threshold=79).values
    with pytest.raises(InputError, match=r"2D image.*extruded.*isotropic"):
        way(saved(tmp_path, sand[..., 50], threshold=79), POROUS)


@WAYS
def test_a_mask_with_an_empty_margin_asks(tmp_path, way):
    scan = saved(tmp_path, np.pad(NOISE[:16, :16, :16] > -0.05, 3))
    with pytest.raises(InputError, match=r"crop must be stated.*inside.*none"):
        way(scan, POROUS)
    assert way(scan | {"crop": "none"}, POROUS)[0] == 0
    require_answers(case_of(scan, {"matrix": 1, "filler": 0}))


def test_check_asks_and_inspect_does_not(tmp_path, spheres):
    study = write_study(tmp_path, {"microstructure": spheres, "gamma": TOUGH})
    assert "Set separate" in run_cli("check", study).output
    assert run_cli("inspect", spheres["path"], "--threshold", "otsu").exit_code == 0


@pytest.mark.parametrize("gamma", [POROUS, {"matrix": 10, "filler": 1}, {"matrix": 1, "filler": 0}])
def test_nothing_is_asked_or_separated_among_pores_or_in_a_tough_matrix(fibers, spheres, gamma):
    for scan in (fibers, spheres):
        require_answers(case := case_of(scan, gamma))
        assert case.key == case_of(scan | {"separate": "none"}, gamma).key


def test_the_key_holds_what_is_separated(fibers):
    unset, named, bonded = (
        case_of(fibers | {"separate": own}, TOUGH).key for own in (None, "filler", "none")
    )
    assert unset == named != bonded


@pytest.mark.parametrize(
    ("more", "gamma", "boundary"),
    [
        ({"subvoxels": 1}, 10, None),
        ({}, 10, "periodic"),
        ({}, {"axial": 10, "transverse": 2, "axis": [1, 0, 0]}, None),
    ],
)
def test_fibers_that_cannot_simply_be_separated_ask(fibers, more, gamma, boundary):
    case = case_of(fibers | more, {"matrix": 1, "filler": gamma}, boundary=boundary)
    with pytest.raises(InputError, match="Set separate"):
        require_answers(case)


def test_a_sweep_of_gamma_keeps_one_geometry_or_asks(tmp_path, fibers):
    study = {"microstructure": fibers, "gamma": {"matrix": 1}}
    rows = study_of(tmp_path, study | {"sweep": {"gamma.filler": [0.5, 1, 10]}}).rows
    assert {row.case.microstructure_key for row in rows} == {
        case_of(fibers, TOUGH).microstructure_key
    }
    with pytest.raises(InputError, match="only some of the swept energies"):
        study_of(tmp_path, study | {"gamma": {"filler": 10}, "sweep": {"gamma.matrix": [0, 1]}})


def test_every_solve_of_a_search_has_the_fibers_separated(fibers):
    samples = Samples(case_of(fibers, TOUGH))
    (lower,), _, (higher,) = samples.segmentations(0.01)
    cases = [samples.case(Level(0, 1), 0, 0.01), lower, higher]
    assert [case.microstructure.separated_phases() for case in cases] == [{"filler"}] * 3


def test_fibers_with_a_label_each_are_separated_unless_they_have_an_interface(tmp_path):
    is_fiber = np.hypot(X % 10 - 4.5, Y % 12 - 5.5) < 5.1
    labels = np.tile(is_fiber * (1 + X // 10 + 4 * (Y // 12)), (1, 1, 2))
    scan = saved(tmp_path, labels, phases={0: "matrix", "others": "filler"})
    assert case_of(scan, TOUGH).microstructure.separated_phases() == {"filler"}
    require_answers(case := case_of(scan, TOUGH, interface={"filler": {"filler": 2}}))
    assert not case.microstructure.separated_phases()


def test_a_pickled_case_notices_that_its_file_has_changed(tmp_path):
    case = case_of(saved(tmp_path, NOISE > 0), POROUS)
    assert case.key
    pickled = pickle.dumps(case)
    saved(tmp_path, NOISE > 0.1)
    with pytest.raises(InputError, match="changed since the run began"):
        pickle.loads(pickled).build_cell()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("across", "blur"), [(5, 0.8), (8, 1.5)])
def test_strong_blur_hides_no_contacts_and_makes_no_particles_of_the_matrix(across, blur, seed):
    edge = scans.edge_for(scans.SPHERES, 40, across)
    cell = scans.SPHERES | {"shape": [edge // 2] * 3, "count": 40, "seed": seed}
    grey, threshold = scans.scan_of(cell, edge, blur, 0.04)
    assert contact_of(grey > threshold, np.ones(3)) == "ambiguous"
    assert contact_of(grey <= threshold, np.ones(3)) is None


def test_walls_and_lattices_are_never_taken_for_fibers():
    x, y, z = (np.pi / 10 * axis for axis in (X, Y, Z))
    gyroid = np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)
    a, b, c = (axis % 20 - 9.5 for axis in (X, Y, Z))
    struts = np.minimum.reduce([np.hypot(a, b), np.hypot(b, c), np.hypot(a, c)]) < 2.5
    for mask in (abs(gyroid) < 0.6, gyroid > 0.7, struts, (X + Y / 20) % 12 < 4, NOISE > 0):
        assert "fibers" not in {contact_of(own, np.ones(3)) for own in (mask, ~mask)}
    assert contact_of(np.sqrt(a**2 + b**2 + c**2) < 7, np.ones(3)) is None


@pytest.mark.parametrize("view", [np.s_[:, :, 0], np.s_[:, :1]])
def test_section_is_asked_for_and_changes_no_key(tmp_path, view):
    scan = saved(tmp_path, (NOISE > -0.05)[view])
    with pytest.raises(InputError, match="2D image"):
        require_answers(unset := case_of(scan, POROUS))
    require_answers(stated := case_of(scan | {"section": "extruded"}, POROUS))
    assert stated.key == unset.key


def test_layers_that_lie_askew_ask_for_the_boundary(tmp_path):
    scan = saved(tmp_path, (X + 0.3 * Y) // 6 % 2, crop="none")
    with pytest.raises(InputError, match=r"askew, by 1[67]"):
        require_answers(case_of(scan, TOUGH))
    require_answers(case_of(scan, TOUGH, boundary="glued_sides"))
    require_answers(case_of(saved(tmp_path, X // 6 % 2), TOUGH))


def test_a_film_asks_only_if_a_crack_would_follow_it(tmp_path):
    grey = ndimage.gaussian_filter(1.0 * (np.hypot(X % 20 - 9.5, Y % 20 - 9.5) < 6), 1) + NOISE / 9
    phases = {0: "dark", 1: "film", 2: "bright"}
    scan = saved(tmp_path, grey, threshold=[0.3, 0.7], phases=phases, crop="none")
    weak = {"dark": 1, "film": 0.1, "bright": 1}
    with pytest.raises(InputError, match="remove_film must be stated"):
        require_answers(case_of(scan, weak))
    require_answers(case_of(scan | {"remove_film": False}, weak))
    require_answers(case_of(scan, weak | {"dark": 0}))


def test_a_stored_warning_has_the_present_name_of_its_phase(tmp_path):
    scan = saved(tmp_path, (X + Y)[..., 0] % 5 == 0)
    case = case_of(scan, TOUGH)
    stored = warnings_of_solve(case, case.build_cell(), solved(scan, TOUGH))["fraction"]
    renamed = case_of(scan | {"phases": {0: "resin", 1: "glass"}}, {"resin": 1, "glass": 10})
    assert renamed.key == case.key
    assert "the phase glass fills" in with_phase_names(stored, renamed)
