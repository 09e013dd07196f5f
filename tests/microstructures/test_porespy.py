"""Each phase convention is checked against the geometry, and not against PoreSpy's words."""

import subprocess
import sys

import numpy as np
import pytest
from support import write_study

from ccmf import InputError
from ccmf.microstructures.functions.porespy_generator import TRUE_MEANS, PoreSpyGenerator
from ccmf.microstructures.functions.porespy_signatures import parameters_of
from ccmf.study.reading.study_file import load_study

pytestmark = pytest.mark.xdist_group("porespy")

THIN = {"spacing": 16, "dist_kwargs": {"loc": 2, "scale": 0.5}}
# Settings that make one phase rare, and that phase.
RARE = {
    "blobs": ({"porosity": 0.2}, "pore"),
    "overlapping_spheres": ({"porosity": 0.8, "r": 3}, "solid"),
    "polydisperse_spheres": (
        {"porosity": 0.8, "r_min": 2, "nbins": 2, "dist": {"name": "norm", "loc": 3, "scale": 0.1}},
        "solid",
    ),
    "lattice_spheres": ({"r": 2, "spacing": [12, 16]}, "solid"),
    "cylinders": ({"shape": [20] * 3, "r": 2, "ncylinders": 30}, "solid"),
    "voronoi_edges": ({"ncells": 4}, "solid"),
    "conical_capillary": ({"r": [2, 4]}, "pore"),
    "cylindrical_plug": ({"shape": [20] * 3, "r": 4}, "solid"),
    "cylindrical_pillars_array": (THIN, "solid"),
    "rectangular_pillars_array": (THIN | {"dist_kwargs": {"loc": 1, "scale": 0.1}}, "pore"),
    "random_cantor_dust": ({"n": 4, "f": 0.5}, "solid"),
    "sierpinski_foam": ({"shape": [27, 27], "n": 1}, "pore"),
    "tpms_unit_cell": ({"shape": [16] * 3, "skew": 0, "phi": 0.2}, "solid"),
    "random_spheres": ({"r": 3, "maxiter": 3}, "sphere"),
    "pseudo_gravity_packing": ({"r": 3, "maxiter": 3}, "sphere"),
    "pseudo_electrostatic_packing": ({"r": 3, "maxiter": 3}, "sphere"),
}
NEED_OTHER_PACKAGES = {"fractal_noise", "cylindrical_pillars_mesh"}


def generator(function, **settings):
    return PoreSpyGenerator(
        **{"kind": "porespy", "function": function, "shape": [48, 48]} | settings
    )


def test_every_generator_has_parameters_and_is_tested():
    assert all(parameters_of(name).model_fields for name in TRUE_MEANS)
    assert set(RARE) | NEED_OTHER_PACKAGES == set(TRUE_MEANS)


@pytest.mark.parametrize("function", RARE)
def test_the_phases_have_the_right_names(function):
    settings, rare = RARE[function]
    kind = generator(function, **settings)
    labels = kind.build().labels
    shares = {name: np.mean(labels == label) for label, name in kind.phase_names().items()}
    assert 0 < shares[rare] < 0.45
    assert labels.shape == kind.grid()
    assert np.array_equal(kind.build().labels, labels)


def test_only_a_periodic_image_gets_a_periodic_boundary():
    assert generator("blobs").default_boundary == "periodic"
    assert generator("blobs", periodic="false").default_boundary == "glued_sides"
    assert generator("overlapping_spheres").default_boundary == "glued_sides"


def test_equal_calls_have_one_identity():
    plain = generator("overlapping_spheres").identity()
    assert generator("overlapping_spheres", r=5.0, seed=0).identity() == plain
    assert generator("overlapping_spheres", seed=1).identity() != plain


def study_file(folder, **settings):
    cell = {"kind": "porespy", "function": "overlapping_spheres", "shape": [8, 8]} | settings
    return write_study(folder, {"microstructure": cell, "gamma": {"solid": 1, "pore": 0}})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"function": "blob"}, r"microstructure\.function: .*Did you mean blobs\?"),
        ({"radius": 3}, "no parameter radius. It takes shape, r, porosity"),
        ({"r": "big"}, r"microstructure\.r: must be a number"),
        ({"porosity": 0}, r"microstructure\.porosity: must be greater than 0"),
        ({"function": "voronoi_edges"}, r"microstructure\.ncells: is missing"),
        ({"function": "lattice_spheres", "lattice": "hcp"}, r"microstructure\.lattice: must be"),
        ({"function": "tpms_unit_cell"}, "only cubes"),
    ],
)
def test_a_mistake_is_found_when_the_study_is_read(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        load_study(study_file(tmp_path, **settings))


def test_a_complaint_of_porespy_is_passed_on():
    with pytest.raises(InputError, match="shape must be 2D"):
        generator("rectangular_pillars_array", shape=[8, 8, 8]).build()


def test_reading_the_study_does_not_import_porespy(tmp_path):
    script = (
        "import sys, pathlib; from ccmf.pipeline.plan import Plan;"
        "import types; from ccmf.base.memory import UNLIMITED;"
        "Plan([pathlib.Path(sys.argv[1])], types.SimpleNamespace(memory=UNLIMITED));"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output(
        [sys.executable, "-c", script, study_file(tmp_path)], text=True
    )
    assert "ccmf.microstructures.functions.porespy_signatures" in loaded.split()
    assert not {"numba", "porespy", "matplotlib"} & set(loaded.split())


def test_neovius_is_refused_unless_it_is_that_surface(monkeypatch):
    from porespy import generators

    def neovius(shape, method, skew=0.5, phi=0.5):
        x, y, z = np.meshgrid(*[np.cos(np.linspace(0, 2 * np.pi, shape))] * 3)
        return abs(3 * (x + y + z) + 4 * x * y * z - skew) < phi

    settings = {"function": "tpms_unit_cell", "shape": [16] * 3, "method": "neovius"}
    if not np.array_equal(generators.tpms_unit_cell(16, "neovius"), neovius(16, "neovius")):
        with pytest.raises(ValueError, match=r"neovius of PoreSpy .* is not that surface"):
            PoreSpyGenerator(kind="porespy", **settings)
    monkeypatch.setattr(generators, "tpms_unit_cell", neovius)
    labels = PoreSpyGenerator(kind="porespy", **settings).build().labels
    assert np.array_equal(labels == 0, neovius(16, "neovius"))
