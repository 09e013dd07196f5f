"""Lists of particles in each dialect, and the columns that must not be ignored."""

import json
import re
from contextlib import suppress

import numpy as np
import pytest
from composites import case_of
from numpy.testing import assert_allclose
from support import SCANS, cli_json, needs_scans

import ccmf
from ccmf import InputError
from ccmf.microstructures.files.lists import notes_beside, read_particles
from ccmf.microstructures.generators.spheres import Spheres

FORMATS = SCANS.parent / "formats"
DUMP = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{}\nITEM: BOX BOUNDS {}\n{}ITEM: ATOMS {}\n"
BOX = "0 10\n" * 3
# Each has what stands above the rows, the delimiter, the decimal mark and the encoding.
DIALECTS = [
    ("x,y,z,radius\n", ",", ".", "utf-8"),
    ("Probe 3, geglüht\n\nX (µm);Y (µm);Z (µm);RADIUS (µm)\n;;;\n", ";", ",", "cp1252"),
    ("pos_x\tpos_y\tpos_z\tr\n", "\t", ",", "utf-16"),
    ("# x y z r\n", " ", ".", "utf-8-sig"),
    ("#format x_y_z_r\n", "\t", ".", "utf-8"),
    ("##PERIODIC:: 10 10 10\n", " ", ".", "utf-8"),
    (DUMP.format(260, "pp pp pp", BOX, "x y z radius"), " ", ".", "utf-8"),
    (DUMP.format(260, "xy xz yz pp pp pp", "0 10 0\n" * 3, "xu yu zu radius"), " ", ".", "utf-8"),
]


def read(folder, text, **columns):
    (folder / "list.txt").write_text(text, "utf-8")
    return read_particles(folder / "list.txt", tuple(columns.items()))


def kind_of(path, **settings):
    cell = {"kind": "particle_list", "path": str(path), "shape": [20] * 3} | settings
    return case_of(cell, {"matrix": 1, "particle": 0}).microstructure


@pytest.mark.parametrize(("head", "delimiter", "mark", "encoding"), DIALECTS)
def test_a_list_is_read_back_and_damage_is_noticed(tmp_path, head, delimiter, mark, encoding):
    rng = np.random.default_rng(len(head))
    spheres = rng.uniform(0.1, 10, (260, 4))

    def read_back(rows, head=head):
        text = head + "\n".join(map(delimiter.join, rows)) + "\n"
        (tmp_path / "list.txt").write_text(text, encoding)
        kind = kind_of(tmp_path / "list.txt", box=10)
        listed = kind._listed
        assert kind.repeats
        assert np.array_equal(np.c_[listed.centres, listed.radii], spheres)

    rows = [[repr(value).replace(".", mark) for value in row] for row in spheres.tolist()]
    read_back(rows)
    for damage in (["#N/A"], ["O.5"], ["nan"], [""], [], ["1", "5"], ['"1']):
        line, place = rng.integers(260), rng.integers(4)
        damaged = rows[line][:place] + damage + rows[line][place + 1 :]
        with pytest.raises(InputError):
            read_back([*rows[:line], damaged, *rows[line + 1 :]])
    for field in re.finditer(r"[^\s,;]+", head):
        with suppress(InputError):
            read_back(rows, f"{head[: field.start()]}?{head[field.end() :]}")


@pytest.mark.parametrize(
    ("text", "columns", "radius", "half_length"),
    [
        ("x,y,z,diameter,r,g,b\n1,2,3,4,255,0,0", {}, 2, 0),
        ("x,y,z,radius,diameter\n1,2,3,2,4", {}, 2, 0),
        ("x,y,z,r,r\n1,2,3,2,7", {"radius": 5}, 7, 0),
        ("x,y,z,x0,y0,z0,x1,y1,z1,radius\n1,2,3,1,2,0,1,2,6,2", {}, 2, 3),
        ("x1,y1,z1,x2,y2,z2,d,CurvedLength,Theta\n1,2,0,1,2,6,4,6,90", {}, 2, 3),
        ("time,x,y,z,r,shapex,blockiness1,quat1\n5,1,2,3,2,2,2,0.3", {}, 2, 0),
        ("x,y,z,Size,d,Phi\n1,2,3,4,9,30", {"diameter": "size", "ignore": ("Phi",)}, 2, 0),
        ("7 3 2 1 4", {"x": 4, "y": 3, "z": 2, "diameter": 5}, 2, 0),
        ("#format id_x_y_z_r_matId\n7\t1\t2\t3\t2\t0", {}, 2, 0),
    ],
)
def test_columns_get_their_meaning(tmp_path, text, columns, radius, half_length):
    listed = read(tmp_path, text, **columns)
    found = [*listed.centres[0], *listed.radii, *listed.half_lengths]
    assert found == [1, 2, 3, radius, half_length]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,z,radius,radius\n1,2,3,4,5", r"both radius \(column 4\) and radius \(column 5\)"),
        ("x,y,z,r,d\n1,2,3,4,5", "could give the radius"),
        ("x,y,z,r,g,b\n1,2,3,4,5,6", "needs x, y, z and radius"),
        ("step,x,y,z,r\n0,1,2,3,4\n1,1,2,3,4", "step tells of several time steps"),
        ("id,x,y,z,r\n1,1,2,3,4\n1,2,2,3,4", "id tells of several time steps"),
        ("x,y,z,r,shapex,shapey\n1,2,3,4,4,2", "by shapey, its particles are no spheres"),
        ("x,y,z,d,OrientationPhi\n1,2,3,4,30", "by OrientationPhi, its"),
        ("x,y,z,r,x2,y2,z2\n1,2,3,4,5,6,7", "by x2, y2, z2, its"),
        ("x1,y1,z1,x2,y2,z2,d,CurvedLength\n1,2,0,1,2,6,4,9", "by CurvedLength, its"),
        ("x;y;z;r\n0,5;2;3;1.250", "line 2: .*1.250 may separate thousands"),
        ("x,y,z,r,type\n1,2,3,4,a\n1,5,2,3,4,b", "line 3: has 6 cells"),
        ("title\n1 atoms\n0 1 xlo xhi\n", "a LAMMPS data file"),
        ('1\nLattice="1 0 0 0 1 0 0 0 1"\nSi 1 2 3', "extended XYZ"),
        (DUMP.format(1, "xy xz yz", "0 9 1\n" * 3, "x y z radius") + "1 1 1 1", "triclinic"),
    ],
)
def test_what_could_change_the_geometry_is_not_ignored(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_flat_dump_has_scaled_centres(tmp_path):
    listed = read(tmp_path, DUMP.format(1, "pp pp pp", BOX, "xs ys radius") + "0.1 0.2 1")
    assert (listed.ndim, listed.centres.tolist()) == (2, [[1, 2, 0]])


def test_unwrapped_centres_raise_no_alarm_but_a_wrong_box_does(tmp_path):
    centres = np.random.default_rng(0).uniform(-20, 30, (40, 3))
    rows = "".join(f"{x} {y} {z} 1\n" for x, y, z in centres)
    (path := tmp_path / "a.txt").write_text("xu yu zu r\n" + rows)
    assert not kind_of(path, box=10).warnings()
    # Particles as small as these do not overlap even in the wrong box.
    for count, scale in ((40, 1), (3, 1), (40, 0.3)):
        rows = "".join(f"{x} {y} {z} 0.15\n" for x, y, z in scale * centres[:count])
        path.write_text("x y z r\n" + rows)
        assert "Check box" in kind_of(path, box=10).warnings()[0]


@pytest.mark.parametrize("periodic", [None, True])
@pytest.mark.parametrize("count", [8, 500])
def test_a_box_too_small_for_a_packing_is_refused(tmp_path, count, periodic):
    cell = {"kind": "spheres", "shape": [20] * 3, "count": count, "fraction": 0.3}
    spheres = np.column_stack(Spheres(**cell, equilibration=0).pack())

    def kind_in(box, rows=spheres, **more):
        np.savetxt(tmp_path / "a.txt", rows, header="x y z r")
        return kind_of(tmp_path / "a.txt", **{"box": box, "periodic": periodic} | more)

    for box in (0.4, 0.7):
        with pytest.raises(ValueError, match=r"would overlap .* the centres span 0\.\d+, "):
            kind_in(box)
    kind_in(0.7, periodic=False)
    # The right box passes, also with the periodic copies that reach into it, or with unwrapping.
    copies = np.vstack([spheres + np.r_[shift, 0] - [1, 1, 1, 0] for shift in np.ndindex(3, 3, 3)])
    copies = copies[(abs(copies[:, :3] - 0.5) < 0.5 + copies[:, 3:]).all(axis=1)]
    assert not kind_in(1).warnings() and not kind_in(1, copies.round(4)).warnings()
    assert not kind_in(
        1, spheres + np.outer(np.arange(count) % 3, [1, 0, -2, 0]), periodic=True
    ).warnings()


@pytest.mark.parametrize("diameter", [4, 3])
def test_the_notes_of_a_packing_give_its_box_and_its_true_diameters(tmp_path, diameter):
    np.array([5.0, 5, 5, diameter]).tofile(path := tmp_path / "packing.xyzd")
    unscaled = kind_of(path, box=10).identity()
    nominal, final = 1 - np.pi / 6 * np.array([0.4, 0.3]) ** 3
    path.with_suffix(".nfo").write_text(
        f"N: 1\n Dimensions: 10 10 10\n Theoretical Porosity: {nominal}\n"
        f"Final Porosity: {final} (Tolerance: 1.0001)\n"
    )
    assert_allclose(read_particles(path, (), notes_beside(path)).radii, 1.5)
    assert kind_of(path).edges().tolist() == [10] * 3
    assert kind_of(path, box=10).identity() != unscaled


def test_inspect_says_what_a_list_holds(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,z,d\n1,2,3,4\n5,6,7,2\n")
    found = cli_json("inspect", tmp_path / "a.csv")
    assert (found["kind"], found["spheres"], found["diameters"]) == ("particle_list", 2, [2, 4])


@needs_scans
def test_the_shared_lists_and_meshes_are_read_or_refused_with_their_cause():
    cases = json.loads((FORMATS / "cases.json").read_text(encoding="utf-8"))
    cases = [case for case in cases if case["kind"] in ("particle_list", "mesh")]
    assert cases
    for case in cases:
        right, path = case["right"], FORMATS / case["file"]
        try:
            cell = ccmf.generate(case["kind"], path=path, **case["settings"])
        except InputError as error:
            cause = str(error).replace(str(path), "")
            assert case["refusal_ok"], error
            assert all(re.search(words, cause, re.IGNORECASE) for words in right["words"]), error
        else:
            assert sorted(cell.fractions.values()) == pytest.approx(right["fractions"], abs=0.01)
