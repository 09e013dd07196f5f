"""Margins and round fields of view."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from support import read

from ccmf import InputError
from ccmf.microstructures.generators.spheres import Spheres

RANDOM = np.random.default_rng(6)
SOLID = gaussian_filter(RANDOM.normal(size=(90, 84, 20)), 1.2) > -0.04
GREY = (100 + 60 * SOLID + RANDOM.normal(0, 6, SOLID.shape)).astype(np.uint8)
X, Y, Z = np.indices(SOLID.shape)
GAMMA = {0: 0, 1: 1}


def cylinder(radius=40, lean=0):
    return np.hypot(X - 46 - lean * (Z - 10), Y - 41) < radius


def image_of(folder, values, **settings):
    np.save(folder / "a.npy", values)
    return read(folder / "a.npy", **settings)


def box_of(image):
    return tuple(slice(*ends) for ends in image.crop.values())


@pytest.mark.parametrize("fill", [0, 255, np.nan])
@pytest.mark.parametrize("view", [np.s_[:, :, 0], np.s_[:]])
def test_the_rim_of_a_grey_image_is_refused_and_can_be_cropped(tmp_path, fill, view):
    values = np.where(cylinder(), GREY, fill)[view]
    with pytest.raises(InputError, match=r"round field of view.*Set crop"):
        image_of(tmp_path, values, threshold="otsu").gamma(GAMMA)
    image = image_of(tmp_path, values, threshold="otsu", crop="inside")
    assert cylinder()[view][box_of(image)].all()
    # The largest rectangle in a circle is a square of twice the squared radius.
    assert image.labels.shape[0] * image.labels.shape[1] > 0.92 * 2 * 40**2
    assert np.array_equal(image.labels, SOLID[view][box_of(image)])
    assert image.warnings == ()


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_cylinder_of_labels_with_empty_ends(tmp_path, axis):
    inside = np.moveaxis(cylinder() & (Z > 2), 2, axis)
    values = inside & np.moveaxis(SOLID, 2, axis)
    assert "outside the sample" in image_of(tmp_path, values).warnings[0]
    box = box_of(image_of(tmp_path, values, crop="inside"))
    assert inside[box].all()
    assert inside[box].sum() > 0.55 * inside.sum()


def test_a_round_slice_of_labels_whose_pores_open_into_the_rim(tmp_path):
    assert "round field" in image_of(tmp_path, (cylinder() & SOLID)[..., 9]).warnings[0]


def test_a_leaning_cylinder_is_cropped_to_what_is_inside_throughout(tmp_path):
    inside = cylinder(32, lean=0.5)
    image = image_of(tmp_path, GREY * inside, crop="inside")
    assert inside[box_of(image)].all()
    assert image.values.size > 0.45 * inside.sum()


def test_noisy_air_within_the_rim_shows_in_the_labels(tmp_path):
    noisy = 100 + 60 * (SOLID & cylinder(30)) + RANDOM.normal(0, 9, SOLID.shape)
    assert "with the label 0" in image_of(tmp_path, noisy, threshold="otsu").warnings[0]
    image = image_of(tmp_path, noisy * cylinder(42), threshold="otsu", crop="inside")
    assert cylinder(30)[box_of(image)].all()
    assert min(image.labels.shape[:2]) > 35


@pytest.mark.parametrize("values", [GREY, SOLID])
@pytest.mark.parametrize("pad", [[(0, 0), (0, 0), (0, 1)], [(5, 2), (0, 9), (3, 3)]])
def test_an_empty_margin_is_cut_off_exactly(tmp_path, values, pad):
    image = image_of(tmp_path, np.pad(values, pad), threshold=0.5)
    assert "empty margin" in str([image.warnings, image._obstacle])
    assert np.array_equal(image_of(tmp_path, np.pad(values, pad), crop="inside").values, values)


def test_the_reported_crop_counts_voxels_of_the_file(tmp_path):
    values = GREY * cylinder()
    image = image_of(tmp_path, values, crop="inside", downsample=3, subvoxels=1)
    assert np.array_equal(values[box_of(image)][::3, ::3, ::3], image.values)


def test_the_matrix_round_a_blurred_particle_is_only_warned_of(tmp_path):
    image = image_of(tmp_path, gaussian_filter(255.0 * cylinder(25), 1), threshold=127)
    assert image.fractions[1] == pytest.approx(cylinder(25).mean(), abs=0.003)
    assert "outside the sample" in image.warnings[0]


def test_none_keeps_the_rim_on_purpose(tmp_path):
    image = image_of(tmp_path, GREY * cylinder(), threshold=1, crop="none")
    assert np.array_equal(image.labels, cylinder())
    assert image.warnings == ()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    shape=st.lists(st.integers(1, 20), min_size=2, max_size=3),
    share=st.sampled_from([0.003, 0.02, 0.2]),
    seed=st.integers(0, 99),
)
def test_any_sparse_image_is_cropped_to_a_part_of_itself(tmp_path_factory, shape, share, seed):
    values = np.random.default_rng(seed).random(shape) < share
    image = image_of(tmp_path_factory.getbasetemp(), values, crop="inside")
    assert image.values.size
    assert np.array_equal(image.values, values[box_of(image)])


def ordinary_images():
    yield from (GREY, SOLID, SOLID[..., 0], X > 70, Z % 7 > 3, np.zeros((4, 4)))
    yield np.maximum(GREY, 110)  # the pores are clipped to one value
    for seed in range(10):
        for shape, count in (([128, 100], 40), ([40, 36, 32], 60)):
            packing = Spheres(
                kind="spheres",
                equilibration=0,
                subvoxels=1,
                shape=shape,
                count=count,
                fraction=0.25,
                seed=seed,
            )
            yield packing.build().labels


def test_ordinary_images_raise_no_alarm_and_are_not_cropped(tmp_path):
    for values in ordinary_images():
        assert image_of(tmp_path, values, threshold="otsu" if values.any() else None).warnings == ()
        assert image_of(tmp_path, values, crop="inside").values.shape == values.shape


@pytest.mark.parametrize("shape", [[96, 96], [40, 40, 40]])
def test_chance_leaves_room_round_a_few_objects(tmp_path, shape):
    settings = {"kind": "spheres", "equilibration": 0, "subvoxels": 1, "shape": shape}
    for seed, count in enumerate([3, 4, 6, 10, 20] * 4):
        labels = Spheres(**settings, count=count, fraction=0.04, seed=seed).build().labels
        assert image_of(tmp_path, labels).warnings == ()


def test_the_rim_round_many_separate_objects_is_found(tmp_path):
    fibers = (X % 5 < 2) & (Y % 5 < 2) & cylinder()
    assert "round field" in image_of(tmp_path, fibers).warnings[0]
    assert image_of(tmp_path, fibers, crop="inside").warnings == ()


def test_noisy_air_must_be_stated_even_if_it_passes_for_a_solid(tmp_path):
    noisy = 100 + 60 * (SOLID & cylinder(30)) + RANDOM.normal(0, 9, SOLID.shape)
    with pytest.raises(InputError, match="crop must be stated"):
        image_of(tmp_path, noisy, threshold="otsu", separate="none").solve({0: 1, 1: 2})
