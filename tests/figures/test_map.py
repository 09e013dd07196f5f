"""Two swept numbers: the map, ordered colours, and the orientation as a number."""

import numpy as np
import pytest
from drawing import FRACTION, SEED, drawing_of, drawn, legend, pretended
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose
from support import study_of

FRACTIONS = [0.3, 0.1, 0.2]
GAMMAS = [20, 0.2, 0.5, 1, 2, 4, 8, 10, 12, 14, 16]
SWEEP = {FRACTION: FRACTIONS, "gamma.sphere": GAMMAS}
FIBERS = {"kind": "fibers", "shape": [32] * 3, "fraction": 0.1, "diameter": 4, "aspect_ratio": 4}
ORIENTATION = "microstructure.orientation"


def value(case):
    return case.gamma["sphere"] + 100 * case.microstructure.fraction + case.microstructure.seed


def test_each_tile_holds_its_solve_and_shows_the_mean_there(tmp_path):
    results = pretended(tmp_path, value, sweep=SWEEP | {SEED: [0, 1]})
    figure, data, caption = drawing_of(results, "map")
    axes, bar = figure.axes
    [tiles], gammas = axes.collections, np.sort(GAMMAS)
    assert_allclose(tiles.get_array(), gammas[:, None] + [10.5, 20.5, 30.5])
    corners = tiles.get_coordinates()
    assert_allclose(corners[0, :, 0], [0.05, 0.15, 0.25, 0.35])
    assert_allclose(corners[1:-1, 0, 1], np.sqrt(gammas[1:] * gammas[:-1]) / 2)
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "log")
    assert_allclose([bar.get_ylim(), tiles.get_clim()], [[10.7, 50.5]] * 2)
    assert_allclose(data["value"], 2 * data["y"] + 100 * data["x"] + 0.5)
    assert "means over 2 seeds" in caption


def test_a_map_takes_axes_limits_and_panels_and_leaves_unconverged_tiles_empty(tmp_path):
    wish = {"kind": "map", "x": "gamma.sphere", "clim": [None, 20], "xscale": "linear"}
    sweep = {FRACTION: [0.1, 0.2], "gamma.sphere": [2, 6], "normal": ["x", "y"]}

    def stopped(case):
        return case.normal == "y" and value(case) > 25

    results = pretended(tmp_path, value, sweep=sweep, figures=[wish], stopped=stopped)
    left, right, bar = drawing_of(results, "map").figure.axes
    assert_allclose(left.collections[0].get_array(), [[12, 16], [22, 26]])
    assert right.collections[0].get_array().mask.tolist() == [[False, False], [False, True]]
    assert_allclose(drawn(right, "flagged"), [[[3, 0.2]]])
    assert bar.get_ylim() == (12, 20)


def test_few_series_get_no_map(tmp_path):
    results = pretended(tmp_path, value, sweep={"gamma.sphere": GAMMAS, FRACTION: FRACTIONS})
    assert "map" not in [figure.stem for figure in results.study.figures]
    assert len(legend(drawing_of(results).figure)) == 3


def test_many_numeric_series_get_colours_in_their_order_and_a_bar(tmp_path):
    figure = drawing_of(pretended(tmp_path, value, sweep=SWEEP)).figure
    axes, bar = figure.axes
    lines = [line for line in axes.lines if line.get_gid() == "mean"]
    lines.sort(key=lambda line: line.get_ydata()[0])
    colours = np.array([to_rgb(line.get_color()) for line in lines])
    assert (np.diff(colours @ [0.2126, 0.7152, 0.0722]) > 0).all()
    assert_allclose(bar.collections[-1].to_rgba(bar.get_yticks())[:, :3], colours)
    assert [float(label.get_text()) for label in bar.get_yticklabels()] == sorted(GAMMAS)
    assert not figure.legends


@pytest.mark.parametrize(
    ("tensors", "x", "name", "positions"),
    [
        ([[0.8, 0.1, 0.1], [0.4, 0.3, 0.3]], None, "xx", [0.4, 0.8]),
        ([[0.2, 0.7, 0.1], [0.2, 0.5, 0.3], [0.2, 0.4, 0.4]], None, "yy", [0.4, 0.5, 0.7]),
        ([[0.8, 0.1, 0.1], [0.4, 0.3, 0.3]], "a_zz", "zz", [0.1, 0.3]),
    ],
)
def test_the_orientation_is_a_numeric_axis(tmp_path, tensors, x, name, positions):
    def entry(case):
        return case.microstructure.orientation["xyz".index(name[0])]

    content = {"microstructure": FIBERS, "gamma": {"matrix": 1, "fiber": 5}, "figures": [{"x": x}]}
    results = pretended(tmp_path, entry, sweep={ORIENTATION: tensors}, **content)
    [axes] = drawing_of(results).figure.axes
    assert axes.get_xlabel() == f"orientation $a_{{{name}}}$"
    assert_allclose(drawn(axes, "mean"), [np.transpose([positions, positions])])


def test_tensors_that_no_entry_tells_apart_are_no_number(tmp_path):
    tensors = [[0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]]
    sweep = {ORIENTATION: tensors, "gamma.fiber": GAMMAS}
    study = study_of(tmp_path, {"microstructure": FIBERS, "gamma": {"matrix": 1}, "sweep": sweep})
    assert "map" not in [figure.stem for figure in study.figures]


def test_the_tiles_of_a_scan_are_mapped_beside_its_slice(tmp_path):
    labels = np.random.default_rng(0).integers(0, 2, (64, 32, 48), np.uint8)
    np.save(tmp_path / "a.npy", labels)
    image = {"kind": "image", "path": "a.npy", "phases": {0: "a", 1: "b"}, "separate": "none"}
    results = pretended(
        tmp_path,
        lambda case: 1 + case.microstructure.tile / 100,
        microstructure=image | {"tiles": [2, 2, 3]},
        gamma={"a": 1, "b": 2},
        figures=[{"kind": "map", "x": "tile.x", "y": "tile.z"}, {"x": "tile.z"}],
    )
    figure, _, caption = drawing_of(results, "map")
    section, tiles, _ = figure.axes
    assert_allclose(
        100 * tiles.collections[0].get_array() - 101.5, [[0, 6], [1, 7], [2, 8]], atol=1e-9
    )
    assert np.array_equal(section.images[0].get_array(), labels[:, 16].T)
    assert (tiles.get_xlim(), tiles.get_ylim()) == ((0, 64), (0, 48)) and "averaged" in caption
    assert_allclose(drawn(drawing_of(results).figure.axes[0], "mean")[0][:, 0], [8, 24, 40])
