"""The user's style, and the default labels and captions."""

import pytest
from drawing import FRACTION, SEED, drawing_of, pretended
from matplotlib.colors import to_hex
from support import DISCS, run_cli, study_of, write_study

from ccmf import InputError
from ccmf.analysis.lettering import PLOT
from ccmf.figures.draw import save_drawing

SWEEP = {FRACTION: [0.1, 0.3], "normal": ["x", "y"]}


def styled(folder, wish, **content):
    return drawing_of(pretended(folder, lambda case: 1, sweep=SWEEP, figures=[wish], **content))


def colours_of(axes):
    return [to_hex(line.get_color()) for line in axes.lines if line.get_gid() == "mean"]


def test_limits_colours_font_and_legend_are_the_users(tmp_path):
    wish = {"xlim": [0, 1], "ylim": [0, None], "colours": ["red", "#0000ff"]}
    wish |= {"font": "dejavu serif", "font_size": 10, "legend": "lower left"}
    drawing = styled(tmp_path, wish)
    [axes] = drawing.figure.axes
    assert (axes.get_xlim(), axes.get_ylim()[0]) == ((0, 1), 0)
    assert axes.get_ylim()[1] > 1
    assert colours_of(axes) == ["#ff0000", "#0000ff"]
    save_drawing(drawing, [tmp_path / "a.pdf"], tmp_path)
    assert b"DejaVuSerif" in (tmp_path / "a.pdf").read_bytes()
    assert b"DejaVuSans" not in (tmp_path / "a.pdf").read_bytes()
    assert {label.get_fontsize() for label in axes.get_xticklabels()} == {10}
    assert not drawing.figure.legends
    box = axes.get_legend().get_window_extent().transformed(axes.transAxes.inverted())
    assert max(box.x0, box.y0) < 0.1


def test_a_style_file_is_laid_over_ours_and_renews_the_figure(tmp_path):
    style = tmp_path / "journal.mplstyle"
    style.write_text("font.size: 6  # small\naxes.prop_cycle: cycler(color=['k', '00ff00'])\n")
    [axes] = styled(tmp_path, {}, style=style.name).figure.axes
    assert colours_of(axes) == ["#000000", "#00ff00"]
    assert axes.get_xticklabels()[0].get_fontsize() == 6
    content = (tmp_path / "study.yaml").read_text()
    key = study_of(tmp_path, content).key
    style.write_text("font.size: 7")
    assert study_of(tmp_path, content).key != key


@pytest.mark.parametrize(
    ("wish", "style", "message"),
    [
        ({"font": "DejaVu Serf"}, "", "font: .* not installed. Did you mean DejaVu Serif"),
        ({"colours": "virdis"}, "", "Did you mean viridis"),
        ({"colours": ["red", "bleu"]}, "", "bleu is no colour"),
        ({"colours": ["red"]}, "", "has 1 for 2 series"),
        ({"ylim": [2, 1]}, "", "ylim: must rise"),
        ({"ylim": [0, 1], "yscale": "log"}, "", "limits above 0"),
        ({}, "font.sise: 6", "Did you mean font.size"),
        ({}, "font.size: tiny", r"a\.mplstyle: .*tiny"),
    ],
)
def test_a_mistake_in_the_style_is_named(tmp_path, wish, style, message):
    (tmp_path / "a.mplstyle").write_text(style)
    with pytest.raises(InputError, match=rf"study\.yaml: .*{message}"):
        styled(tmp_path, wish, style="a.mplstyle")


def test_default_labels_are_symbols(tmp_path):
    assert styled(tmp_path, {}).figure.axes[0].get_ylabel() == r"$\gamma_\mathrm{eff}$"
    assert PLOT.label("gamma.grain_boundary") == r"$\gamma_\mathrm{grain\;boundary}$"


@pytest.mark.parametrize("name", ["gamma_eff", "band", "errors"])
def test_a_caption_names_what_was_solved_and_does_not_grow_with_the_series(tmp_path, name):
    def caption(fractions):
        sweep = {"gamma.sphere": [1, 2, 4], FRACTION: fractions, SEED: [0, 1]}
        results = pretended(tmp_path, lambda case: 1, sweep=sweep, unit="N/m")
        return drawing_of(results, name).caption

    few, many = caption([0.1, 0.2, 0.4]), caption([0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4])
    assert len(few) == len(many)
    assert (
        "spheres (count = 3, volume fraction = 0.1 to 0.4) with γ_matrix = 2 N/m, "
        "γ_sphere = 1 to 4 N/m; 32 x 32 voxels, as cut cells with 8 subvoxels; "
        "periodic boundary; normal x; 2 seeds."
    ) in many


def test_check_finds_a_missing_font(tmp_path):
    result = run_cli("check", write_study(tmp_path, DISCS | {"figures": [{"font": "Nonesuch"}]}))
    assert result.exit_code == 2
    assert "font: Nonesuch is not installed" in result.output
