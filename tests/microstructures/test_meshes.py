"""The inside of a mesh does not depend on how its faces are listed."""

import re
from contextlib import suppress

import numpy as np
import pytest
from references.meshes import box_triangles as box
from references.meshes import write_stl
from support import cli_json

from ccmf import InputError
from ccmf.microstructures.files.mesh import read_mesh
from ccmf.microstructures.geometry.surface import Surface

STRUTS = np.r_[box([0, 1, 1], [8, 3, 3]), box([2, 0, 2], [5, 8, 4]), box([4, 2, 0], [6, 5, 8])]
HOLLOW = np.r_[box([0, 0, 0], [8, 8, 8]), box([2, 2, 2], [5, 6, 7])[:, ::-1]]
CUBES = np.r_[box([0, 0, 0], [4, 4, 8]), box([4, 0, 0], [8, 4, 8]), box([0, 4, 0], [4, 8, 8])]
SOLIDS = {
    "struts": (STRUTS, [np.s_[:, 1:3, 1:3], np.s_[2:5, :, 2:4], np.s_[4:6, 2:5]], []),
    "hollow": (HOLLOW, [np.s_[:]], [np.s_[2:5, 2:6, 2:7]]),
    "cubes": (CUBES, [np.s_[:]], [np.s_[4:, 4:]]),
}


def flipped(triangles, which):
    triangles = triangles.copy()
    triangles[which] = triangles[which, ::-1]
    return triangles


CHANGES = {
    "none": lambda own, rng: own,
    "one flipped": lambda own, rng: flipped(own, rng.integers(len(own))),
    "half flipped": lambda own, rng: flipped(own, rng.random(len(own)) < 0.5),
    "first body inside out": lambda own, rng: flipped(own, slice(12)),
    "one repeated": lambda own, rng: np.r_[own, own[[rng.integers(len(own))]]],
    "two-sided": lambda own, rng: np.r_[own, own[:, ::-1]],
    "shuffled": lambda own, rng: rng.permutation(own),
}


def inside(path):
    return Surface(np.ones(3), read_mesh(path).corners, True).windings(8)[:, :8] != 0


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", SOLIDS)
def test_the_solid_is_that_which_a_viewer_shows(tmp_path, name, change):
    triangles, filled, emptied = SOLIDS[name]
    solid = np.zeros((8, 8, 8), bool)
    for part in filled:
        solid[part] = True
    for part in emptied:
        solid[part] = False
    for seed in range(2):
        write_stl(
            path := tmp_path / "a.stl", CHANGES[change](triangles, np.random.default_rng(seed))
        )
        if (name, change) == ("hollow", "first body inside out"):
            assert read_mesh(path).has_buried_body  # both shells then face the same way
        else:
            assert np.array_equal(inside(path).reshape(8, 8, 8), solid)
            assert not read_mesh(path).has_buried_body


@pytest.mark.parametrize("change", CHANGES)
def test_a_hole_is_called_one(tmp_path, change):
    write_stl(tmp_path / "a.stl", CHANGES[change](STRUTS[:-1], np.random.default_rng(0)))
    with pytest.raises(InputError, match=r"a hole at \([456], [235.]+, 8\)"):
        read_mesh(tmp_path / "a.stl")


@pytest.mark.parametrize("dropped", [0, 2])
def test_a_tessellation_is_called_one(tmp_path, dropped):
    grains = np.r_[box([0, 0, 0], [1, 2, 2]), box([1, 0, 0], [2, 2, 2])[dropped:]]
    write_stl(tmp_path / "a.stl", grains)
    with pytest.raises(InputError, match="tessellation"):
        read_mesh(tmp_path / "a.stl")


def test_two_sided_polygons_are_one_face(tmp_path):
    quads = [(1, 2, 4, 3), (5, 7, 8, 6), (1, 5, 6, 2), (3, 4, 8, 7), (1, 3, 7, 5), (2, 6, 8, 4)]
    lines = [f"v {x} {y} {z}" for x, y, z in np.ndindex(2, 2, 2)]
    lines += ["f {} {} {} {}".format(*own) for quad in quads for own in (quad, quad[::-1])]
    (tmp_path / "a.obj").write_text("\n".join([*lines, "l 1 8", "f 1 1 2", "f 1 2 2 1", ""]))
    assert inside(tmp_path / "a.obj").all()


@pytest.mark.parametrize("suffix", [".obj", ".ply"])
def test_a_damaged_field_gives_the_same_solid_or_a_clear_error(tmp_path, suffix):
    points, faces = np.unique(box([0, 0, 0], [1, 2, 3]).reshape(-1, 3), axis=0, return_inverse=True)
    head, vertex, face, first = "", "v", "f", 1
    if suffix == ".ply":
        head = "ply\nformat ascii 1.0\nelement vertex 8\n"
        head += "".join(f"property float {axis}\n" for axis in "xyz")
        head += "element face 12\nproperty list uchar int vertex_indices\nend_header\n"
        vertex, face, first = "", "3", 0
    text = head + "".join("{} {} {} {}\n".format(vertex, *own).lstrip() for own in points)
    start = len(text)
    text += "".join("{} {} {} {}\n".format(face, *own) for own in faces.reshape(-1, 3) + first)
    (path := tmp_path / f"a{suffix}").write_text(text)
    assert inside(path).all()
    # Another coordinate is another mesh, and no damage.
    fields = [own for own in re.finditer(r"\S+", text) if not len(head) <= own.start() < start]
    rng = np.random.default_rng(0)
    for field in fields:
        damage = rng.choice(["", "?", "99", "-1", "2000000000"])
        path.write_text(text[: field.start()] + damage + text[field.end() :])
        with suppress(InputError):
            assert inside(path).all() and read_mesh(path).edges.tolist() == [1, 2, 3]


def test_text_in_capitals_is_inspected_as_a_mesh(tmp_path):
    facet = "FACET NORMAL 0 0 0\nOUTER LOOP\n" + "VERTEX {} {} {}\n" * 3 + "ENDLOOP\nENDFACET\n"
    facets = "".join(facet.format(*own.ravel()) for own in box([0, 0, 0], [1, 2, 3]))
    (tmp_path / "A.STL").write_text(f"SOLID A\n{facets}ENDSOLID A\n")
    found = cli_json("inspect", tmp_path / "A.STL")
    assert found == {"kind": "mesh", "triangles": 12, "box": [1, 2, 3]}
