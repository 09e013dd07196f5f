"""Coatings, cavities and round ends."""

import math

import numpy as np
import pytest
from geometries import CUT, FIBERS, SAND, SPHERES, fractions_of, kind_of
from packings import least_clearance, rod_coordinates

from ccmf import InputError

APART = SPHERES | {"fraction": 0.15, "gap": 0.3}
THIN = FIBERS | {"shape": [20] * 3, "fraction": 0.06, "gap": 0.5}


@pytest.mark.parametrize("shape", [[12, 11, 10], [21, 16]])
def test_the_volumes_of_a_hollow_sphere_and_its_coating(shape):
    """Both layers are thinner than a voxel."""
    found, ndim = (
        fractions_of(APART | CUT | {"shape": shape, "coating": 0.1, "wall": 0.15}),
        len(shape),
    )
    wanted = {"cavity": 0.7**ndim, "sphere": 1 - 0.7**ndim, "coating": 1.2**ndim - 1}
    assert {phase: found[phase] / 0.15 for phase in wanted} == pytest.approx(wanted, rel=0.02)


@pytest.mark.parametrize(("ends", "missing"), [("flat", 0), ("round", 1 / 3)])
def test_a_coating_covers_a_fibers_ends_too(ends, missing):
    found = fractions_of(THIN | CUT | {"ends": ends, "coating": 0.1})
    coated = 1.2**2 * (3.2 - 1.2 * missing) / (3 - missing)
    assert found["coating"] / found["fiber"] == pytest.approx(coated - 1, rel=0.01)


@pytest.mark.parametrize("cell", [SPHERES, FIBERS, SAND | {"binder_fraction": 0}])
def test_a_coating_takes_its_volume_from_the_matrix(cell):
    bare, coated = (kind_of(cell | CUT | more).build() for more in ({}, {"coating": 0.1}))
    assert np.array_equal(coated.labels == 1, bare.labels == 1)
    assert coated.fractions[1] == bare.fractions[1]
    assert coated.fractions[0] < bare.fractions[0] - 0.05


def test_round_fibers_are_capsules_of_the_given_length():
    kind = kind_of(FIBERS | {"shape": [24, 22, 20], "ends": "round", "gap": 0.1})
    rods = kind.pack().scaled(24)
    assert rods.half_lengths + rods.radii == pytest.approx(3 * rods.radii)
    volumes = math.pi * rods.radii**2 * (2 * rods.half_lengths + 4 / 3 * rods.radii)
    assert volumes.sum() == pytest.approx(0.15 * 24 * 22 * 20)
    assert least_clearance(rods, kind.shape) >= 1.1 - 1e-6
    along, across = rod_coordinates(rods, kind.shape)
    inside = np.hypot(np.maximum(np.abs(along) - rods.half_lengths, 0), across) < rods.radii
    assert np.array_equal(kind.build().labels.ravel(), inside.any(axis=(1, 2)))


@pytest.mark.parametrize("more", [{}, {"ends": "round"}, {"coating": 0.5}])
@pytest.mark.parametrize("oriented", [False, True])
def test_a_plain_grid_that_misses_the_fraction_is_refused(more, oriented):
    cell = FIBERS | {
        "shape": [9] * 3,
        "count": 6,
        "fraction": 0.2,
        "orientation": [1, 0, 0],
        "seed": 2,
        "subvoxels": 1,
    }
    with pytest.raises(InputError, match=r"the fiber phase fills .* Raise microstructure\.shape"):
        kind_of(cell | more).build(oriented)
