"""Weak interfaces, grain boundaries and coatings, against closed forms."""

import math

import numpy as np
import pytest
import references.hexagons
from cells import examples
from composites import solved
from geometries import CUT, DISC, DISCS, GRAINS, LAMINATE, image_of, kind_of
from hypothesis import given
from hypothesis import strategies as st
from references import closed_forms
from references.shortest_loops import through_holes
from references.voronoi import along_boundaries
from support import solve_study
from targets import overlap

TOUGH = {"matrix": 1, "sphere": 10}


def boundaries(energy):
    return {"gamma": {"grain": 1}, "interface": {"grain": {"grain": energy}}}


@examples(12)
@given(
    st.sampled_from([[1, 0], [1, 1], [2, -1], [2, 1, 0], [1, 1, -1]]),
    st.sampled_from([[1, 0, 0], [0, 1, 1], [3, 2, 1], [1, -1, 2]]),
    st.sampled_from([1, 3, 10]),
    st.sampled_from([0, 0.2, 0.7]),
)
def test_laminates_with_weak_interfaces(axis, normal, layer, energy):
    cell, normal = LAMINATE | {"shape": [12] * len(axis), "axis": axis}, normal[: len(axis)]
    interface = {"layer": {"matrix": energy}}
    solution = solved(cell, {"matrix": 1, "layer": layer}, interface=interface, normal=normal)
    exact = closed_forms.laminate(axis, normal, 0.5, 1, layer, energy)
    assert solution.gamma_eff == pytest.approx(exact, rel=0.005, abs=1e-6)


def test_debonded_discs_are_holes():
    cell = DISCS | {"shape": [48, 48], "fraction": 0.3}
    solution = solved(cell, TOUGH, interface={"matrix": {"sphere": 0}})
    assert solution.gamma_eff == pytest.approx(through_holes(*kind_of(cell).pack()), rel=0.02)


@pytest.mark.parametrize("sphere", [0.3, 10])
@pytest.mark.parametrize("excess", [1, 5])
def test_an_interface_as_tough_as_the_weaker_phase_changes_nothing(sphere, excess):
    gamma, interface = {"matrix": 1, "sphere": sphere}, {"sphere": excess * min(sphere, 1)}
    assert overlap(
        solved(DISCS | CUT, gamma), solved(DISCS, gamma, interface={"matrix": interface})
    )


@pytest.mark.parametrize(("shape", "normal"), [([32, 32], [1, 2]), ([12, 12, 12], [1, 0, 0])])
def test_voronoi_grains_against_the_flow_through_their_true_faces(tmp_path, shape, normal):
    cell, settings = GRAINS | {"shape": shape, "count": 12}, boundaries(0.1) | {"normal": normal}
    seeds = kind_of(cell).geometry(False)[0].centres[:, : len(shape)] / shape
    exact = 0.1 * along_boundaries(seeds, normal)
    assert solved(cell, **settings).gamma_eff == pytest.approx(exact, rel=0.015)

    labels = kind_of(cell | {"shape": np.multiply(shape, 4)}).build().labels
    image = image_of(tmp_path, labels, phases={"others": "grain"}, downsample=4)
    assert solved(image, boundary="periodic", **settings).gamma_eff == pytest.approx(
        exact, rel=0.03
    )


@pytest.mark.parametrize("normal", "xy")
@pytest.mark.parametrize("boundary", [0.3, 0.95])
def test_hexagons_on_both_sides_of_the_transition(normal, boundary):
    cell = {"kind": "python", "file": references.hexagons.__file__, "function": "hexagons"}
    cell |= {"shape": [45, 26], "phases": {"others": "grain"}, "subvoxels": 6}
    solution = solved(cell, normal=normal, **boundaries(boundary))
    assert solution.gamma_eff == pytest.approx(closed_forms.hexagons(normal, boundary), rel=0.015)


def test_a_grain_has_a_boundary_with_its_own_periodic_copy():
    solution = solved(GRAINS | {"count": 1}, normal=[1, 1], **boundaries(0.2))
    assert solution.gamma_eff == pytest.approx(0.2 * math.sqrt(2), rel=0.005)


def test_strong_boundaries_lead_from_the_weak_value_to_the_grains_own():
    cell = GRAINS | {"shape": [32, 32], "count": 40}
    none, some, every = (
        solved(cell | {"strong_boundaries": share}, **boundaries(0.1)) for share in (0, 0.5, 1)
    )
    assert overlap(none, solved(cell, **boundaries(0.1)))
    assert 1.5 * none.upper < some.gamma_eff < 0.9
    assert every.gamma_eff == pytest.approx(1, rel=1e-3)


def round_a_disc(inner, outer, energy):
    """A crack in a weak ring round a tough disc. It enters where Snell's law lets it."""

    def cost(angle):
        tangent, arc = math.sqrt(outer**2 - inner**2), angle - math.acos(inner / outer)
        return 1 - 2 * outer * math.sin(angle) + 2 * energy * (tangent + inner * arc)

    return cost(math.acos(energy * inner / outer))


def test_a_crack_follows_a_weak_rim():
    solution = solved(DISC, TOUGH, interface={"matrix": {"sphere": 0.1}})
    assert solution.gamma_eff == pytest.approx(round_a_disc(7 / 24, 7 / 24, 0.1), rel=0.02)


@pytest.mark.parametrize("voxels", [0.3, 0.7])
def test_a_weak_coating_thinner_than_a_voxel(voxels):
    solution = solved(DISC | CUT | {"coating": voxels / 14}, TOUGH | {"coating": 0.1})
    exact = round_a_disc(7 / 24, (7 + voxels) / 24, 0.1)
    assert solution.gamma_eff == pytest.approx(exact, rel=0.02)


def test_a_tough_coating_thinner_than_a_voxel_shields_a_hole():
    gamma = {"matrix": 1, "sphere": 0, "coating": 100}
    assert solved(DISC | CUT | {"coating": 0.3 / 14}, gamma).gamma_eff == pytest.approx(
        1, rel=0.005
    )


def test_a_hollow_sphere_whose_wall_is_half_a_voxel_thick():
    cell = DISC | CUT | {"shape": [20] * 3, "wall": 0.5 / 14}
    exact = 1 + math.pi * (2 * (7**2 - 6.5**2) - 7**2) / 400
    solution = solved(cell, {"matrix": 1, "sphere": 2, "cavity": 0})
    assert solution.gamma_eff == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("wall", [0.03, 0.2])
def test_a_crack_cuts_the_wall_of_a_hollow_disc_twice(wall):
    solution = solved(DISC | CUT | {"wall": wall}, {"matrix": 1, "sphere": 1.5, "cavity": 0})
    assert solution.gamma_eff == pytest.approx((10 + 2 * 1.5 * 14 * wall) / 24, rel=0.03)


@pytest.mark.parametrize(
    ("cell", "gamma", "interface", "setting", "value"),
    [
        (DISCS, TOUGH, {}, "interface.sphere.matrix", 0.4),
        (GRAINS, {"grain": {"axial": 0.5, "transverse": 1}}, {}, "interface.grain.grain", 0.6),
        (DISCS | {"coating": 0.06}, TOUGH, {"coating": {"sphere": 0.45}}, "gamma.coating", 0.6),
        (
            DISCS | {"wall": 0.15},
            TOUGH | {"sphere": 2},
            {"matrix": {"sphere": 0.6}},
            "gamma.cavity",
            0.1,
        ),
    ],
)
def test_an_area_is_the_slope_of_the_value(tmp_path, cell, gamma, interface, setting, value):
    study = {"microstructure": cell, "gamma": gamma, "normal": [3, 1], "solver": {"tol": 1e-5}}
    study |= {"sweep": {setting: [value - 0.01, value, value + 0.01]}}
    table = solve_study(tmp_path, study | ({"interface": interface} if interface else {}))[1]
    area = table[f"area.{setting.partition('.')[2]}"][1]
    below, above = np.diff(table["gamma_eff"]) / 0.01
    assert area > 0.05
    assert above - 0.002 <= area <= below + 0.002


def test_the_areas_add_up_to_the_upper_bound(tmp_path):
    gamma = {"matrix": 1, "sphere": 0.5, "coating": 0.6}
    study = {"microstructure": DISCS | {"coating": 0.06}, "gamma": gamma, "boundary": "mirror"}
    study |= {"interface": {"coating": {"sphere": 0.45, "matrix": 0.55}}}
    row = solve_study(tmp_path, study)[1].iloc[0]
    energies = row.filter(regex=r"^(gamma|interface)\.")
    areas = row[[f"area.{name.partition('.')[2]}" for name in energies.index]]
    assert energies.to_numpy() @ areas.to_numpy() == pytest.approx(row["upper"], rel=1e-4)
