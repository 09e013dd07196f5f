"""One microstructure inside a phase of another."""

import pickle

import numpy as np
import pytest
from composites import case_of, solved
from own_geometries import DISCS, IN_FILE, dense
from support import run_cli, study_of, write_study

import ccmf
from ccmf import InputError
from ccmf.api.study_text import plain
from ccmf.execution.questions import require_answers
from ccmf.geometry.sampling import Lattice
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.geometry import filled
from ccmf.study.case import Case

pytestmark = pytest.mark.filterwarnings("ignore:the estimated grid")

SHAPE = {"shape": [24, 24]}
LAYERS = {"kind": "laminate", "axis": "y", "fraction": 0.5}
GRAINS = {"kind": "polycrystal", "count": 7}
SPHERES = {"kind": "spheres", "count": 6, "fraction": 0.3}
PORES = {"kind": "particles", "count": 9}
PORES |= {"populations": {"pore": {"form": "sphere", "fraction": 0.1}}}
HOLE = {"kind": "single_sphere", "diameter": 6}


def nested(outer, **inside):
    return SHAPE | outer | {"inside": inside}


def kind_of(cell):
    return ccmf.generate(**cell)._kind


def phases_of(kind, geometry, lattice):
    names = kind.phase_names()
    return np.vectorize(lambda k: names.get(k, names.get("others")))(dense(geometry, lattice))


@pytest.mark.parametrize("few_pairs", [0, filled.FEW_PAIRS])
@pytest.mark.parametrize("shape", [[24, 18], [10, 9, 8]])
def test_the_inner_one_shows_only_in_its_phase(shape, few_pairs, monkeypatch):
    monkeypatch.setattr(filled, "FEW_PAIRS", few_pairs)
    cell = nested(SPHERES | {"shape": shape}, sphere=LAYERS | {"inside": {"layer": GRAINS}})
    kind, lattice = kind_of(cell), Lattice(tuple(shape), 8, True)
    stored = Cell.from_arrays(kind.build().arrays).geometry
    outer, inner = (
        phases_of(own, own.geometry(False)[0], lattice)
        for own in (kind_of(part | {"shape": shape}) for part in (SPHERES, LAYERS))
    )
    expected = np.where((outer == "sphere") & (inner == "layer"), "layer", outer)
    assert np.array_equal(phases_of(kind, stored, lattice), expected)


def test_layers_inside_layers_obey_the_rule_of_mixtures():
    fibers = {"kind": "particles", "count": 4}
    fibers["populations"] = {"fiber": {"form": "continuous_fiber", "axis": "x", "fraction": 0.4}}
    cell = nested(LAYERS | {"shape": [4, 16, 16]}, layer=fibers)
    gamma, own = {"matrix": 1, "layer": 2, "fiber": 7}, ccmf.generate(**cell)
    assert own.fractions[0] == 0.5 and own.fractions[2] > 0.05
    mixture = sum(gamma[own.phases[k]] * share for k, share in own.fractions.items())
    assert solved(cell, gamma).gamma_eff == pytest.approx(mixture, rel=2e-3)


@pytest.mark.parametrize(
    ("outer", "phase", "energies"),
    [
        (GRAINS | {"strong_boundaries": 0.4}, "grain", {"interface": {"grain": {"grain": 0.1}}}),
        (GRAINS, "grain", {"gamma": {"grain": {"axial": 0.2, "transverse": 1}}}),
        (
            SPHERES | {"count": 20, "fraction": 0.7},
            "sphere",
            {"gamma": {"matrix": 1, "sphere": 50}},
        ),
    ],
)
def test_an_empty_filling_keeps_the_boundaries_frames_and_films(outer, phase, energies):
    energies = {"gamma": {"grain": 1}} | energies
    alone = solved(SHAPE | outer, **energies)
    energies["gamma"] = energies["gamma"] | {"layer": 0}
    found = solved(nested(outer, **{phase: LAYERS | {"fraction": 0}}), **energies)
    assert found.gamma_eff == pytest.approx(alone.gamma_eff, rel=2e-3)


@pytest.mark.parametrize(
    ("inner", "gamma", "interface"),
    [
        (GRAINS | {"strong_boundaries": 0.4}, {"grain": {"axial": 0.5, "transverse": 1}}, 0.2),
        (SPHERES | {"count": 20, "fraction": 0.7}, {"matrix": 1, "sphere": 50}, None),
    ],
)
def test_an_inner_kind_that_fills_all_keeps_its_value(inner, gamma, interface, monkeypatch):
    monkeypatch.setattr("ccmf.microstructures.nested.key_of", lambda _seeds: "0")
    (first, energy), *others = gamma.items()

    def value(cell, name):
        own = {"interface": {name: {name: interface}}} if interface else {}
        more = {"layer": 1} if "inside" in cell else {}
        return solved(cell, {name: energy, **dict(others), **more}, **own).gamma_eff

    whole = nested(LAYERS | {"fraction": 0}, matrix=inner)
    assert value(whole, "matrix") == pytest.approx(value(SHAPE | inner, first), rel=2e-3)


def test_grains_in_a_particle_have_no_matrix_between_them():
    outer, gamma = SPHERES | {"count": 20, "fraction": 0.7}, {"matrix": 1, "sphere": 50}
    found = solved(nested(outer, sphere=GRAINS | {"count": 60}), gamma)
    assert found.gamma_eff == pytest.approx(solved(SHAPE | outer, gamma).gamma_eff, rel=0.02)


def test_a_grain_boundary_does_not_cut_a_particle_that_lies_across_it():
    cell, weak = nested(GRAINS, grain=SPHERES | {"kind": "sphere"}), {"grain": 0.1}
    assert not kind_of(cell).can_meet("sphere", "sphere")
    found = solved(cell, {"grain": 1, "sphere": 9}, interface={"grain": weak})
    assert (
        found.gamma_eff
        > 1.5 * solved(SHAPE | GRAINS, {"grain": 1}, interface={"grain": weak}).upper
    )


def test_each_particle_draws_one_energy_whatever_grains_it_crosses():
    geometry = kind_of(nested(GRAINS, grain=SPHERES)).build().geometry
    shown = np.unique(geometry.regions_at_midpoints((96, 96), True))
    labels, numbers = geometry.region_labels[shown], geometry.region_numbers[shown]
    assert [len(set(numbers[labels == label])) for label in (0, 1)] == [7, 6]
    gamma = {phase: {"mean": 2, "weibull": 200} for phase in ("grain", "sphere")}
    assert solved(nested(GRAINS, grain=SPHERES), gamma).gamma_eff == pytest.approx(2, rel=0.01)


def test_one_seed_gives_all_parts_their_own_numbers():
    cells = [nested(LAYERS | {"seed": seed}, matrix=PORES, layer=PORES) for seed in (0, 1)]
    first, second = (kind_of(cell).build().geometry for cell in cells)
    centres = [own.centres for own in (first.inner, first.outer.inner, second.inner)]
    assert len({own.tobytes() for own in centres}) == 3


def test_a_larger_sample_repeats_what_is_not_random():
    family = kind_of(nested(LAYERS, layer=PORES)).family()
    small, large = (family.cell(size, 3).build() for size in (0, 1))
    assert np.array_equal(large.labels == 0, np.tile(small.labels == 0, (2, 2)))
    assert large.details["inside.layer"]["pore"]["count"] == 36
    assert family.rotated(np.eye(3)) is None
    family = kind_of(nested(GRAINS, grain=HOLE)).family()
    small, large = (family.cell(size, 0).build().labels for size in (0, 1))
    assert np.array_equal(large, np.tile(small, (2, 2)))


def test_without_a_shape_the_grid_resolves_the_finest_part(tmp_path):
    def row_with(count):
        cell = SPHERES | {"inside": {"matrix": GRAINS | {"count": count}}}
        return study_of(tmp_path, {"microstructure": cell, "gamma": {"matrix": 1, "sphere": 2}})

    coarse, fine = (row_with(count).rows[0] for count in (500, 4000))
    assert coarse.accuracy.target == 0.05
    assert fine.case.voxels / coarse.case.voxels == pytest.approx(8, rel=0.2)
    checked = run_cli("check", row_with(10**8).path)
    assert checked.exit_code and "GB of memory" in checked.output


def test_the_settings_are_swept_recorded_and_keyed(tmp_path):
    (tmp_path / "mine.py").write_text(DISCS)
    content = {"microstructure": nested(LAYERS, matrix=IN_FILE | {"inside": {"disc": PORES}})}
    content["gamma"] = {"matrix": 1, "layer": 2, "disc": 3, "pore": 0}
    name = "microstructure.inside.matrix.inside.disc.populations.pore.fraction"
    content["sweep"] = {name: [0.1, 0.2], "microstructure.seed": [0, 1]}
    rows = study_of(tmp_path, content).rows
    assert [row.value(name) for row in rows] == [0.1, 0.1, 0.2, 0.2]
    assert len({row.key for row in rows}) == 4
    for row in rows:
        assert Case.model_validate(row.settings, context={"folder": tmp_path}).key == row.key
        assert pickle.loads(pickle.dumps(row.case)).identity() == row.case.identity()
    other = nested(LAYERS, layer=PORES), nested(LAYERS, matrix=PORES)
    assert len({case_of(own, {"matrix": 1, "layer": 2, "pore": 0}).key for own in other}) == 2


def test_an_image_inside_is_asked_what_it_would_be_asked_alone(tmp_path):
    np.save(tmp_path / "scan.npy", np.indices((24, 24))[1] // 12)
    scan = {"kind": "image", "path": str(tmp_path / "scan.npy"), "phases": {0: "a", 1: "b"}}
    study = {
        "microstructure": nested(LAYERS, layer=scan),
        "gamma": {"matrix": 1, "layer": 2, "b": 4},
    }
    assert "section must say" in run_cli("check", write_study(tmp_path, study)).output
    scan["section"] = "extruded"
    assert ccmf.evaluate(study)["gamma_eff"].item() == pytest.approx(2, rel=0.01)
    study["microstructure"] = scan | {"inside": {"a": LAYERS | {"fraction": 1}}}
    study["gamma"] = {"a": 1, "layer": 2, "b": 4}
    assert ccmf.evaluate(study)["gamma_eff"].item() == pytest.approx(3, rel=0.01)


DEEP = LAYERS | {"inside": {"matrix": GRAINS}}
FIBERS = {"kind": "particles", "count": 5}
FIBERS["populations"] = {"sphere": {"form": "fiber", "aspect_ratio": 2, "fraction": 0.1}}


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (nested(LAYERS, layr=GRAINS), r"inside\.layr: is no phase\. Did you mean layer"),
        (nested(LAYERS, layer=GRAINS | {"cont": 1}), r"^microstructure\.inside\.layer\.cont: unk"),
        (nested(LAYERS, layer={"kind": "spheres"}), r"microstructure\.inside\.layer\.count: is m"),
        (nested(LAYERS, layer={"kind": "grains"}), r"microstructure\.inside\.layer: kind must"),
        (nested(LAYERS, layer=GRAINS | {"count": 999}), r"inside\.layer: the grains would be"),
        (nested(LAYERS, layer=GRAINS | {"shape": [20, 40]}), "the same proportions"),
        (nested(LAYERS, layer="spheres"), "inside: must be a mapping"),
        (nested(LAYERS | {"seed": -1}, layer=GRAINS), r"microstructure\.seed: must be greater"),
        (nested(SPHERES, sphere=SPHERES), "also the name of another"),
        (nested(SPHERES, matrix=FIBERS), "sphere would have its own orientations"),
        (
            nested(LAYERS, matrix=nested(LAYERS, matrix=nested(LAYERS, matrix=DEEP))),
            "deeper than 3",
        ),
        (LAYERS | {"inside": {"layer": HOLE}}, "shape: is missing"),
    ],
)
def test_a_mistake_is_named_with_its_place(cell, message):
    with pytest.raises(InputError, match=message):
        ccmf.generate(**cell)


def layered_scan(folder, **settings):
    np.save(folder / "scan.npy", (np.indices((32, 32))[1] // 8 % 2).astype(np.uint8))
    scan = {"kind": "image", "path": str(folder / "scan.npy"), "phases": {0: "a", 1: "b"}}
    return scan | {"section": "extruded"} | settings


@pytest.mark.parametrize("part", [{"crop": "inside"}, {"tiles": [2, 2], "tile": 0}])
def test_a_part_of_an_image_that_would_rescale_the_inner_one_is_refused(tmp_path, part):
    with pytest.raises(InputError, match="needs one known box"):
        ccmf.evaluate(
            {
                "microstructure": layered_scan(tmp_path, inside={"a": SPHERES}, **part),
                "gamma": {"a": 1, "b": 1, "sphere": 2},
            }
        )


def test_the_grains_inside_an_image_can_cleave(tmp_path):
    cleavage = {"cleavage": {"cube": {"plane": [1, 0, 0], "energy": 1}}, "otherwise": 3}
    scan = layered_scan(tmp_path, inside={"a": GRAINS})
    require_answers(case_of(scan, {"a": cleavage, "b": 1}, symmetry={"a": "cubic"}))
    with pytest.raises(InputError, match="all would cleave as one crystal"):
        ccmf.evaluate(
            {
                "microstructure": layered_scan(tmp_path, phases="a"),
                "gamma": {"a": cleavage},
                "symmetry": {"a": "cubic"},
            }
        )


def test_the_warnings_on_an_image_remain_with_another_inside(tmp_path):
    scan = layered_scan(tmp_path, inside={"a": SPHERES})
    np.save(scan["path"], np.pad(np.ones((12, 12), np.uint8), 10))
    with pytest.warns(UserWarning, match="look like an empty margin"):
        ccmf.evaluate({"microstructure": scan, "gamma": {"a": 1, "b": 2, "sphere": 1}})


@pytest.mark.parametrize(("boundary", "repeats"), [("periodic", True), ("glued_sides", False)])
def test_a_search_repeats_no_piece_of_a_larger_material(boundary, repeats):
    wedge = ccmf.Geometry(lambda x, y: x + y > 1, (1, 1), 0.5)
    cell = plain(nested({"function": wedge, "phases": {0: "a", 1: "b"}}, a=SPHERES))
    settings = {"microstructure": cell, "gamma": {"a": 1, "b": 3, "sphere": 2}}
    case = Case.model_validate(settings | {"boundary": boundary}, context={})
    assert bool(case.family().count(1)) == repeats


def test_a_crack_between_layers_does_not_count_as_intergranular():
    study = {
        "microstructure": nested(LAYERS, matrix=GRAINS),
        "gamma": {"matrix": 1, "layer": 1},
        "interface": {"matrix": {"layer": 0.1}},
        "normal": [1, 2],
    }
    (line,) = ccmf.evaluate(study).to_dict("records")
    assert line["area.matrix.layer"] > 0.5
    assert (line["intergranular"], line["transgranular"]) == (0, 1)
