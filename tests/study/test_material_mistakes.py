"""Bad settings of cut cells, interfaces and directions are refused when the study is read."""

import numpy as np
import pytest
from composites import case_of
from geometries import CUT, DISCS, FIBERS, GRAINS, LAMINATE, image_of
from image_files import write_tesr

from ccmf import InputError

TENSOR = {"axial": 5, "transverse": 2}
WEAK = {"interface": {"matrix": {"sphere": 0.5}}}
COMPARED = {"solver": {"penalty": "constant"}}
NO_COMPARISON = "solver: the methods for comparison take no .* Remove penalty"


def sphere(gamma):
    return {"gamma": {"matrix": 1, "sphere": gamma}}


def discs(**more):
    return {"microstructure": DISCS | more}


def coated(**more):
    return discs(**more) | {"gamma": {"matrix": 1, "sphere": 2, "coating": 3}}


def grains(**more):
    return {"microstructure": GRAINS | more, "gamma": {"grain": 1}}


def layers(**more):
    return {"microstructure": LAMINATE | more, "gamma": {"matrix": 1, "layer": 2}}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (discs(subvoxels=0), r"microstructure\.subvoxels: must be greater"),
        (discs(subvoxels=33), r"microstructure\.subvoxels: must be less .* 32"),
        (discs(subvoxels=2.5), r"microstructure\.subvoxels: must be .*(whole|integer)"),
        (discs(subvoxels=True), r"microstructure\.subvoxels: "),
        (discs(subvoxels=1) | WEAK, "interface: needs cut cells.* Remove"),
        (
            {"interface": {"matrix": {"spere": 1}}},
            r"interface: spere is no phase\. Did you mean sphere",
        ),
        ({"interface": {"fiber": {"matrix": 1}}}, "interface: fiber is no phase.* matrix, sphere"),
        ({"interface": {"matrix": {"sphere": -1}}}, r"interface\.matrix\.sphere: must be greater"),
        ({"interface": {"matrix": {"sphere": "inf"}}}, r"interface\.matrix\.sphere: .*finite"),
        ({"interface": {"matrix": 0.5}}, r"interface\.matrix: "),
        ({"interface": {"sphere": {"sphere": 1}}}, r"interface: .*no interface.* sphere\.matrix"),
        (
            {"interface": {"matrix": {"sphere": 1}, "sphere": {"matrix": 2}}},
            "interface: .*one order",
        ),
        (coated(coating=0.1) | WEAK, r"interface: .*no interface.* matrix\.coating"),
        (sphere(TENSOR), r"gamma: sphere has no orientation .* Give gamma\.sphere\.axis"),
        (sphere(TENSOR | {"axis": [0, 0, 0]}), r"gamma\.sphere: axis is zero"),
        (sphere(TENSOR | {"axial": -1}), r"gamma\.sphere\.axial: must be greater"),
        (sphere({"axial": 1}), r"gamma\.sphere\.transverse: is missing"),
        (sphere(TENSOR | {"axial": 1e4}), r"gamma\.sphere: .*factor of 1000.* Bring them closer"),
        (COMPARED | discs(**CUT), NO_COMPARISON),
        (COMPARED | WEAK, NO_COMPARISON),
        (COMPARED | sphere(TENSOR | {"axis": [1, 0]}), NO_COMPARISON),
        (coated(coating=0.03), "microstructure: the coating .*too thin.* Set subvoxels to 11"),
        (coated(coating=1e-3, **CUT), "microstructure: the coating .* use an interface"),
        (discs(wall=0.03), "microstructure: the wall .*too thin"),
        (discs(coating=0.3), "gamma: .*the phases are matrix, sphere, coating"),
        (discs(equilibration=-1), r"microstructure\.equilibration: must be greater"),
        (
            {"microstructure": FIBERS | {"ends": "sharp"}},
            r"microstructure\.ends: .*'flat' or 'round'",
        ),
        (grains(count=300), "microstructure: the grains would be .* Lower count"),
        (grains(elongation=[1, 2, 3]), "microstructure: give elongation 2 numbers"),
        (grains(texture={"axis": [0, 0, 0]}), r"microstructure\.texture: axis is zero"),
        (grains(strong_boundaries=30), r"microstructure\.strong_boundaries: must be less"),
        (layers(axis=[1, 1]), "microstructure: give axis 3 whole numbers"),
        (layers(axis=[31, 17, 5], **CUT), "microstructure: the layers would be thinner"),
    ],
)
def test_a_mistake_names_the_file_and_the_setting(settings, message):
    with pytest.raises(InputError, match=rf"study\.yaml: {message}"):
        case_of(**discs() | sphere(2) | settings)


def test_a_label_image_has_no_orientations(tmp_path):
    image = image_of(tmp_path, np.arange(6).reshape(2, 3), phases={"others": "grain"})
    with pytest.raises(InputError, match=r"gamma: grain has no orientation.*\.orientations"):
        case_of(image, {"grain": TENSOR})


def test_a_void_among_oriented_grains_needs_its_own_phase(tmp_path):
    grains = np.arange(8).reshape(2, 2, 2) % 2
    write_tesr(tmp_path / "a.tesr", grains, ori=("euler-bunge:passive", [(0, 0, 0)]))
    image = {"kind": "image", "path": tmp_path / "a.tesr", "phases": {"others": "grain"}}
    with pytest.raises(InputError, match=r"a\.tesr: has no orientation for the labels 0"):
        case_of(image, {"grain": TENSOR}).build_cell()
