import numpy as np
import pytest
from matplotlib.colors import to_hex
from support import read

from ccmf.figures.canvas.style import phase_colours
from ccmf.figures.preview import plot_preview

GREY = np.random.default_rng(0).integers(0, 200, (9, 7, 5))


def test_the_preview_shows_the_middle_slices_with_y_upwards(tmp_path):
    np.save(tmp_path / "a.npy", GREY)
    image = read(tmp_path / "a.npy", threshold=99, spacing=[1, 1, 3], crop={"x": [2, 9]})
    figure = plot_preview(image, "a.npy", {0: "matrix", 1: "fiber"})
    slices = [GREY[2:, :, 2].T, GREY[2:, 3].T, GREY[5].T]
    for axes, expected in zip(figure.axes[:6], slices + [s > 99 for s in slices], strict=True):
        assert np.array_equal(axes.images[0].get_array(), expected)
        assert axes.images[0].origin == "lower" and not axes.yaxis_inverted()
    assert [axes.get_title() for axes in figure.axes[:3]] == ["z = 2", "y = 3", "x = 5"]
    assert [axes.get_aspect() for axes in figure.axes[:3]] == [1, 3, 3]
    assert figure.axes[5].get_legend().get_texts()[1].get_text().startswith("1: fiber (")


def test_the_preview_carries_the_warnings(tmp_path):
    np.save(tmp_path / "a.npy", np.pad(np.tile(GREY[..., 0] % 2, (3, 3)), 16))
    assert "empty margin" in plot_preview(read(tmp_path / "a.npy"), "a.npy").get_supxlabel()


@pytest.mark.parametrize(
    ("phases", "ranks"),
    [
        (None, [0, 1, 2]),
        ({0: "pore", 5: "solid", 9: "pore"}, [0, 1, 0]),
        ({5: "matrix", "others": "fiber"}, [1, 0, 1]),
        ({0: "a", 1: "absent", 5: "b", 9: "c"}, [0, 2, 3]),
    ],
)
def test_the_preview_colours_the_phases_as_slices_does(tmp_path, phases, ranks):
    np.save(tmp_path / "a.npy", [[0, 0], [5, 5], [9, 9]])
    picture = plot_preview(read(tmp_path / "a.npy"), "a.npy", phases).axes[0].images[0]
    drawn = [to_hex(colour) for colour in picture.to_rgba(picture.get_array())[0]]
    assert drawn == [phase_colours(max(ranks) + 1)[rank] for rank in ranks]


def test_the_preview_has_the_histogram_with_the_thresholds(tmp_path):
    np.save(tmp_path / "a.npy", GREY)
    axes = plot_preview(read(tmp_path / "a.npy", threshold=[50, 120]), "a.npy").axes[-1]
    percent, edges, _ = axes.patches[0].get_data()
    assert percent == pytest.approx(100 * np.histogram(GREY, edges)[0] / GREY.size)
    assert percent.sum() == pytest.approx(100)
    assert [line.get_xdata()[0] for line in axes.lines] == [50, 120]
