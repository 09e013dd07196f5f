"""EBSD maps: their formats and frames, their grains, and what is refused."""

import numpy as np
import pytest
from composites import case_of, solved
from references.ebsd_files import (
    CUBIC,
    HEXAGONAL,
    VARIANTS,
    Map,
    random_map,
    write_ang,
    write_crc,
    write_ctf,
    write_h5,
    write_h5oina,
)
from scipy.spatial.transform import Rotation
from support import cli_json, read
from targets import maps

from ccmf.base.errors import InputError
from ccmf.execution.questions import require_answers
from ccmf.figures.canvas.pole_colours import pole_colours
from ccmf.geometry.symmetry import Hexagonal, least_angles

TITANIUM = Hexagonal(hexagonal=1.5885)
BASAL = {"alpha": {"axial": 0.3, "transverse": 1}}


def image_of(path, **settings):
    return {"kind": "image", "path": str(path), "phases": "alpha", "section": "extruded"} | settings


def one_crystal(rotation, side=16, **options):
    found = random_map(side, 1, (HEXAGONAL,), **options)
    return found._replace(rotations=rotation * Rotation.identity(len(found.x)))


@pytest.mark.parametrize("name", VARIANTS)
def test_every_format_gives_the_phases_and_orientations_that_were_saved(tmp_path, name):
    found = random_map(24, 4, (CUBIC, HEXAGONAL), seed=len(name), unindexed=0.05)
    found = Map(*(values[:480] for values in found[:4]), found.lattices, (24, 20))
    write, options, stated = VARIANTS[name]
    write(tmp_path / name, found, *options)
    image = read(tmp_path / name, **stated)
    assert (image.labels.shape, image.spacing) == ((24, 20), (0.25, 0.25))
    assert image._map.symmetries == {1: "cubic", 2: TITANIUM}
    assert set(image.fractions) == {1, 2}
    orientations = image._map.orientations()[image.values.T.ravel()]
    for phase, symmetry in image._map.symmetries.items():
        own = (found.phases == phase) & image._map.is_measured.T.ravel()
        assert own.sum() > 0.95 * np.sum(found.phases == phase)
        assert (image.labels.T.ravel()[own] == phase).all()
        assert least_angles(orientations[own], found.rotations[own].as_matrix(), symmetry).max() < 2


@pytest.mark.skipif(not maps.PUBLIC.is_dir(), reason="../shared/data/ebsd is absent")
def test_the_public_maps_have_their_known_grains_and_twins_along_their_planes():
    assert [line.verdict for line in maps.public_maps()] == ["yes"] * 6
    summary = cli_json("inspect", maps.PUBLIC / "copper_hex.ang")
    assert (summary["grains"], summary["fractions"]) == (166, {"1": 1})
    assert "(12.3 %) and " in " ".join(summary["warnings"])


def test_a_map_with_cleavage_has_one_value_in_the_formats_of_both_vendors():
    lines = maps.map_formats(20, 4, ("setting2.ang", "map.crc"))
    assert [line.verdict for line in lines] == ["yes"] * 2


def test_a_single_crystal_has_the_value_of_its_axis_on_the_map(tmp_path):
    crystal, normal = Rotation.from_rotvec([0.9, -0.5, 0.3]), np.array([0.8, 0.6, 0])
    write_ctf(tmp_path / "a.ctf", one_crystal(crystal))
    cosine = crystal.apply([0, 0, 1]) @ normal
    found = solved(image_of(tmp_path / "a.ctf"), BASAL, normal=[4, 3], boundary="periodic")
    assert found.gamma_eff == pytest.approx(np.hypot(0.3 * cosine, np.sqrt(1 - cosine**2)), 2e-3)


def test_a_hexagonal_grid_has_the_boundaries_of_a_square_one(tmp_path):
    values = []
    for is_hexagonal in (False, True):
        path = tmp_path / f"{is_hexagonal}.ang"
        write_ang(path, random_map(64, 14, is_hexagonal=is_hexagonal))
        weak = {"alpha": {"alpha": 0.2}}
        values.append(solved(image_of(path), {"alpha": 1}, 5e-3, interface=weak).gamma_eff)
    assert values[0] < 0.5  # the crack follows the boundaries
    assert values[1] == pytest.approx(values[0], rel=0.03)


def test_a_scratch_and_a_speck_leave_neither_a_pore_nor_a_boundary(tmp_path):
    found = one_crystal(Rotation.from_rotvec([0.9, -0.5, 0.3]))
    found.phases[abs(found.x - 2) < 0.3] = 0
    found.rotations[[34, 35]] = Rotation.identity(2)
    write_ang(tmp_path / "a.ang", found)
    image = read(tmp_path / "a.ang")
    assert (image._map.grain_count, image.values.max(), image.fractions) == (3, 0, {1: 1})
    assert image.warnings[0].startswith("48 unindexed points (18.8 %) and 1 speck of under 5")


@pytest.mark.parametrize(("grain_angle", "count"), [(None, 1), (2, 2)])
def test_grain_angle_parts_the_grains(tmp_path, grain_angle, count):
    found = one_crystal(Rotation.identity())
    tilts = Rotation.from_rotvec(np.outer(found.x > 2, [3, 0, 0]), degrees=True)
    write_ctf(tmp_path / "a.ctf", found._replace(rotations=tilts))
    assert read(tmp_path / "a.ctf", grain_angle=grain_angle).values.max() + 1 == count


@pytest.mark.parametrize(
    ("name", "write", "option"),
    [
        ("a.ang", write_ang, 2),
        ("a.ctf", write_ctf, -90),
        ("a.h5oina", write_h5oina, np.nan),
        ("a.h5oina", write_h5oina, 0.5),
    ],
)
def test_an_open_frame_is_refused_where_it_matters(tmp_path, name, write, option):
    write(tmp_path / name, one_crystal(Rotation.identity()), option)
    with pytest.raises(InputError, match="Set euler_frame"):
        require_answers(case_of(image_of(tmp_path / name), BASAL))
    require_answers(case_of(image_of(tmp_path / name), {"alpha": 1}))
    cases = [case_of(image_of(tmp_path / name, euler_frame=f), BASAL) for f in ("map", [9, 9, 0])]
    require_answers(cases[0])
    assert cases[0].key != cases[1].key


@pytest.mark.parametrize(
    ("name", "write"),
    [("a.ang", write_ang), ("a.ctf", write_ctf), ("a.crc", write_crc), ("a.h5oina", write_h5oina)],
)
def test_a_truncated_file_is_refused(tmp_path, name, write):
    write(path := tmp_path / name, one_crystal(Rotation.identity()))
    whole, lines = path.read_bytes(), path.read_bytes().splitlines(keepends=True)
    cuts = [whole[: int(share * len(whole))] for share in (0.01, 0.3, 0.5, 0.99)]
    for content in cuts + [b"".join(lines[:-16])] * name.endswith(("ang", "ctf")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=f"{name}: .*(truncated|incomplete)"):
            read(path)


def test_what_a_map_cannot_say_is_refused(tmp_path):
    write_ctf(path := tmp_path / "a.ctf", found := random_map(16, 3))
    with pytest.raises(InputError, match="several directions are equivalent"):
        case_of(image_of(path), BASAL)
    with pytest.raises(InputError, match="section must say"):
        require_answers(case_of(image_of(path, section=None), {"alpha": 1}))
    with pytest.raises(InputError, match=r"has the labels 1 .* phases names 2"):
        read(path, phases={2: "beta"})
    with pytest.raises(InputError, match="threshold is not for an EBSD map"):
        read(path, threshold=0.5)
    write_ctf(path, random_map(32, 1, unindexed=0.6))
    with pytest.raises(InputError, match="would be guessed"):
        _ = read(path).labels
    write_ctf(path, found._replace(lattices=(("Cementite", (5.1, 6.7, 4.5), (90,) * 3, 22, 3),)))
    with pytest.raises(InputError, match=r"phase 1 \(Cementite\) has a symmetry"):
        read(path)


def test_dataset_chooses_among_the_scans_of_a_file(tmp_path):
    for count in (1, 2):
        write_h5(tmp_path / "a.h5", random_map(16, count), scan=f" Scan {count}")
    with pytest.raises(InputError, match=r"Scan 1, Scan 2\. Set dataset"):
        read(tmp_path / "a.h5")
    assert read(tmp_path / "a.h5", dataset="Scan 2").values.max() == 1


@pytest.mark.parametrize(
    ("symmetry", "directions"),
    [
        ("cubic", [[0, -1, 0], [1, 1, 0], [-1, 1, 1]]),
        (TITANIUM, [[0, 0, -1], [1, 3**0.5, 0], [0, 1, 0]]),
    ],
)
def test_the_corners_of_the_inverse_pole_figure_are_red_green_and_blue(symmetry, directions):
    frames = np.array([Rotation.align_vectors([0, 0, 1], d)[0].as_matrix() for d in directions])
    colours, _ = pole_colours(frames, np.ones(3), {1: symmetry})
    assert colours == pytest.approx(np.eye(3), abs=1e-6)


def test_a_grain_has_the_same_draw_in_a_tile_as_in_the_whole_map(tmp_path):
    write_ctf(tmp_path / "a.ctf", random_map(32, 12, (HEXAGONAL,)))
    fields = []
    for part in ({}, {"tiles": [2, 2], "tile": 3}):
        case = case_of(image_of(tmp_path / "a.ctf", **part), {"alpha": {"mean": 1, "weibull": 3}})
        cell = case.build_cell()
        fields.append(case.material.gamma_field(cell.labels, cell.geometry))
    assert len(np.unique(fields[1])) > 2
    assert np.array_equal(fields[0][16:, 16:], fields[1])
