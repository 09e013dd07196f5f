import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from packings import least_clearance, rod_coordinates

from ccmf import InputError
from ccmf.microstructures.generators.sand import Sand


def sand(shape, count, grain=0.586, binder=0.013, **more):
    fractions = {"grain_fraction": grain, "binder_fraction": binder}
    return Sand(kind="sand", shape=shape, count=count, subvoxels=1, **fractions, **more)


def in_voxels(packing):
    return packing.pack().scaled(max(packing.shape))


@settings(max_examples=6, derandomize=True, deadline=None)
@given(
    shape=st.lists(st.integers(36, 48), min_size=3, max_size=3),
    count=st.integers(25, 40),
    grain=st.floats(0.45, 0.586),
    binder=st.floats(0, 0.03),
    aspect_ratio=st.floats(1, 2),
    seed=st.integers(0, 1000),
)
def test_grains_do_not_overlap_and_phases_have_their_fractions(
    shape, count, grain, binder, aspect_ratio, seed
):
    packing = sand(shape, count, grain, binder, aspect_ratio=aspect_ratio, seed=seed)
    grains, labels = in_voxels(packing), packing.build().labels
    assert least_clearance(grains, shape) >= 1
    assert (grains.half_lengths + grains.radii) / grains.radii == pytest.approx(aspect_ratio)
    assert np.mean(labels == 1) == pytest.approx(grain, abs=0.005)
    assert np.mean(labels == 2) == pytest.approx(binder, abs=1e-4)


def test_the_densest_promised_packing_does_not_overlap():
    packing = sand([64] * 3, 100, grain=0.65)
    assert least_clearance(in_voxels(packing), packing.shape) >= 1


def test_a_gap_parts_the_grains_and_keeps_their_size_and_the_fractions():
    packing = sand([64] * 3, 60, gap=0.04)
    grains, labels = in_voxels(packing), packing.build().labels
    assert least_clearance(grains, packing.shape) == pytest.approx(1.045, abs=0.005)
    assert np.array_equal(grains.radii, in_voxels(sand([64] * 3, 60)).radii)
    assert np.mean(labels == 1) == pytest.approx(0.586, abs=0.005)
    assert np.mean(labels == 2) == pytest.approx(0.013, abs=1e-4)


def test_grains_and_bridges_continue_across_the_sides():
    packing = sand([20, 18, 16], 10, grain=0.5, binder=0.03)
    grains, labels = in_voxels(packing), packing.build().labels.ravel()
    along, off_axis = rod_coordinates(grains, packing.shape)
    beyond_end = np.maximum(np.abs(along) - grains.half_lengths, 0)
    to_surfaces = np.sort((np.hypot(beyond_end, off_axis) - grains.radii).reshape(len(labels), -1))
    assert np.array_equal(labels == 1, to_surfaces[:, 0] < 0)
    span = to_surfaces[:, 0] + to_surfaces[:, 1]
    assert span[labels == 2].max() <= span[labels == 0].min() + 1e-5


def test_a_seed_gives_the_same_grains_at_every_resolution():
    coarse, fine = (sand([n] * 3, 20, seed=4).build().labels for n in (24, 72))
    assert np.array_equal(fine[1::3, 1::3, 1::3] == 1, coarse == 1)
    assert np.array_equal(sand([24] * 3, 20, seed=4).build().labels, coarse)
    assert not np.array_equal(sand([24] * 3, 20, seed=5).build().labels, coarse)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([32, 32], 20), "needs a 3D shape"),
        (([16] * 3, 500), "voxels wide"),
        (([32] * 3, 20, 0.6, 0.4), "leave no matrix"),
    ],
)
def test_mistakes_are_found_before_packing(arguments, message):
    with pytest.raises(ValueError, match=message):
        sand(*arguments)


def test_a_jam_and_too_much_binder_are_errors_with_a_cure():
    with pytest.raises(InputError, match=r"jam.*Lower microstructure\.grain_fraction"):
        sand([32] * 3, 20, grain=0.8).build()
    with pytest.raises(InputError, match=r"Lower microstructure\.binder_fraction"):
        sand([32] * 3, 20, grain=0.2, binder=0.6).build()
