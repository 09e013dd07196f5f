"""Voronoi and Laguerre grains, their orientations and their strong boundaries."""

import numpy as np
import pytest
from cells import examples
from geometries import GRAINS, kind_of, midpoints
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

MANY = GRAINS | {"shape": [48] * 3, "count": 1000}


def grains_of(cell):
    return kind_of(cell).geometry(True)[0]


@examples(8)
@given(
    st.sampled_from([[23, 14], [40, 5], [9, 11, 10]]),
    st.integers(1, 12),
    st.sampled_from([None, 0.4]),
    st.sampled_from([1, 0.5, 3]),
    st.integers(0, 100),
)
def test_a_voxel_belongs_to_the_seed_of_the_least_power(shape, count, spread, length, seed):
    ndim, cell = len(shape), GRAINS | {"shape": shape, "count": count, "seed": seed}
    cell |= {"size_spread": spread, "elongation": [length, 1, 1][:ndim]}
    grains, half = grains_of(cell), np.divide(shape, 2)
    apart = (midpoints(shape)[..., None, :] - grains.centres[:, :ndim] + half) % shape - half
    powers = np.sum((apart / grains.elongation[:ndim]) ** 2, axis=-1) - grains.weights
    assert np.array_equal(kind_of(cell).build().labels, powers.argmin(axis=-1))


def test_1000_grains_each_have_their_own_label():
    assert np.array_equal(np.unique(kind_of(MANY).build().labels), np.arange(1000))


@pytest.mark.parametrize("shape", [[300, 300], [56, 56, 56]])
@pytest.mark.parametrize("spread", [0, 0.25, 0.6])
def test_the_diameters_have_their_spread_and_small_grains_survive(shape, spread):
    cell = kind_of(GRAINS | {"shape": shape, "count": 200, "size_spread": spread}).build()
    diameters = np.bincount(cell.labels.ravel(), minlength=200) ** (1 / len(shape))
    assert diameters.all()
    assert stats.variation(diameters) == pytest.approx(cell.details["size_spread"], abs=0.015)
    assert cell.details["size_spread"] == pytest.approx(spread, abs=0.06)


@pytest.mark.parametrize("spread", [None, 0.2])
def test_the_chords_are_in_the_ratio_of_the_elongation(spread):
    cell = MANY | {"count": 150, "elongation": [3, 1, 1.5], "size_spread": spread}
    labels = kind_of(cell).build().labels
    chords = np.array([1 / np.mean(labels != np.roll(labels, 1, axis)) for axis in range(3)])
    assert chords / chords[1] == pytest.approx([3, 1, 1.5], rel=0.1)


def test_without_a_texture_every_direction_is_equally_likely():
    rotations = grains_of(MANY).rotations
    assert np.allclose(rotations @ rotations.transpose(0, 2, 1), np.eye(3))
    # Archimedes: a component of a random unit vector is uniform.
    for component in rotations.reshape(-1, 9).T:
        assert stats.kstest(component, stats.uniform(-1, 2).cdf).pvalue > 1e-3


@pytest.mark.parametrize("spread", [0, 15, 40])
def test_a_texture_has_its_spread_and_spins_freely(spread):
    axis = np.array([2, -1, 2]) / 3
    rotations = grains_of(MANY | {"texture": {"axis": 3 * axis, "spread": spread}}).rotations
    angles = np.degrees(np.arccos((rotations[:, :, 2] @ axis).clip(max=1)))
    assert np.sqrt(np.mean(angles**2)) == pytest.approx(spread, rel=0.05, abs=1e-4)
    assert np.abs(rotations[:, :, 0].mean(axis=0)).max() < 0.08


def test_a_texture_and_strong_boundaries_leave_the_grains_alone():
    other = GRAINS | {"texture": {"axis": [1, 0, 0]}, "strong_boundaries": 0.4}
    assert np.array_equal(kind_of(other).build().labels, kind_of(GRAINS).build().labels)


def test_strong_boundaries_have_their_share_and_stay_strong_as_it_rises():
    fewer, more = (grains_of(MANY | {"strong_boundaries": share}) for share in (0.2, 0.7))
    first, second = np.random.default_rng(0).integers(len(fewer.region_labels), size=(2, 20_000))
    strong = [grains.is_strong(first, second) for grains in (fewer, more)]
    assert np.mean(strong, axis=1) == pytest.approx([0.2, 0.7], abs=0.015)
    assert (strong[0] <= strong[1]).all()
    assert np.array_equal(strong[0], fewer.is_strong(second, first))
