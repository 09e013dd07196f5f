"""The kinds particle_list and mesh."""
# ruff: noqa: E501

import numpy as np
import pytest
from composites import case_of, solved
from references.meshes import box_triangles, gyroid_triangles, write_stl
from support import SCANS, needs_scans
from targets import overlap

import ccmf
from ccmf.execution.questions import require_answers

SHARED = SCANS.parent / "geometry"
POROUS = {"solid": 1, "void": 0}
BALL = 4 / 3 * np.pi * 1.5**3 / 1000
DUMP = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{}\nITEM: BOX BOUNDS {}\n-5 5\n-5 5\n-5 5\nITEM: ATOMS {}\n"


def listed(folder, text, encoding="utf-8", **settings):
    (path := folder / "list.txt").write_text(text, encoding)
    return {
        "kind": "particle_list",
        "path": str(path),
        "shape": [20] * 3,
        "box": [10] * 3,
    } | settings


def meshed(folder, triangles, edge=12):
    write_stl(path := folder / "cell.stl", triangles)
    return {"kind": "mesh", "path": str(path), "shape": [edge] * 3}


@pytest.mark.parametrize("kind", ["spheres", "fibers"])
def test_our_own_particles_come_back_from_a_list(tmp_path, kind):
    cell = {"kind": kind, "shape": [16] * 3, "count": 12, "fraction": 0.45, "subvoxels": 8}
    cell |= {"fraction": 0.2, "aspect_ratio": 4} if kind == "fibers" else {}
    own = ccmf.generate(**cell)._cell.geometry
    rows = np.column_stack([own.centres, 2 * own.radii, 2 * own.half_lengths, own.directions])
    text = "x,y,z,diameter,length,px,py,pz\n" + "\n".join(
        ",".join(map(repr, row)) for row in rows.tolist()
    )
    read = solved(
        listed(tmp_path, text, shape=[16] * 3, box=[16] * 3), {"matrix": 1, "particle": 10}
    )
    assert overlap(read, solved(cell, {"matrix": 1, kind[:-1]: 10}))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Spheres, run 3\nID;X (µm);Y (µm);Z (µm);Diameter (µm)\n1;2,5;2;2;3,0\n2;7;7;9,5;3\n", "utf-8-sig"),
        ("# x y z r\n2.5  2 2 1.5\n7 7 9.5 1.5\n", "utf-8"),
        ("radius\tPos.X\tPos.Y\tPos.Z\r\n1.5\t2\t2\t2\r\n1.5\t7\t7\t9\r\n", "utf-16"),
        ("Points:0,Points:1,Points:2,radius\n2,2,2,1.5\n7,7,7,1.5\n", "utf-8"),
        ("BaryCenterX,BaryCenterY,BaryCenterZ,EqDiameter\n2,2,2,3\n7,7,7,3\n", "utf-8"),
        ("#format x_y_z_r\n2\t2\t2\t1.5\n7\t7\t7\t1.5\n", "utf-8"),
        (DUMP.format(1, "pp pp pp", "x y z radius") + "0 0 0 4\n"
         + DUMP.format(2, "pp pp pp", "id xs ys zs diameter") + "1 0 0 0 3\n2 .5 .5 .5 3\n", "utf-8"),
    ],
)  # fmt: skip
def test_lists_come_as_people_save_them(tmp_path, text, encoding):
    assert ccmf.generate(**listed(tmp_path, text, encoding)).fractions[1] == pytest.approx(
        2 * BALL, rel=0.01
    )


def test_a_long_table_with_types(tmp_path):
    places = np.indices((7, 7, 7)).reshape(3, -1).T
    text = "x;y;z;r;type\n" + "".join(
        f"{x},5;{y},5;{z},5;0,4;{1 + (x == 6)}\n" for x, y, z in places
    )
    cell = ccmf.generate(
        **listed(tmp_path, text + "\n", box=[7] * 3, phases={1: "glass", 2: "air"})
    )
    assert cell.phases == {0: "matrix", 1: "glass", 2: "air"}
    assert cell.fractions[2] == pytest.approx(4 / 3 * np.pi * 0.4**3 / 7, rel=0.01)


@pytest.mark.parametrize("boundary", [None, "mirror", "periodic"])
def test_a_list_that_does_not_repeat_has_no_copies(tmp_path, boundary):
    cell = listed(tmp_path, DUMP.format(1, "ff ff ff", "x y z radius") + "0 5 5 4\n", box=None)
    found = solved(cell, {"matrix": 1, "particle": 0}, boundary=boundary)
    assert found.gamma_eff == pytest.approx(1 - np.pi * 0.4**2 / 4, rel=0.01)


@pytest.mark.parametrize(("gamma", "value"), [(0, 1 - np.pi * 0.4**2), (10, 1)])
def test_a_dump_repeats_along_its_periodic_axes_alone(tmp_path, gamma, value):
    cell = listed(tmp_path, DUMP.format(1, "pp pp ff", "x y z radius") + "5 5 0 4\n", box=None)
    assert ccmf.generate(**cell).fractions[1] == pytest.approx(4 / 3 * np.pi * 0.4**3, rel=0.01)
    found = solved(cell, {"matrix": 1, "particle": gamma}, normal="z")
    assert found.gamma_eff == pytest.approx(value, rel=0.01)


@pytest.mark.parametrize("shift", [0, 2, 2.9, -4, 100])
@pytest.mark.filterwarnings("ignore:.*centres lie outside")
def test_a_box_that_does_not_start_at_the_origin_keeps_its_particles(tmp_path, shift):
    rows = (
        f"{x + shift} {y} {z} 0.7\n" for x, y, z in 2 * np.indices([5] * 3).reshape(3, -1).T + 1
    )
    cell = ccmf.generate(**listed(tmp_path, "x y z r\n" + "".join(rows), periodic=False, box=10))
    assert cell.fractions[1] == pytest.approx(4 / 3 * np.pi * 0.35**3, rel=0.01)
    assert any("taken to start at" in warning for warning in cell._kind.warnings()) == bool(shift)


def test_a_fiber_keeps_its_length_under_a_longer_title(tmp_path):
    text = "x,y,z,Fiber radius,px,py,pz,fiber_length\n5,5,5,2,1,0,0,8\n"
    assert ccmf.generate(**listed(tmp_path, text)).fractions[1] == pytest.approx(
        np.pi * 0.032, rel=0.01
    )


def test_types_without_phases_are_warned_of(tmp_path):
    cell = listed(tmp_path, "x y z r type\n2 2 2 1 1\n7 7 7 1 2\n")
    (warning,) = case_of(cell, {"matrix": 1, "particle": 0}).microstructure.warnings()
    assert "types 1, 2 are all taken" in warning


def test_spheres_that_overlap_are_joined_by_their_neck(tmp_path):
    found = solved(
        listed(tmp_path, "x y z r\n1 2 3 6\n", shape=[48] * 3), {"matrix": 0, "particle": 1}
    )
    assert found.gamma_eff == pytest.approx(np.pi * (0.6**2 - 0.25), rel=0.015)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("1 2 3 4\n", {}, "has no header"),
        ("x y z volume\n1 2 3 4\n", {}, "needs x, y, z and radius"),
        ("x y z r\n1 2 3 2\n", {"box": None}, "states no box"),
        ("x y z r\n1 2 3 -2\n", {}, "particle 1 has no size above 0"),
        ("x,y,z,r\n1,2,3,2\n1,2,inf,2\n", {}, "particle 2 has no finite"),
        ("x y z r px py pz height\n1 2 3 2 1 0 0 5\n", {}, "a direction but no length"),
        ("x y z r\n1 2 3 0.002\n", {}, "Check that box has the file's unit"),
        ("x (mm),y (mm),z (mm),d (um)\n1,2,3,4\n", {}, "units mm and um"),
        ("x y z r type\n1 2 3 2 7\n", {"phases": {1: "a"}}, "has the types 7"),
        (DUMP.format(10**9, "pp pp pp", "x y z radius"), {}, "over the limit"),
        (DUMP.format(3, "pp pp pp", "x y z radius") + "1 1 1 1\n", {}, "the 3 rows"),
    ],
)
def test_a_bad_list_is_named(tmp_path, text, settings, message):
    with pytest.raises(ccmf.InputError, match=f"list.txt: .*{message}"):
        ccmf.generate(**listed(tmp_path, text, **settings))


@pytest.mark.parametrize("flipped", [slice(0), slice(None), slice(0, None, 3)])
def test_the_side_of_a_meshs_normals_does_not_matter(tmp_path, flipped):
    triangles = np.r_[
        box_triangles([0, 0, 0], [4, 2, 2]), box_triangles([1, 0.5, 0.5], [2, 1.5, 1])[:, ::-1]
    ]
    triangles[flipped] = triangles[flipped, ::-1]
    for subvoxels in (1, 8):
        cell = meshed(tmp_path, triangles, 16) | {"subvoxels": subvoxels}
        assert solved(cell, POROUS).gamma_eff == pytest.approx(1 - 0.5 / 4, rel=0.003)


def test_a_surface_with_a_hole_is_refused_with_its_place(tmp_path):
    with pytest.raises(ccmf.InputError, match=r"cell.stl: is not closed: .* at \(10, "):
        ccmf.generate(**meshed(tmp_path, box_triangles([10, 0, 0], [12, 2, 2])[1:]))


def test_faces_that_do_not_match_need_a_stated_boundary(tmp_path):
    steps = np.r_[box_triangles([0, 0, 0], [2, 1, 2]), box_triangles([0.5, 0.5, 0], [2, 2, 2])]
    with pytest.raises(ccmf.InputError, match="do not fit together along x, y, so"):
        ccmf.generate(**meshed(tmp_path, steps)).solve(POROUS)
    require_answers(case_of(meshed(tmp_path, steps), POROUS, boundary="periodic"))


def test_a_gyroid_is_the_same_as_a_lattice_and_as_a_mesh(tmp_path):
    mesh = ccmf.generate(**meshed(tmp_path, gyroid_triangles(48, 0.5), 20))
    assert not mesh._kind.warnings() and not mesh._kind.unmatched_axes()
    lattice = {
        "kind": "lattice",
        "cell": "gyroid",
        "shape": [20] * 3,
        "fraction": mesh.fractions[0],
    }
    assert mesh.solve(POROUS).gamma_eff == pytest.approx(
        solved(lattice, POROUS).gamma_eff, rel=0.02
    )


@needs_scans
@pytest.mark.parametrize(
    ("name", "fraction"),
    [
        ("packing.xyzd", 0.6449),
        ("spheres.dump", 0.0815),
        ("Cross-plate.stl", 0.19),
        ("Menger_sponge_sample.stl", 0.5487),
        ("gyroid_cell.stl", 0.3636),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no .nfo file")
def test_shared_files_have_their_fractions(name, fraction):
    kind, box = ("mesh", {}) if ".stl" in name else ("particle_list", {})
    box = {"box": [20.0823593086113] * 3} if ".xyzd" in name else box
    # The thickness of a plate along the grid is rounded to whole samples.
    cell = ccmf.generate(kind, path=SHARED / name, shape=[64] * 3, subvoxels=16, **box)
    assert cell.fractions[int(kind != "mesh")] == pytest.approx(fraction, rel=0.01)
    assert [".nfo" in warning for warning in cell._kind.warnings()] == [True] * (".xyzd" in name)


@needs_scans
def test_the_menger_sponge_has_its_least_section():
    cell = {"kind": "mesh", "path": str(SHARED / "Menger_sponge_sample.stl"), "shape": [27] * 3}
    assert solved(cell, POROUS).gamma_eff == pytest.approx(16 / 81, rel=0.015)


def test_a_functions_inputs_count_towards_its_key(tmp_path):
    (tmp_path / "own.py").write_text(
        "import numpy\ndef own(shape):\n    return numpy.ones(shape, bool)\n"
    )
    cell = {"kind": "python", "file": str(tmp_path / "own.py"), "function": "own", "shape": [4, 4]}
    cell |= {"phases": {1: "a"}, "inputs": [str(tmp_path / "data.txt")]}
    with pytest.raises(ccmf.InputError, match=r"data.txt: cannot be read"):
        case_of(cell, {"a": 1})
    keys = []
    for content in ("one", "other", "one"):
        (tmp_path / "data.txt").write_text(content)
        keys.append(case_of(cell, {"a": 1}).key)
    assert keys[0] == keys[2] != keys[1]


def test_a_listed_pore_within_a_particle_stays(tmp_path):
    (path := tmp_path / "a.csv").write_text("x,y,radius,type\n.5,.5,.2,1\n.5,.5,.4,2\n")
    settings = {"shape": [32, 32], "box": [1, 1], "phases": {"1": "pore", "2": "shell"}}
    cell = ccmf.generate("particle_list", path=path, **settings)
    assert cell.solve({"matrix": 1, "pore": 0, "shell": 1}).gamma_eff == pytest.approx(
        0.6, rel=0.01
    )


@pytest.mark.parametrize("faces_inwards", [True, False])
@pytest.mark.filterwarnings("ignore:.*is no cavity")
def test_a_shell_within_another_is_a_cavity_or_is_warned_of(tmp_path, faces_inwards):
    inner = box_triangles([1] * 3, [3] * 3)[:, :: -1 if faces_inwards else 1]
    write_stl(path := tmp_path / "a.stl", np.r_[box_triangles([0] * 3, [4] * 3), inner])
    cell = ccmf.generate("mesh", path=path, shape=[8] * 3)
    assert cell.fractions[0] == pytest.approx(7 / 8 if faces_inwards else 1)
    assert bool(cell._kind.warnings()) != faces_inwards
