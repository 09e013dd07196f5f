"""Every kind gives cut cells the geometry that it gives the plain grid."""

import math
import sys
from types import ModuleType

import numpy as np
import pytest
from cells import examples
from composites import case_of
from geometries import (
    BLOBS,
    CUT,
    DISC,
    DISCS,
    FIBERS,
    GRAINS,
    LAMINATE,
    SAND,
    SPHERES,
    fractions_of,
    kind_of,
)
from hypothesis import given
from hypothesis import strategies as st
from references.cone import samples_of

from ccmf.geometry import sampling
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.geometry.arrays import from_arrays, to_arrays
from ccmf.microstructures.geometry.layers import Layers

PORESPY = {"kind": "porespy", "function": "overlapping_spheres", "shape": [30, 25]}
PORESPY |= {"r": 4, "porosity": 0.5, "seed": 3}
RANDOM = {
    "spheres": SPHERES | {"size_spread": 0.2, "gap": 0.05},
    "hollow discs": DISCS | {"coating": 0.2, "wall": 0.25, "equilibration": 20},
    "fibers": FIBERS | {"shape": [24, 22, 20]},
    "round fibers": FIBERS | {"shape": [24, 22, 20], "ends": "round", "coating": 0.25},
    "sand": SAND | {"shape": [20] * 3, "binder_fraction": 0},
    "grains": GRAINS | {"size_spread": 0.3, "elongation": [2, 1]},
    "blobs": BLOBS,
}
KINDS = RANDOM | {"disc": DISC, "laminate": LAMINATE, "porespy": PORESPY}
DISC_FUNCTION = """
import numpy as np

def disc(shape):
    x, y = np.ix_(*((np.arange(n) + 0.5) / n for n in shape))
    return np.hypot(x - 0.47, y - 0.52) < 0.2
"""


@pytest.mark.parametrize("name", KINDS)
def test_the_midpoints_have_the_labels_of_the_plain_grid(name):
    plain, cut = (kind_of(KINDS[name] | {"subvoxels": count}).build() for count in (1, 5))
    assert plain.geometry is None
    assert len(np.unique(plain.labels)) > 1
    assert np.array_equal(cut.labels, plain.labels)
    stored = Cell.from_arrays(cut.arrays)
    assert stored.fractions == cut.fractions


@pytest.mark.parametrize(
    "name", ["spheres", "hollow discs", "fibers", "round fibers", "sand", "grains"]
)
def test_the_samples_are_the_midpoints_of_a_finer_grid(name):
    cell = kind_of(RANDOM[name] | {"subvoxels": 2, "seed": 1}).build()
    fine = kind_of(RANDOM[name] | {"shape": np.multiply(cell.labels.shape, 2), "seed": 1}).build()
    ndim, samples = fine.labels.ndim, samples_of(cell.geometry, cell.lattice)
    interleaved = [axis for first in range(ndim) for axis in (first, ndim + first)]
    own = samples[..., *[slice(2)] * ndim].transpose(interleaved).reshape(fine.labels.shape)
    assert np.array_equal(cell.geometry.region_labels[own], fine.labels)


@examples(14)
@given(st.sampled_from(list(RANDOM)), st.integers(0, 100), st.integers(2, 4))
def test_neighbours_agree_on_the_face_between_them(name, seed, subvoxels):
    cell = kind_of(RANDOM[name] | {"subvoxels": subvoxels, "seed": seed}).build()
    labels = cell.geometry.region_labels[samples_of(cell.geometry, cell.lattice)]
    for axis in range(ndim := cell.labels.ndim):
        upper, lower = (labels.take(side, ndim + axis) for side in (-1, 0))
        assert np.array_equal(upper, np.roll(lower, -1, axis))


@pytest.mark.parametrize("name", [name for name in KINDS if name != "laminate"])
def test_the_tiles_leave_no_trace(name, monkeypatch):
    kind = kind_of(KINDS[name] | {"subvoxels": 3})
    whole = kind.build()
    fractions = whole.fractions
    monkeypatch.setattr(sampling, "TILE_SAMPLES", {2: 40, 3: 56})
    tiled = kind.build()
    assert np.array_equal(tiled.labels, whole.labels)
    assert tiled.fractions == fractions


@pytest.mark.parametrize(
    ("cell", "wanted"),
    [
        (SPHERES, {"sphere": 0.35}),
        (SPHERES | {"shape": [4] * 3, "count": 20}, {"sphere": 0.35}),
        (DISC, {"sphere": math.pi * 49 / 576}),
        (FIBERS, {"fiber": 0.15}),
        (FIBERS | {"ends": "round"}, {"fiber": 0.15}),
        (FIBERS | {"aspect_ratio": 30, "count": 8, "fraction": 0.06}, {"fiber": 0.06}),
        (SAND, {"grain": 0.45, "binder": 0.02}),
        (SAND | {"coating": 0.05}, {"grain": 0.45, "binder": 0.02}),
        (LAMINATE | {"fraction": 0.3}, {"layer": 0.3}),
        (BLOBS | {"porosity": 0}, {"solid": 1}),
    ],
)
def test_a_coarse_grid_has_the_fractions_that_were_asked_for(cell, wanted):
    found = fractions_of(cell | CUT)
    assert {phase: found[phase] for phase in wanted} == pytest.approx(wanted, rel=0.015)


@pytest.mark.parametrize("porosity", [0.05, 0.95])
@pytest.mark.parametrize("shape", [[24] * 3, [120, 120]])
def test_small_blobs_keep_their_volume(shape, porosity):
    cell = BLOBS | {"shape": shape, "porosity": porosity, "feature_size": 5}
    plain, cut = (min(fractions_of(cell | {"subvoxels": n}).values()) for n in (1, 4))
    assert cut == pytest.approx(plain, rel=0.06)


def test_a_function_is_called_finer_only_if_it_says_that_it_can_be(tmp_path):
    errors, file = [], tmp_path / "mine.py"
    cell = {"kind": "python", "file": file, "function": "disc", "shape": [9, 9]}
    cell |= {"phases": {0: "matrix", 1: "disc"}}
    for declaration, size in (("", 9), ("disc.any_resolution = True", 72)):
        file.write_text(DISC_FUNCTION + declaration)
        built = kind_of(cell | CUT).build()
        assert built.geometry.size.tolist() == [size, size]
        errors.append(abs(built.fractions[1] / (math.pi * 0.04) - 1))
    assert errors[1] < 0.01 < errors[0]


def test_a_geometry_whose_name_has_two_words_is_loaded(monkeypatch):
    module = ModuleType("ccmf.microstructures.geometry.flat_layers")
    module.Layers = Layers
    module.FlatLayers = type("FlatLayers", (Layers,), {"__module__": module.__name__})
    monkeypatch.setitem(sys.modules, module.__name__, module)
    loaded = from_arrays(to_arrays(module.FlatLayers(np.ones(2), np.ones(2), 0.25, 0.5)))
    assert type(loaded) is module.FlatLayers and loaded.start == 0.25


def test_each_number_of_subvoxels_has_its_own_key():
    settings = ({}, {"subvoxels": 1}, {"subvoxels": 2}, CUT)
    unset, *keys = (case_of(DISCS | more, {"matrix": 1, "sphere": 2}).key for more in settings)
    assert unset == keys[-1]
    assert len(set(keys)) == 3
