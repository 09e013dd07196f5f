"""A wrong segmentation is warned of, and the cure that is named works."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter
from support import read

from ccmf import InputError

RANDOM = np.random.default_rng(7)
FIELD = gaussian_filter(RANDOM.normal(size=(160, 120)), 2.5)
NOISE = RANDOM.normal(size=FIELD.shape)
X, Y = np.indices(FIELD.shape)


def solid(porosity):
    return np.quantile(FIELD, porosity) < FIELD


@pytest.fixture(scope="module")
def image_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("warnings") / "a.npy"

    def image_of(values, **settings):
        np.save(path, values)
        return read(path, **settings)

    return image_of


@pytest.mark.parametrize("porosity", [0, 0.002, 0.01])
def test_otsu_splits_the_noise_of_a_scan_with_few_pores(image_of, porosity):
    values = 5 * solid(porosity) + NOISE
    image = image_of(values, threshold="otsu")
    assert image.fractions[0] > 0.2
    assert "may split the noise" in image.warnings[0]
    assert image_of(values, threshold=1.8).warnings == ()


SHADINGS = {"cupping": np.hypot(X / 80 - 1, Y / 60 - 1) ** 2 * 0.8, "ramp": X / 160}


@pytest.mark.parametrize("shading", SHADINGS)
def test_otsu_splits_uneven_brightness(image_of, shading):
    values = (100 + 50 * solid(0.15)) * (1 + 0.5 * SHADINGS[shading]) + 3 * NOISE
    image = image_of(values, threshold="otsu")
    assert np.mean(image.labels != solid(0.15)) > 0.03
    assert "brightness is uneven" in image.warnings[0]


def test_uneven_brightness_that_decides_no_label_is_no_concern(image_of):
    values = (20 + 130 * solid(0.3)) * (1 + 0.3 * SHADINGS["cupping"]) + 3 * NOISE
    image = image_of(values, threshold="otsu")
    assert np.array_equal(image.labels, solid(0.3))
    assert image.warnings == ()


def test_bright_inclusions_draw_otsu_away_from_the_pores(image_of):
    values = 10 * solid(0.15) + 70 * solid(0.99) + NOISE
    assert "Set threshold to otsu3" in image_of(values, threshold="otsu").warnings[0]
    cured = image_of(values, threshold="otsu3")
    assert np.array_equal(cured.labels > 0, solid(0.15))
    assert cured.warnings == ()


@settings(max_examples=25, derandomize=True, deadline=None)
@given(porosity=st.floats(0.1, 0.9), contrast=st.floats(4, 30), graded=st.booleans())
def test_a_sound_segmentation_is_not_warned_of(image_of, porosity, contrast, graded):
    field = FIELD + graded * 0.3 * X / 160
    values = 50 + 4 * (contrast * (field > np.quantile(field, porosity)) + NOISE)
    assert image_of(values.astype(np.uint8), threshold="otsu", crop="none").warnings == ()


def micrograph(background, rows_below):
    picture = Image.fromarray((60 + 100 * solid(0.3) + 8 * NOISE).T.astype(np.uint8))
    draw = ImageDraw.Draw(picture)
    draw.rectangle((0, 100, 160, 119 - rows_below), fill=background)
    draw.text((5, 103), "15 kV   x2000   10 um", fill=255 - background)
    return np.asarray(picture).T


@pytest.mark.parametrize(("background", "rows_below"), [(0, 0), (255, 0), (40, 3)])
def test_a_data_bar_is_found_without_tags(image_of, background, rows_below):
    values = micrograph(background, rows_below)
    with pytest.raises(InputError, match=r"data bar.*\{y: \[0, 100\]\}"):
        image_of(values, threshold="otsu").gamma({0: 0, 1: 1})
    for crop in ("inside", {"y": [0, 100]}):
        image = image_of(values, threshold="otsu", crop=crop)
        assert np.array_equal(image.labels, solid(0.3)[:, :100])
    assert image_of(values, threshold="otsu", crop="none").labels.shape == values.shape


@pytest.mark.parametrize(("step", "warns"), [(1, False), (2, False), (3, True), (6, True)])
def test_downsample_that_leaves_thin_features(image_of, step, warns):
    warnings = image_of(X % 24 < 6, downsample=step, subvoxels=1).warnings
    assert ["label 1 under three voxels" in warning for warning in warnings] == [True] * warns


def test_thin_features_are_judged_together_where_each_has_a_label(image_of):
    bars = (X % 8 < 4) * (Y % 60 < 56) * (1 + X // 8 * 2 + Y // 60)
    assert (
        "fibers or grains under three"
        in image_of(bars, downsample=2, subvoxels=1, crop="none").warnings[0]
    )


def test_half_precision_can_be_smoothed(image_of):
    values = (solid(0.4) + 0.2 * NOISE).astype(np.float16)
    expected = gaussian_filter(values.astype(float), 1) > 0.5
    assert np.array_equal(image_of(values, threshold=0.5, smooth=1).labels, expected)
