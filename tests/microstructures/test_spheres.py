import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ccmf import InputError
from ccmf.microstructures.generators.spheres import Spheres


def spheres(shape, count, fraction, **more):
    more = {"subvoxels": 1} | more
    return Spheres(kind="spheres", shape=shape, count=count, fraction=fraction, **more)


def periodic_copies(centres, box):
    shifts = np.array(list(itertools.product((-1, 0, 1), repeat=len(box)))) * box
    return shifts[:, None] + centres


def least_clearance(packing):
    """The smallest distance of two centres over the sum of their radii, by brute force."""
    centres, radii = packing.pack()
    copies = periodic_copies(centres, np.array(packing.shape) / max(packing.shape))
    distance = np.linalg.norm(copies[:, :, None] - centres, axis=-1)
    distance[distance == 0] = np.inf
    return (distance / (radii[:, None] + radii)).min()


@pytest.mark.parametrize(
    ("shape", "count", "fraction"), [([64, 64, 64], 100, 0.6), ([256, 256], 100, 0.8)]
)
def test_the_densest_promised_packings_do_not_overlap(shape, count, fraction):
    packing = spheres(shape, count, fraction)
    assert least_clearance(packing) >= 1
    assert packing.build().labels.mean() == pytest.approx(fraction, abs=0.005)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    shape=st.lists(st.integers(40, 60), min_size=2, max_size=3),
    count=st.integers(12, 30),
    fraction=st.floats(0.05, 0.35),
    gap=st.floats(0, 0.1),
    size_spread=st.floats(0, 0.2),
    seed=st.integers(0, 1000),
)
def test_packings_keep_their_gap_and_volume(shape, count, fraction, gap, size_spread, seed):
    packing = spheres(shape, count, fraction, gap=gap, size_spread=size_spread, seed=seed)
    assert least_clearance(packing) >= (1 + gap) * (1 - 1e-12)
    radii = packing.pack()[1] * max(shape)
    volumes = math.pi * radii**2 if len(shape) == 2 else 4 / 3 * math.pi * radii**3
    assert volumes.sum() / math.prod(shape) == pytest.approx(fraction)


def test_labels_are_the_voxels_inside_any_periodic_copy():
    packing = spheres([18, 14, 12], 6, 0.35, size_spread=0.2)
    centres, radii = (18 * part for part in packing.pack())
    midpoints = np.indices(packing.shape).reshape(3, -1).T + 0.5
    copies = periodic_copies(centres, np.array(packing.shape))
    inside = np.linalg.norm(midpoints[:, None, None] - copies, axis=-1) < radii
    assert np.array_equal(packing.build().labels.ravel(), inside.any(axis=(1, 2)))


def test_a_seed_gives_one_geometry_at_every_resolution():
    coarse, fine = (spheres([n, n, n], 10, 0.3, seed=4).build().labels for n in (16, 48))
    # These fine voxels have the same midpoints as the coarse ones.
    assert np.array_equal(fine[1::3, 1::3, 1::3], coarse)
    assert not np.array_equal(spheres([16] * 3, 10, 0.3, seed=5).build().labels, coarse)


@pytest.mark.parametrize(("shape", "count", "fraction"), [([32] * 3, 19, 0.7), ([64] * 2, 30, 0.9)])
def test_a_jam_is_an_error_with_a_cure(shape, count, fraction):
    with pytest.raises(InputError, match=r"jam.*Lower microstructure\.fraction"):
        spheres(shape, count, fraction).build()


def test_a_sure_jam_is_refused_before_any_packing():
    with pytest.raises(ValueError, match=r"jam.*Lower fraction"):
        spheres([32] * 3, 30, 0.7)


def test_spheres_must_fit_the_grid_and_the_cell():
    with pytest.raises(ValueError, match="too small for the grid"):
        spheres([8, 8, 8], 500, 0.1)
    with pytest.raises(InputError, match="wider than the cell"):
        spheres([64, 8], 1, 0.5).build()
