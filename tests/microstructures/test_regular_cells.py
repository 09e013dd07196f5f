import numpy as np
import pytest

from ccmf import InputError
from ccmf.microstructures.generators.laminate import Laminate
from ccmf.microstructures.generators.single_sphere import SingleSphere


def sphere(shape, **size):
    return SingleSphere(kind="single_sphere", shape=shape, subvoxels=1, **size).build().labels


def laminate(shape, fraction, **more):
    return (
        Laminate(kind="laminate", shape=shape, subvoxels=1, fraction=fraction, **more)
        .build()
        .labels
    )


def test_the_sphere_is_centred_and_has_its_diameter():
    labels = sphere([64, 48, 40], diameter=32)
    assert np.array_equal(labels, np.flip(labels))
    assert np.ptp(np.argwhere(labels), axis=0).tolist() == [31, 31, 31]
    assert labels.sum() == pytest.approx(np.pi / 6 * 32**3, rel=0.01)


@pytest.mark.parametrize("shape", [[129, 100], [48, 48, 49]])
def test_the_sphere_has_its_fraction_at_every_resolution(shape):
    coarse, fine = (sphere([factor * n for n in shape], fraction=0.3) for factor in (1, 3))
    assert coarse.mean() == pytest.approx(0.3, abs=0.005)
    assert np.array_equal(fine[(slice(1, None, 3),) * len(shape)], coarse)


def test_a_sphere_must_have_one_size_that_fits():
    for size in ({}, {"diameter": 4, "fraction": 0.1}):
        with pytest.raises(ValueError, match="exactly one of"):
            sphere([8, 8], **size)
    with pytest.raises(ValueError, match="no wider than the cell"):
        sphere([8, 8, 8], fraction=0.6)
    with pytest.raises(InputError, match=r"not 0\.3\. Raise microstructure\.shape"):
        sphere([6, 6], fraction=0.3)


@pytest.mark.parametrize("axis", range(3))
def test_the_layer_is_flat_and_normal_to_its_axis(axis):
    labels = laminate([8, 8, 8], 0.25, axis="xyz"[axis])
    across = tuple(other for other in range(3) if other != axis)
    assert labels.mean(axis=across).tolist() == [0, 0, 0, 1, 1, 0, 0, 0]


def test_a_layer_must_fit_the_grid():
    with pytest.raises(ValueError, match=r"fills 0\.2500 of the cell, not 0\.3"):
        laminate([8, 8], 0.3)
    with pytest.raises(ValueError, match="no axis z"):
        laminate([8, 8], 0.5, axis="z")
