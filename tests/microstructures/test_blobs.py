import logging

import numpy as np
import pytest

from ccmf.microstructures.generators.blobs import CHORD_PER_SIGMA, Blobs


@pytest.mark.parametrize("shape", [[20, 18, 16], [41, 30]])
def test_they_are_those_of_porespy(shape):
    from porespy import generators

    blobiness = np.mean(shape) / (40 * 7 / CHORD_PER_SIGMA)
    noise = generators.blobs(shape, None, blobiness, parallel_kw={"divs": 1}, seed=3, periodic=True)
    assert np.array_equal(blobs(shape, 0.3, 7, seed=3), noise < 0.3)


def blobs(shape, porosity=0.5, feature_size=10, seed=0):
    given = {"shape": shape, "porosity": porosity, "feature_size": feature_size, "seed": seed}
    return Blobs(kind="blobs", **given).build().labels


@pytest.mark.parametrize("porosity", [0, 0.05, 0.3, 0.8])
def test_label_1_is_the_pore(porosity):
    assert blobs([30, 24, 20], porosity).mean() == pytest.approx(porosity, abs=0.002)


@pytest.mark.parametrize("side", [300, 600])
def test_feature_size_is_the_mean_chord_in_any_cell(side):
    labels = blobs([side, side], feature_size=12)
    assert 1 / np.mean(labels != np.roll(labels, 1, 0)) == pytest.approx(12, rel=0.08)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_opposite_faces_match_as_well_as_neighbouring_slices(axis):
    labels = np.moveaxis(blobs([48, 44, 40]), axis, 0)
    assert np.mean(labels[0] != labels[-1]) < 1.5 * np.mean(labels[1:] != labels[:-1])


def test_the_seed_alone_decides():
    assert np.array_equal(blobs([32, 32], seed=1), blobs([32, 32], seed=1))
    assert not np.array_equal(blobs([32, 32], seed=1), blobs([32, 32], seed=2))


def test_global_state_is_left_alone():
    def state():
        random = np.random.get_state()[1].tolist()  # noqa: NPY002
        return np.geterr(), logging.getLogger().handlers[:], random

    before = state()
    blobs([16, 16], seed=77)
    assert state() == before
