"""The methods paragraph tells every setting, and labels and captions are in a reader's words."""

import itertools
import re

import numpy as np
import pytest
from drawing import drawing_of, pretended
from matplotlib.colors import to_rgb
from pydantic import BaseModel
from references.ebsd_files import random_map, write_ctf
from support import study_of

from ccmf.analysis.lettering import TEXT
from ccmf.figures.canvas.style import phase_colours
from ccmf.geometry.energies import ENERGIES
from ccmf.microstructures import KINDS
from ccmf.reporting.methods import write_methods
from ccmf.reporting.settings_in_words import describe_settings
from ccmf.study.case import Solver

TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
FUNCTION = "def bars(shape, width: int = 2):\n    return __import__('numpy').zeros(shape, int)\n"
RODS = {"form": "fiber", "fraction": 0.1, "aspect_ratio": 3, "orientation": [0.6, 0.4]}
CUBE = {"shape": [32] * 3, "count": 8}
EXAMPLES = {
    "spheres": CUBE | {"fraction": 0.2},
    "blobs": {"shape": [32, 32], "porosity": 0.2, "feature_size": 4},
    "fibers": CUBE | {"fraction": 0.1, "aspect_ratio": 4},
    "sand": CUBE | {"grain_fraction": 0.3, "binder_fraction": 0.02},
    "polycrystal": CUBE | {"texture": {"axis": [1, 0, 0]}, "phases": {"a": 0.5, "b": 0.5}},
    "single_sphere": {"shape": [32, 32], "fraction": 0.2},
    "laminate": {"shape": [32, 32], "fraction": 0.5},
    "particles": {
        "shape": [64, 64],
        "count": 20,
        "populations": {
            "rod": RODS,
            "ball": {"form": "sphere", "fraction": 0.1, "grading": {1: 0, 2: 1}},
            "yarn": {"form": "continuous_fiber", "fraction": 0.1, "axis": "z"},
            "flake": {"form": "spheroid", "fraction": 0.1, "aspect_ratio": 0.5},
            "stone": {"form": "polyhedron", "fraction": 0.1},
        },
    },
    "sintered": CUBE | {"porosity": 0.1},
    "foam": CUBE | {"cells": "open", "porosity": 0.8},
    "lattice": {"shape": [32] * 3, "cell": "bcc", "fraction": 0.2},
    "particle_list": {"shape": [16, 16], "path": "a.csv", "box": [10, 10]},
    "mesh": {"shape": [16] * 3, "path": "a.obj"},
    "image": {"path": "a.npy", "phases": {0: "a", 1: "b"}, "section": "extruded"},
    "python": {"shape": [8, 8], "file": "a.py", "function": "bars", "phases": {0: "a"}},
    "porespy": {"shape": [16, 16], "function": "blobs"},
}
# The paragraph tells these alike for all kinds, or they choose the class, or only a map has them.
TOLD_ELSEWHERE = {"kind", "form", "shape", "subvoxels", "seed", "grain_angle"}
OTHER_VALUES = {"axis": [1, 2, 3], "orientation": [0.7, 0.3], "separate": ["a"], "texture": None}
OTHER_VALUES |= {"grading": {1: 0, 3: 1}, "phases": {7: "c"}, "periodic": False}
OTHER_VALUES |= {"remove_film": True, "cell": "kelvin", "cells": "closed"}
OTHER_VALUES |= {"columns": {"radius": 3}}


def changed(model, skipped=TOLD_ELSEWHERE):
    """Yield each setting's name, with a copy of the model in which only that setting differs."""
    for name, value in model:
        if isinstance(value, BaseModel):
            others = [own for _, own in changed(value)]
        elif name in ("populations", "cleavage"):
            # The first population sets the unit of size, and so has none.
            skip = {k: skipped | ({"size"} if k == "rod" else set()) for k in value}
            others = [value | {k: own} for k in value for _, own in changed(value[k], skip[k])]
        elif name in ("grey", "misorientation"):
            others = [value | {"7": 7}, dict.fromkeys(value, 7)]
        else:
            others = [not value if isinstance(value, bool) else OTHER_VALUES.get(name, 7)]
            others = ["y"] if name == "axis" and isinstance(value, str) else others
            others = [[1, 1, 1]] if name == "plane" else others
        if name not in skipped:
            yield from ((name, model.model_copy(update={name: own})) for own in others)


def paragraph(folder, content):
    return " ".join(filter(None, describe_settings(study_of(folder, content))))


@pytest.fixture
def folder(tmp_path):
    np.save(tmp_path / "a.npy", np.indices((8, 8))[0] // 2 == 1)
    for name, text in {"csv": "x,y,radius\n5,5,3\n", "obj": TETRAHEDRON, "py": FUNCTION}.items():
        (tmp_path / f"a.{name}").write_text(text)
    return tmp_path


@pytest.mark.parametrize("name", KINDS)
def test_every_setting_of_every_kind_changes_its_description(folder, name):
    kind = KINDS[name].model_validate(EXAMPLES[name] | {"kind": name}, context={"folder": folder})
    copies = [*changed(kind)]
    assert copies and not [key for key, copy in copies if copy.describe() == kind.describe()]


def test_every_setting_of_every_energy_changes_its_description(folder):
    grains = {"kind": "polycrystal", "phases": {"a": 0.5, "b": 0.5}} | CUBE
    cleavage = {"cleavage": {"cube": {"plane": [1, 0, 0], "energy": 1}}, "otherwise": 3}
    crystals = {"microstructure": grains, "symmetry": {"a": "cubic"}}
    crystals["interface"] = {"a": {"a": {"misorientation": {5: 1, 15: 0.4}}}}
    studies = [
        crystals | {"gamma": {"a": cleavage, "b": {"mean": 2, "weibull": 5}}},
        crystals | {"gamma": {"a": {"axial": 1, "transverse": 2}, "b": 1}},
    ]
    cases = [study_of(folder, content).rows[0].case for content in studies]
    energies = {type(own): own for case in cases for own in case.material.by_setting.values()}
    energies[ENERGIES[-1]] = ENERGIES[-1](grey={60: 0, 200: 1})
    for energy in (energies[model] for model in ENERGIES):
        assert not [key for key, own in changed(energy) if own.describe() == energy.describe()]
    assert "1 on the cube planes {1 0 0} of its cubic crystals" in paragraph(folder, studies[0])


def test_every_other_setting_that_enters_a_key_changes_the_paragraph(folder):
    cell = {"kind": "spheres", "shape": [32, 32], "count": 4, "fraction": 0.2}
    inner = {"kind": "blobs", "porosity": 0.2, "feature_size": 4}
    solvers = {"tol": 0.01, "max_iterations": 9, "time_limit": 9, "discretization": "rotated"}
    solvers |= {"method": "clarabel", "penalty": "constant", "stop": "residual", "damping": 0.5}
    solvers["grid_error"] = False
    assert set(solvers) == set(Solver.model_fields)
    changes = [{}, {"normal": "y"}, {"boundary": "mirror"}, {"boundary": "glued_sides"}]
    changes += [{"gamma": {"matrix": 1, "sphere": 2.000001}}, {"accuracy": 0.1}, {"accuracy": 0.2}]
    changes += [{"accuracy": {"target": 0.1, "time_limit": 9}}]
    changes += [{"interface": {"matrix": {"sphere": energy}}} for energy in (0.5, 0.6)]
    for name, value in solvers.items():
        changes.append(
            {
                "solver": {name: value} | {"penalty": "constant"}
                if name == "damping"
                else {name: value}
            }
        )
    for own in ({"shape": [32, 48]}, {"seed": 1}, {"subvoxels": 4}, {"subvoxels": 1}):
        changes.append({"microstructure": cell | own})
    for own in ({}, {"porosity": 0.3}, {"shape": [64, 64]}):
        nested = cell | {"inside": {"matrix": inner | own}}
        changes.append({"microstructure": nested, "gamma": {"matrix": 1, "sphere": 2, "pore": 0}})
    for samples, seed, stop in ((8, 0, 3), (9, 0, 3), (8, 1, 3), (8, 0, 4)):
        sweep = {"gamma.matrix": {"from": 1, "to": stop}}
        changes.append({"design": {"samples": samples, "seed": seed}, "sweep": sweep})
    base = {"microstructure": cell, "gamma": {"matrix": 1, "sphere": 2}}
    assert len({paragraph(folder, base | change) for change in changes}) == len(changes)


def test_a_design_of_particles_is_told_and_labelled_in_words(tmp_path):
    own = "microstructure.populations.long_filler."
    sweep = {f"{own}aspect_ratio": {"from": 2, "to": 8, "scale": "log"}}
    sweep |= {
        own + name: {"from": 0.05, "to": 0.2}
        for name in ("fraction", "size_spread", "length_spread")
    }
    cell = {
        "kind": "particles",
        "shape": [64, 64],
        "count": 20,
        "populations": {"long_filler": RODS},
    }
    content = {"microstructure": cell, "gamma": {"matrix": 1, "long_filler": 5}, "sweep": sweep}

    def value(case):
        return 1 + case.microstructure.populations["long_filler"].fraction

    results = pretended(tmp_path, value, design={"samples": 24}, **content)
    write_methods(results.study, results.table, results.store, tmp_path / "methods.txt")
    text = (tmp_path / "methods.txt").read_text("utf-8")
    told = (
        "aspect ratio of 2 to 8 (sampled logarithmically)",
        "diag(0.6, 0.4)",
        "Gaussian process",
    )
    assert all(words in text for words in (*told, "I. M. Sobol")) and "Philipse" not in text
    figure, _, caption = drawing_of(results, "effects")
    assert re.search(r"aspect ratio of long_filler = 2\.\d+ to 7\.\d+", caption)
    figure.draw_without_rendering()
    labels = [*figure.axes[0].get_yticklabels(), *(axes.xaxis.label for axes in figure.axes)]
    boxes = [label.get_window_extent() for label in labels]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_the_orientation_of_particles_can_be_an_axis(tmp_path):
    cell = {"kind": "particles", "shape": [64, 64], "count": 20, "populations": {"rod": RODS}}
    sweep = {"microstructure.populations.rod.orientation": [[0.5, 0.5], [0.7, 0.3], [0.9, 0.1]]}
    content = {"microstructure": cell, "gamma": {"matrix": 1, "rod": 5}, "sweep": sweep}
    results = pretended(tmp_path, lambda case: 1, figures=[{"x": "a_yy"}], **content)
    data = drawing_of(results).data
    assert sorted(data["x"]) == [0.1, 0.3, 0.5] and data["name"].nunique() == 1


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("microstructure.inside.matrix.populations.air.fraction", "volume fraction of air"),
        ("microstructure.inside.matrix.count", "count within matrix"),
        ("microstructure.populations.sand.grading.0.5", "share passing sieve 0.5 of sand"),
        ("gamma.iron.cleavage.cube.energy", "γ_iron (cube)"),
        ("gamma.bone.grey.60", "γ_bone at grey value 60"),
        ("interface.a.b.weibull", "Weibull modulus of γ_a/b"),
    ],
)
def test_labels_are_no_dotted_names(name, label):
    assert TEXT.label(name) == label


def test_no_phase_is_nearly_black():
    assert all(max(to_rgb(colour)) > 0.5 for colour in phase_colours(7))


def test_an_ebsd_map_tells_how_its_grains_were_found(tmp_path):
    write_ctf(tmp_path / "map.ctf", random_map(24, 1))
    image = {"kind": "image", "path": "map.ctf", "phases": "iron", "section": "extruded"}
    for given, angle in (({}, 5), ({"grain_angle": 8}, 8)):
        text = paragraph(tmp_path, {"microstructure": image | given, "gamma": {"iron": 1}})
        assert "the EBSD map map.ctf" in text and f"under {angle} degrees formed a grain" in text
