"""Images on cut cells: grey values are interpolated, and masks lose their stairs."""

import math

import numpy as np
import pytest
from cells import examples
from composites import solved
from geometries import CUT, fractions_of, image_of, kind_of, midpoints
from hypothesis import given
from hypothesis import strategies as st
from support import cli_json

HOLE = {"phases": {0: "pore", 1: "solid"}}
POROUS = {"pore": 0, "solid": 1}


def distances(shape):
    """From a point near the middle."""
    return np.linalg.norm(midpoints(shape) - np.divide(shape, 2) - 0.2, axis=-1)


@pytest.mark.parametrize("radius", [5.1, 5.35, 5.6])
def test_grey_values_place_a_boundary_within_a_voxel(tmp_path, radius):
    grey = np.uint16(3000 + 1000 * np.tanh((distances((21, 20)) - radius) / 3))
    solution = solved(image_of(tmp_path, grey, threshold=3000, **HOLE, **CUT), POROUS)
    assert solution.gamma_eff == pytest.approx(1 - radius / 10, rel=0.02)


@pytest.mark.parametrize("is_grey", [False, True])
@pytest.mark.parametrize("downsample", [3, 4, 10])
def test_downsample_skips_no_voxel(tmp_path, is_grey, downsample):
    """A wall of two voxels is all that holds the cell together."""
    wall = np.zeros((40, 43), np.uint8)
    wall[:, 17:19] = 1
    noise = np.random.default_rng(0).uniform(-0.01, 0.01, wall.shape)
    image = image_of(tmp_path, wall + noise, threshold=0.5) if is_grey else image_of(tmp_path, wall)
    solution = solved(image | HOLE | CUT | {"downsample": downsample}, POROUS)
    assert solution.gamma_eff == pytest.approx(2 / 43, abs=downsample / 8 / 43)  # one sample


@pytest.mark.parametrize("thin_axes", [1, 2, 3])
def test_a_feature_of_one_voxel_keeps_its_volume(tmp_path, thin_axes):
    mask = np.zeros((7, 7, 7), np.uint8)
    mask[(3,) * thin_axes] = 1
    found = fractions_of(image_of(tmp_path, mask, **HOLE, **CUT))
    assert found["solid"] == pytest.approx(mask.mean(), rel=0.1)


@pytest.mark.parametrize(("radius", "loss"), [(4, 0.05), (8, 0.015)])
def test_a_ball_in_a_mask_loses_little_volume(tmp_path, radius, loss):
    mask = np.uint8(distances((20, 20, 20)) < radius)
    found = fractions_of(image_of(tmp_path, mask, **HOLE, **CUT))
    assert found["solid"] == pytest.approx(mask.mean(), rel=loss)


@examples(10)
@given(st.integers(0, 100), st.sampled_from([(9, 8), (5, 6, 4)]), st.integers(2, 5))
def test_every_voxel_of_a_mask_keeps_its_label(tmp_path_factory, seed, shape, count):
    labels = np.random.default_rng(seed).choice([0, 3, 300, 7, 255][:count], shape)
    image = image_of(tmp_path_factory.mktemp("noise"), labels, phases={0: "a", "others": "b"})
    assert np.array_equal(kind_of(image | CUT).build().labels, labels)


def test_an_oblique_boundary_of_a_mask_has_its_true_length(tmp_path):
    """Its stairs are 34 % longer."""
    stripes = np.uint8((midpoints((40, 40)) @ [1, 2]) % 40 < 20)
    image = image_of(tmp_path, stripes, phases={0: "a", 1: "b"})
    loading = {"normal": [1, 2], "boundary": "periodic", "interface": {"a": {"b": 0.1}}}
    assert solved(image, {"a": 1, "b": 1}, **loading).gamma_eff == pytest.approx(0.1, rel=0.02)


def test_there_is_no_film_of_the_middle_phase_between_dark_and_bright(tmp_path):
    grey = np.where(distances((20, 20)) < 6, 200, 0) + np.random.default_rng(0).random((20, 20))
    image = image_of(tmp_path, grey, threshold=[50, 150], phases={0: "a", 1: "b", 2: "c"})
    assert set(fractions_of(image | CUT)) == {"a", "c"}


def test_a_hole_in_a_3d_scan(tmp_path):
    grey = np.float32(distances((33, 36, 30)) - 12)
    image = image_of(tmp_path, grey, threshold=0, downsample=2, smooth=0.5, **HOLE, **CUT)
    exact = 1 - math.pi * 144 / (36 * 30)
    assert solved(image, POROUS).gamma_eff == pytest.approx(exact, rel=0.02)


def test_the_command_gives_what_a_study_gives(tmp_path):
    image = image_of(tmp_path, np.float32(distances((41, 40)) - 11), threshold=0, downsample=2)
    solution = solved(image | HOLE | CUT, POROUS)
    options = "--threshold 0 --crop none --downsample 2 --section extruded --gamma 0=0,1=1"
    printed = cli_json("solve", image["path"], *options.split())
    assert printed["gamma_eff"] == pytest.approx(solution.gamma_eff, rel=1e-5)
    assert printed["grid_error"] == pytest.approx(solution.grid_error, rel=1e-3)
