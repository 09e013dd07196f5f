"""What makes a figure fit for print."""

import itertools
from xml.etree import ElementTree

import pandas as pd
import pytest
from drawing import FRACTION, SEED, drawing_of, pretended
from matplotlib.text import Text
from PIL import Image

from ccmf.figures.draw import save_drawing
from ccmf.store.paths import FIGURE_SUFFIXES

LONG = "annealed for a long time at a high temperature and then quenched in oil, batch"


def ten_series(folder, prefix, **settings):
    scenarios = {f"{prefix} {i}": {"gamma.matrix": i + 1} for i in range(10)}
    sweep = {FRACTION: [0.1, 0.3], SEED: [0, 1]}

    def value(case):
        return case.gamma["matrix"] + case.microstructure.seed

    return pretended(folder, value, scenarios=scenarios, sweep=sweep, **settings)


@pytest.mark.parametrize(
    ("prefix", "name", "width"),
    [("a", "gamma_eff", 85), (LONG, "gamma_eff", 85), (LONG, "errors", 175)],
)
def test_nothing_is_clipped_or_overlaps_with_ten_series(tmp_path, prefix, name, width):
    figure = drawing_of(ten_series(tmp_path, prefix), name).figure
    figure.draw_without_rendering()
    boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends)]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert figure.get_figwidth() * 25.4 == pytest.approx(width)
    assert figure.axes[0].bbox.height / figure.dpi > 1.8
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 8


def test_ten_series_differ_without_their_colours(tmp_path):
    lines = drawing_of(ten_series(tmp_path, "a")).figure.legends[0].legend_handles
    assert len({line.get_marker() for line in lines}) == 10


def test_the_files_hold_real_text_300_dpi_and_the_data(tmp_path):
    drawing = drawing_of(ten_series(tmp_path, "=<b>&"))
    png, pdf, svg, csv, txt = paths = [tmp_path / f"a{suffix}" for suffix in FIGURE_SUFFIXES]
    save_drawing(drawing, paths, tmp_path)
    with Image.open(png) as picture:
        assert (picture.width, round(picture.info["dpi"][0])) == (int(85 / 25.4 * 300), 300)
    assert b"/FontFile2" in pdf.read_bytes()
    assert b"/Type3" not in pdf.read_bytes()
    assert {"porosity", "=<b>& 9"} <= {node.text for node in ElementTree.parse(svg).iter()}
    means = pd.read_csv(csv).query("role == 'mean'")
    assert list(means.iloc[-1][["name", "x", "y"]]) == ["'=<b>& 9", 0.3, 10.5]
    assert txt.read_text(encoding="utf-8").strip() == drawing.caption
