"""Crack energies that depend on the direction, and the frames in which their axes are given."""

import numpy as np
import pytest
import yaml
from cells import examples
from composites import solved
from geometries import CUT, DISCS, FIBERS, GRAINS, SPHERES, image_of, kind_of
from hypothesis import given
from hypothesis import strategies as st
from image_files import write_dream3d, write_tesr
from references import closed_forms
from support import write_vti
from targets import overlap

CLEAVING = {"axial": 0.2, "transverse": 1}
vectors = st.sampled_from([[1, 0, 0], [0, 1, 1], [3, 2, 1], [1, -2, 2]])
schemes = st.sampled_from([1, 8])


def assert_encloses(solution, exact):
    assert solution.lower - 1e-6 <= exact <= solution.upper + 1e-6


@examples(12)
@given(st.sampled_from([SPHERES, DISCS]), schemes, vectors, vectors, st.sampled_from([0.2, 5]))
def test_one_tensor_everywhere(cell, subvoxels, axis, normal, axial):
    tensor, normal = {"axial": axial, "transverse": 1, "axis": axis}, normal[: len(cell["shape"])]
    cell = cell | {"subvoxels": subvoxels}
    solution = solved(cell, {"matrix": tensor, "sphere": tensor}, normal=normal)
    assert_encloses(solution, closed_forms.one_tensor(**tensor, normal=normal))


@pytest.mark.parametrize("subvoxels", [1, 8])
@pytest.mark.parametrize("excess", [0, 1e-6])
def test_axial_equal_to_transverse_is_one_number(subvoxels, excess):
    """The excess makes the solver use its law for tensors."""
    cell, tensor = DISCS | {"subvoxels": subvoxels}, {"transverse": 3, "axis": [1, 2]}
    spheres = 3, tensor | {"axial": 3 + excess}
    assert overlap(*(solved(cell, {"matrix": 1, "sphere": gamma}) for gamma in spheres))


@examples(8)
@given(schemes, st.sampled_from(["periodic", "mirror"]), st.integers(0, 1), st.floats(0.3, 3))
def test_diagonal_tensors_stretch_the_cell(tmp_path_factory, subvoxels, boundary, axis, ratio):
    labels, along = kind_of(DISCS).build().labels, np.eye(2)[axis]
    image = image_of(tmp_path_factory.mktemp("stretched"), labels, phases={0: "a", 1: "b"})
    image["subvoxels"], gamma = subvoxels, {"a": 1, "b": 4}
    scales, normal = 1 + (ratio - 1) * along, closed_forms.unit([2, 1])
    tensors = {p: {"axial": ratio * g, "transverse": g, "axis": along} for p, g in gamma.items()}
    directional = solved(image, tensors, normal=normal, boundary=boundary)
    image["spacing"] = 1 / scales
    scaled = solved(image, gamma, normal=scales * normal, boundary=boundary)
    assert overlap(directional, scaled, np.linalg.norm(scales * normal))


@pytest.mark.parametrize("subvoxels", [1, 8])
def test_a_mirror_boundary_reflects_the_axes(tmp_path, subvoxels):
    """The cleavage planes then zigzag, and the flow cannot lean towards the tough direction."""
    image = image_of(tmp_path, np.zeros((3, 3), np.uint8), phases={0: "a"}, subvoxels=subvoxels)
    tensor = CLEAVING | {"axis": [2, 1]}
    mirrored = solved(image, {"a": tensor}, boundary="mirror")

    quarters = np.kron([[0, 1], [1, 0]], np.ones((3, 3))).astype(np.uint8)
    image = image_of(tmp_path, quarters, phases={0: "a", 1: "b"}, subvoxels=1)
    gamma = {"a": tensor, "b": tensor | {"axis": [2, -1]}}
    assert overlap(mirrored, solved(image, gamma, boundary="periodic"))
    assert mirrored.upper < 0.9 * closed_forms.one_tensor(0.2, 1, [2, 1, 0], [1, 0])


@pytest.mark.parametrize("subvoxels", [1, 8])
def test_a_fibers_axis_is_its_own(subvoxels):
    along = closed_forms.unit([1, 2, 0])
    cell = FIBERS | {"subvoxels": subvoxels, "orientation": np.outer(along, along)}
    tensor = {"axial": 3, "transverse": 0.5}
    gamma = {"matrix": tensor | {"axis": along}, "fiber": tensor}
    assert_encloses(solved(cell, gamma, normal=along), 3)


@pytest.mark.parametrize("axis", [[1, 2, -2], [0, 0, -1]])
def test_a_texture_turns_the_crystals_axes(axis):
    cell = GRAINS | {"shape": [6] * 3, "count": 3, "texture": {"axis": axis}}
    solution = solved(cell | CUT, {"grain": CLEAVING}, normal=[1, 1, 3])
    assert_encloses(solution, closed_forms.one_tensor(0.2, 1, axis, [1, 1, 3]))


# Bunge's angles (90, 90, 0) turn the crystal's x, y and z into the cell's y, z and x. That is a
# third of a turn about (1, 1, 1), and its inverse would take z to y.
ONE_GRAIN = np.ones((4, 3, 2), np.int32)


def neper(folder, version, word):
    write_tesr(folder / "a.tesr", ONE_GRAIN, version, ori=(f"euler-bunge:{word}", [(90, 90, 0)]))
    return {"path": folder / "a.tesr"}


def dream3d(folder, version, name, row):
    write_dream3d(folder / "a.dream3d", ONE_GRAIN, version, **{name: [np.zeros_like(row), row]})
    return {"path": folder / "a.dream3d"}


def damask(folder):
    write_vti(folder / "a.vti", material=ONE_GRAIN - 1)
    materials = {"material": [{"constituents": [{"O": [0.5] * 4}]}]}
    (folder / "material.yaml").write_text(yaml.safe_dump(materials))
    return {"path": folder / "a.vti", "orientations": "material.yaml"}


@pytest.mark.parametrize(
    ("write", "arguments"),
    [
        (neper, ("2.2", "passive")),
        (neper, ("2.0", "active")),
        (dream3d, (7, "AvgEulerAngles", np.radians([90, 90, 0]))),
        (dream3d, (8, "AvgQuats", [-0.5, -0.5, -0.5, 0.5])),
        (damask, ()),
    ],
)
@pytest.mark.parametrize("subvoxels", [1, 8])
def test_one_imported_grain_cleaves_on_its_own_plane(tmp_path, write, arguments, subvoxels):
    image = {"kind": "image", "phases": {"others": "grain"}, "subvoxels": subvoxels}
    image |= write(tmp_path, *arguments)
    for own, in_cell in (([0, 0, 1], [1, 0, 0]), ([1, 2, 3], [3, 1, 2])):
        gamma = {"grain": CLEAVING | {"axis": own}}
        assert_encloses(solved(image, gamma, normal=in_cell, boundary="periodic"), 0.2)
