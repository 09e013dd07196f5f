"""Cleavage planes, boundaries by misorientation and Weibull scatter."""

import math

import numpy as np
import pytest
from cells import examples
from composites import case_of, composite_of, solve_composite
from hypothesis import given
from hypothesis import strategies as st
from references.cleavage import flat_crack
from references.cone import encloses, exact_value
from references.random_cells import Picture, cleaving_cell, necked_cell, random_cell
from scipy import stats
from scipy.spatial.transform import Rotation
from support import solve_study, study_of
from targets import crystals

import ccmf
from ccmf.analysis.band import bands_of
from ccmf.analysis.calibration import calibration_table
from ccmf.analysis.table import lines_of
from ccmf.base.errors import InputError
from ccmf.geometry.composite import Composite
from ccmf.geometry.energies import Misorientation
from ccmf.geometry.energies.energy import Phase, Sites
from ccmf.solver.arguments import Loading

GRAINS = {"kind": "polycrystal", "shape": [16, 16], "count": 8}
SPHERES = {"kind": "spheres", "shape": [16, 16], "count": 6, "fraction": 0.4, "equilibration": 0}
LAYERS = {"kind": "laminate", "shape": [8, 8, 8], "fraction": 0.5, "axis": "x"}
IRON = {"cleavage": crystals.CUBE, "otherwise": 3}
SCATTER = {"mean": 2, "weibull": 3}
ANGLES = {"misorientation": {7.5: 1, 30: 0.4}}
CUBIC = {"microstructure": GRAINS, "gamma": {"grain": IRON}, "symmetry": {"grain": "cubic"}}


def with_boundaries(energy, **more):
    return CUBIC | {"interface": {"grain": {"grain": energy}}} | more


def test_the_short_parts_of_the_targets():
    lines = [*crystals.single_crystals(4), *crystals.mackenzie()]
    lines += crystals.cleaving_grains(1, [3], points=8, angles=90)
    assert [line for line in lines if not line.is_met] == []


@examples(15)
@given(st.sampled_from([random_cell, necked_cell]), st.integers(0, 2**32), st.integers(1, 60))
def test_bounds_hold_at_any_step_and_the_areas_add_up_to_the_upper_one(cell, seed, steps):
    composite, loading = cleaving_cell(seed, cell)
    solution = solve_composite(composite, loading, max_iterations=steps)
    assert encloses(solution, exact_value(composite, loading))
    energy = sum(
        np.dot(solution.part_areas.get(carrier, [solution.areas[carrier]]), [*own.numbers.values()])
        for carrier, own in composite.energies.items()
        if own.most
    )
    assert energy == pytest.approx(solution.upper, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("accuracy", [None, 0.02])
def test_a_crystal_in_the_frame_of_the_cell_steps_along_its_cube_planes(accuracy):
    cell = SPHERES if accuracy else LAYERS
    phases = ["matrix", "sphere" if accuracy else "layer"]
    study = {"microstructure": cell, "normal": [3, 4, 0][: len(cell["shape"])]}
    study |= {"gamma": dict.fromkeys(phases, IRON), "symmetry": dict.fromkeys(phases, "cubic")}
    line = ccmf.evaluate(study | {"accuracy": accuracy}).iloc[0]
    assert line["gamma_eff"] == pytest.approx(0.6 + 0.8, rel=5e-3)
    assert sum(line[f"area.{phase}.cube"] for phase in phases) == pytest.approx(1.4, rel=0.02)
    assert line["area.matrix"] == pytest.approx(line.filter(like="area.matrix.").sum(), abs=1e-3)


def test_in_2d_a_crack_steps_out_of_the_plane():
    case = crystals.cleaving([6, 6], 1, 3, 3)
    composite = composite_of(case)
    exact = np.abs(composite.geometry.rotations[0][0]).sum()
    assert flat_crack(composite.geometry.rotations[0].T, 3, [1, 0]) == pytest.approx(exact)
    assert solve_composite(composite, case.loading).gamma_eff == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(("turn", "exact"), [(5, 1), (20, 0.7), (70, 0.7), (45, 0.4), (93, 1)])
def test_a_bicrystal_parts_at_the_energy_of_its_least_angle(turn, exact):
    first = Rotation.random(rng=turn)
    both = [first, first * Rotation.from_euler("y", turn, degrees=True)]
    halves = (np.indices((64, 64))[0] + 4) // 32 % 2
    picture = Picture(
        np.full(2, 8), halves, np.zeros(2, int), Rotation.concatenate(both).as_matrix()
    )
    energy = Misorientation(misorientation={10: 1, 30: 0.4})
    energy = energy.in_phases([Phase("grain", "cubic", is_oriented=True)] * 2, 0)
    composite = Composite(picture, (8, 8), 8, {0: 5}, {(0, 0): energy})
    assert solve_composite(composite, Loading.checked(2, "x")).upper == pytest.approx(exact, 2e-3)


def draws(cell, phase, gamma, sides=lambda regions: regions[None]):
    case = case_of(cell, gamma | {phase: SCATTER})
    geometry, energy = composite_of(case).geometry, case.material.gamma[phase]
    labels = [label for label, name in case.material.phase_of.items() if name == phase]
    regions = np.flatnonzero(np.isin(geometry.region_labels, labels) | (labels == ["others"]))
    return energy.least_at(Sites(geometry, sides(regions), None))


def test_draws_have_the_weibull_distribution_for_regions_and_for_pairs():
    many = GRAINS | {"shape": [128, 128], "count": 2000}
    law = stats.weibull_min(3, scale=2 / math.gamma(4 / 3))
    single, forth, back = (
        draws(many, "grain", {}, sides)
        for sides in (
            lambda own: own[None],
            lambda own: np.array([own, np.roll(own, 9)]),
            lambda own: np.array([np.roll(own, 9), own]),
        )
    )
    assert np.array_equal(forth, back)
    assert abs(np.corrcoef(single, forth)[0, 1]) < 0.06
    assert min(stats.kstest(np.unique(own), law.cdf).pvalue for own in (single, forth)) > 0.01


@pytest.mark.parametrize(
    ("cell", "phase", "others", "count"),
    [
        (GRAINS, "grain", {}, 8),
        (SPHERES, "sphere", {"matrix": 1}, 6),
        (
            GRAINS | {"inside": {"grain": {"kind": "spheres", "count": 6, "fraction": 0.3}}},
            "sphere",
            {"grain": 1},
            6,
        ),
    ],
)
def test_each_particle_has_one_draw_on_every_grid_and_another_for_each_seed(
    cell, phase, others, count
):
    coarse, fine, reseeded = (
        set(draws(cell | change, phase, others))
        for change in ({}, {"shape": [24, 24]}, {"seed": 1})
    )
    assert len(coarse) == count
    assert coarse == fine
    assert not coarse & reseeded


def test_an_export_has_the_energy_that_each_grain_drew():
    case = case_of(GRAINS, {"grain": SCATTER})
    cell = case.build_cell()
    field = case.material.gamma_field(cell.labels, cell.geometry)
    assert set(field.ravel()) == set(draws(GRAINS, "grain", {}))
    assert len({*zip(cell.labels.ravel(), field.ravel(), strict=True)}) == GRAINS["count"]


def test_a_key_holds_the_symmetry_and_the_seed_but_a_cell_is_shared():
    hexagonal = {"cleavage": {"tip": {"plane": [1, 0, -1, 1], "energy": 1}}, "otherwise": 2}
    cases = [
        *(
            case_of(GRAINS, {"grain": hexagonal}, symmetry={"grain": {"hexagonal": r}})
            for r in (1, 2)
        ),
        *(
            case_of(**with_boundaries(ANGLES, gamma={"grain": 1}, symmetry={"grain": symmetry}))
            for symmetry in ("cubic", {"hexagonal": 1.6})
        ),
    ]
    assert len({case.key for case in cases}) == 4
    assert len({case.microstructure_key for case in cases}) == 1
    seeded = (case_of(GRAINS | {"seed": seed}, {"grain": SCATTER}) for seed in range(2))
    assert len({str(case.material.identity()) for case in seeded}) == 2


@pytest.mark.parametrize(
    ("boundaries", "setting", "values"),
    [
        (0.9, "gamma.grain.cleavage.cube.energy", [0.3, 0.6, 1.5]),
        (ANGLES, "interface.grain.grain.misorientation.7.5", [0.1, 1, 4]),
        (SCATTER, "interface.grain.grain.mean", [0.3, 1, 3]),
    ],
)
def test_the_band_of_two_solves_holds_a_third(tmp_path, boundaries, setting, values):
    study, table = solve_study(tmp_path, with_boundaries(boundaries, sweep={setting: values}))[:2]
    lines = lines_of(study, table)
    assert list(lines[setting]) == values
    assert (lines["transgranular"] + lines["intergranular"]).to_numpy() == pytest.approx(1)
    for left_out, line in lines.iterrows():
        (band,) = bands_of(lines.drop(left_out), setting)
        assert band.lower(line[setting]) <= line["upper"]
        assert line["lower"] <= band.upper(line[setting]) < math.inf


def test_calibrate_proposes_no_plane_that_costs_nothing(tmp_path):
    setting = "gamma.grain.cleavage.cube.energy"
    more = {"sweep": {setting: [1, 1.5]}, "calibrate": {"setting": setting, "gamma_eff": 0.6}}
    found = calibration_table(*solve_study(tmp_path, CUBIC | more)[:2]).iloc[0]
    assert found["low"] <= found["next_solve"] <= found["high"] < 0.6
    assert found["next_solve"] > 0


def planes(plane, name="cube", otherwise=3):
    return {"grain": {"cleavage": {name: {"plane": plane, "energy": 1}}, "otherwise": otherwise}}


FIBERS = {"kind": "fibers", "shape": [24] * 3, "count": 4, "fraction": 0.05, "aspect_ratio": 3}
FIBERS |= {"orientation": [1, 0, 0]}
TWO = {"microstructure": GRAINS | {"phases": {"a": 0.5, "b": 0.5}}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"symmetry": None}, "grain needs a symmetry"),
        ({"symmetry": {"grain": "hexagonal"}}, "with the ratio c / a"),
        ({"symmetry": {"grian": "cubic"}}, "Did you mean grain"),
        ({"symmetry": {"grain": {"hexagonal": 1.6}}}, "four indices"),
        ({"gamma": planes([0, 0, 0, 1])}, "three indices"),
        ({"gamma": planes([0, 0, 0])}, "is zero"),
        ({"gamma": planes([1, 0, 0], "grain")}, "names a phase"),
        ({"gamma": planes([1, 0, 0], otherwise=101)}, "more than 100 times"),
        (with_boundaries({"misorientation": {"low": 1}}), "a different number"),
        (
            {"microstructure": FIBERS, "gamma": {"matrix": 1, "fiber": IRON}}
            | {"symmetry": {"fiber": "cubic"}},
            "no whole orientation",
        ),
        (
            TWO
            | {
                "gamma": {"a": IRON, "b": {"axial": 1, "transverse": 2}},
                "symmetry": {"a": "cubic"},
            },
            "one cell cannot hold",
        ),
        (
            TWO
            | {"gamma": {"a": 1, "b": 1}, "interface": {"a": {"b": ANGLES}}}
            | {"symmetry": {"a": "cubic", "b": {"hexagonal": 1.6}}},
            "have no misorientation",
        ),
        (
            {"microstructure": SPHERES, "gamma": {"matrix": 1, "sphere": 1}, "symmetry": None}
            | {"interface": {"matrix": {"sphere": ANGLES}}},
            "which matrix lacks",
        ),
        (
            {
                "microstructure": SPHERES,
                "gamma": {"matrix": SCATTER, "sphere": 1},
                "symmetry": None,
            },
            "would get only one",
        ),
        (
            {"gamma": {"grain": SCATTER}, "sweep": {"gamma.grain.weibull": [2, 3]}}
            | {"calibrate": {"setting": "gamma.grain.weibull", "gamma_eff": 1}},
            "need not be concave",
        ),
    ],
)
def test_what_has_no_meaning_is_refused_with_its_cause(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, {name: own for name, own in (CUBIC | change).items() if own})


def test_an_image_with_one_draw_is_refused(tmp_path):
    np.save(path := tmp_path / "halves.npy", (np.indices((8, 8))[0] // 4).astype(np.uint8))
    image = {"kind": "image", "path": path, "phases": {0: "a", "others": "b"}, "separate": "none"}
    study = {"microstructure": image | {"section": "extruded"}, "gamma": {"a": 1, "b": SCATTER}}
    with pytest.raises(InputError, match="only one energy"):
        ccmf.evaluate(study)
    with pytest.raises(InputError, match="repeats, and with it one draw"):
        ccmf.evaluate(study | {"boundary": "periodic", "accuracy": 0.05})
