"""A search corrects a grey scan's value for its blur, and counts its threshold in the error."""

import numpy as np
import pytest
from composites import case_of
from scipy.ndimage import gaussian_filter
from targets.infinite_volume import estimate_of, result


def scan_of(folder, fine, blur, threshold, noise=0.01):
    """Average a periodic 2D mask over 8 by 8 points, and add blur and noise."""
    grey = fine.reshape(len(fine) // 8, 8, -1, 8).mean(axis=(1, 3))
    grey = gaussian_filter(grey, blur, mode="wrap")
    np.save(path := folder / "a.npy", grey + np.random.default_rng(0).normal(0, noise, grey.shape))
    image = {"kind": "image", "path": str(path), "threshold": threshold, "crop": "none"}
    image |= {"phases": {0: "solid", 1: "pore"}, "section": "extruded"}
    return {"microstructure": image, "gamma": {"solid": 1, "pore": 0}, "boundary": "periodic"}


@pytest.mark.parametrize(("blur", "threshold"), [(1, 0.5), (2, 0.35)])
def test_the_blur_and_the_offset_of_straight_edges_are_measured(tmp_path, blur, threshold):
    layers = np.indices((768, 256))[0] % 187 < 90
    edges = case_of(**scan_of(tmp_path, layers, blur, threshold)).microstructure.scan.edges
    assert edges.blur == pytest.approx(np.hypot(blur, 0.5), rel=0.12)
    assert edges.offset == pytest.approx((0.5 - threshold) / 0.75, abs=0.02)


@pytest.mark.parametrize("threshold", ["otsu", 0.3, 0.55])
def test_a_blurred_array_of_holes_has_the_value_of_its_ligaments(tmp_path, threshold):
    # Three holes in 47 voxels lie differently to the voxels.
    x, y = (np.indices((376, 376)) + 0.5) * 3 / 376 % 1 - 0.5
    study, exact = scan_of(tmp_path, np.hypot(x, y) < 0.3, 1.2, threshold), 1 - 2 * 0.3
    found, as_segmented = estimate_of(study, 0.5), result(case_of(**study))["gamma_eff"]
    assert abs(found.gamma_eff - exact) < found.error < 0.2 * exact
    # At Otsu's threshold, its offset and the curvature happen to cancel in the single solve.
    assert threshold == "otsu" or abs(found.gamma_eff - exact) < 0.7 * abs(as_segmented - exact)
    assert sum(solve.weight for solve in found.solves) == pytest.approx(1)


def layers_of(pores, pitch, offset=3.0):
    """Return a mask for `scan_of`, whose layers of pores have this width in voxels."""
    return (np.indices((384, 384))[0] / 8 - offset) % pitch < pores


def test_the_noise_of_a_sharp_scan_is_not_taken_for_blur(tmp_path):
    study = scan_of(tmp_path, layers_of(6, 16), 0, 0.5, noise=0.1) | {"normal": "y"}
    found = estimate_of(study, 0.2)
    assert case_of(**study).microstructure.scan.edges.blur < 1
    assert abs(found.gamma_eff - 10 / 16) < found.error < 0.05


def test_a_crack_that_more_blur_would_close_stays_open(tmp_path):
    found = estimate_of(scan_of(tmp_path, layers_of(2, 48), 1, 0.5), 0.05)
    assert (found.gamma_eff, found.error) == (0, 0)


def test_a_wall_that_is_thinner_than_the_blur_has_a_wide_error(tmp_path):
    study = scan_of(tmp_path, layers_of(12, 16, 3.25), 1.5, "otsu") | {"normal": "y"}
    found = estimate_of(study, 0.05)
    assert found.status == "not_reached"
    assert abs(found.gamma_eff - 4 / 16) < found.error


def test_a_noisy_scan_is_not_called_converged(tmp_path):
    found = estimate_of(scan_of(tmp_path, layers_of(6, 16), 0, 0.5, 0.2) | {"normal": "y"}, 0.5)
    assert found.status == "not_reached"
    assert "noise" in found.cause
