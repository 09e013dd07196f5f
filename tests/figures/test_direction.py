import numpy as np
import pytest
from drawing import CELL, drawing_of, drawn, legend, pretended, solved
from numpy.testing import assert_allclose
from support import DISCS, study_of

from ccmf.figures.data.anisotropy import by_normal
from ccmf.figures.data.results import View
from ccmf.figures.kinds.surface import facets_of

CUBE = CELL | {"shape": [16] * 3}


def normals(folder, over, step, cell=CUBE):
    sweep = {"normal": {"over": over, "step": step}}
    rows = study_of(folder, DISCS | {"microstructure": cell, "sweep": sweep}).rows
    return np.array([row.case.loading.normal for row in rows])


def ellipsoid(case):
    return np.linalg.norm(np.multiply([3, 1, 2], case.loading.normal))


def test_a_circle_has_even_angles_and_no_opposites(tmp_path):
    x, y = normals(tmp_path, "xy", 15, CELL).T
    assert_allclose(np.degrees(np.arctan2(y, x)), range(0, 180, 15), atol=1e-4)


@pytest.mark.parametrize("step", [90, 45, 22.5, 10])
def test_the_sphere_is_covered_once_and_shares_the_circles_normals(tmp_path, step):
    sphere = normals(tmp_path, "sphere", step)
    assert (np.abs(np.triu(sphere @ sphere.T, 1)) < np.cos(np.radians(0.7 * step))).all()
    probes = np.random.default_rng(0).normal(size=(500, 3))
    nearest = np.abs(probes @ sphere.T).max(axis=1) / np.linalg.norm(probes, axis=1)
    assert nearest.min() > np.cos(np.radians(step))
    for plane in ("xy", "xz", "yz"):
        assert set(map(tuple, normals(tmp_path, plane, step))) <= set(map(tuple, sphere))


def test_the_polar_plot_of_a_laminate_has_its_closed_form(tmp_path):
    cell = {"kind": "laminate", "shape": [8, 8], "fraction": 0.5, "axis": "y"}
    content = {"microstructure": cell, "gamma": {"matrix": 1, "layer": 3}}
    results = solved(tmp_path, content | {"sweep": {"normal": {"over": "xy", "step": 30}}})
    figure, _, caption = drawing_of(results, "polar")
    angle, radius = drawn(figure.axes[0], "mean")[0].T
    assert_allclose(np.degrees(angle), range(0, 360, 30), atol=1e-4)
    # The flow across the layers is the same in both; along them, each takes what is left.
    across = np.linspace(0, 1, 2001)[:, None]
    along = (np.sqrt(1 - across**2) + np.sqrt(9 - across**2)) / 2
    exact = (across * np.abs(np.sin(angle)) + along * np.abs(np.cos(angle))).max(axis=0)
    assert_allclose(radius, exact, rtol=1.5e-3)
    assert legend(figure) == ["weakest normal: y"]  # its grid error is too small to see
    assert "weakest of the 6 normals solved is y, at 1.0" in caption


def test_the_surface_and_its_sections_show_the_values_in_both_directions(tmp_path):
    sweep = {"normal": {"over": "sphere", "step": 30}}
    results = pretended(tmp_path, ellipsoid, microstructure=CUBE, sweep=sweep)
    corners = facets_of(by_normal(View(results.study.figure("surface"), results)))[0].reshape(-1, 3)
    radii = np.linalg.norm(corners, axis=1)
    assert_allclose(radii**2, np.linalg.norm(corners * [3, 1, 2], axis=1), rtol=1e-5)
    assert {(3, 0, 0), (-3, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, -2)} <= set(map(tuple, corners))
    assert drawing_of(results, "surface").figure.axes[0].get_title("left") == "weakest normal: y"
    panels = drawing_of(results, "polar").figure.axes
    assert_allclose(
        [drawn(axes, "mean")[0][[0, 3], 1] for axes in panels], [[3, 1], [3, 2], [1, 2]]
    )
    assert [len(drawn(axes, "weakest")) for axes in panels] == [1, 0, 1]


def test_normals_that_the_bounds_cannot_tell_apart_are_named(tmp_path):
    def diamond(case):
        return np.abs(case.loading.normal) @ [1, 1.0005]

    results = pretended(tmp_path, diamond, sweep={"normal": {"over": "xy", "step": 30}})
    assert (
        "is x, at 1.000; within the errors, y may be as weak"
        in drawing_of(results, "polar").caption
    )
