import dataclasses
from dataclasses import replace

import numpy as np
import pytest
from drawing import FRACTION, SEED, drawing_of, drawn, legend, pretended, solved
from numpy.testing import assert_allclose

from ccmf import InputError
from ccmf.analysis.table import lines_of

POROUS = {FRACTION: [0.1, 0.3, 0.5], SEED: [0, 1, 2]}
MIXED = {"gamma.sphere": [2, 16], FRACTION: [0.1, 0.3], "normal": ["x", "y"]}
# Student's t for 2 degrees of freedom, from the closed form of its distribution.
T2 = 0.95 * (2 / (1 - 0.95**2)) ** 0.5


def weakened(case):
    return 1.8 - 2 * case.microstructure.fraction + 0.1 * (case.microstructure.seed - 1)


def mixed(case):
    return case.gamma["sphere"] + case.microstructure.fraction + 100 * (case.normal == "y")


def test_seeds_become_a_mean_with_a_student_interval(tmp_path):
    figure, data, caption = drawing_of(pretended(tmp_path, weakened, sweep=POROUS, unit="J/m²"))
    [axes], half = figure.axes, T2 * 0.1 / 3**0.5
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("porosity", r"$\gamma_\mathrm{eff}$ (J/m²)")
    assert_allclose(drawn(axes, "mean"), [[[0.1, 1.6], [0.3, 1.2], [0.5, 0.8]]])
    assert_allclose(axes.containers[0][2][0].get_segments()[0][:, 1], [1.6 - half, 1.6 + half])
    assert_allclose(axes.collections[0].get_segments()[0][:, 1], [1.4995, 1.5005])
    assert_allclose(data.query("role == 'mean'")[["y", "ci95"]][:1], [[1.6, half]])
    assert "means over 3 seeds" in caption


def test_an_unconverged_case_is_flagged_and_enters_no_mean(tmp_path):
    results = pretended(tmp_path, weakened, sweep=POROUS, stopped=lambda c: weakened(c) < 0.75)
    figure, _, caption = drawing_of(results)
    assert_allclose(drawn(figure.axes[0], "flagged"), [[[0.5, 0.7]]])
    assert_allclose(drawn(figure.axes[0], "mean")[0][:, 1], [1.6, 1.2, np.nan])
    assert legend(figure) == ["not converged"]
    assert "did not converge (1)" in caption


def test_by_default_contrast_is_logarithmic_and_every_other_setting_has_its_curve(tmp_path):
    figure = drawing_of(pretended(tmp_path, mixed, sweep=MIXED)).figure
    assert figure.axes[0].get_xscale() == "log"
    assert_allclose(drawn(figure.axes[0], "mean")[3], [[1, 102.3], [8, 116.3]])
    assert legend(figure)[3] == "volume fraction = 0.3, normal = y"


def test_a_contrast_of_0_is_not_lost_on_a_logarithmic_axis(tmp_path):
    results = pretended(tmp_path, mixed, sweep={"gamma.sphere": [0, 2, 200]})
    assert drawing_of(results).figure.axes[0].get_xscale() == "linear"


def test_categories_are_not_joined(tmp_path):
    [axes] = drawing_of(pretended(tmp_path, mixed, sweep={"normal": ["y", [1, 1]]})).figure.axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["y", "[1, 1]"]
    assert_allclose(drawn(axes, "mean"), [[[0, 100.25], [1, 0.25]]])
    assert {line.get_linestyle() for line in axes.lines} == {"None"}


def test_the_user_picks_roles_scales_labels_and_size(tmp_path):
    wish = {"x": FRACTION, "hue": "normal", "normalize": "gamma.matrix", "yscale": "log"}
    wish |= {"xlabel": r"$\phi$", "width": 127, "height": 50.8}
    figure = drawing_of(pretended(tmp_path, mixed, sweep=MIXED, figures=[wish])).figure
    left, right = figure.axes
    assert right.get_title("left") == r"(b) $\gamma_\mathrm{sphere}$ = 16"
    assert_allclose(drawn(right, "mean")[0], [[0.1, 8.05], [0.3, 8.15]])
    assert legend(figure) == ["normal = x", "normal = y"]
    assert (left.get_xlabel(), left.get_yscale()) == (r"$\phi$", "log")
    assert left.get_ylabel() == r"$\gamma_\mathrm{eff}$ / $\gamma_\mathrm{matrix}$"
    assert_allclose(figure.get_size_inches(), [5, 2])


def test_the_rule_of_mixtures_is_exact_between_the_cases(tmp_path):
    wish = {"mixture": True, "where": {FRACTION: 0.3, "normal": "x"}}
    [axes] = drawing_of(pretended(tmp_path, mixed, sweep=MIXED, figures=[wish])).figure.axes
    contrast, value = drawn(axes, "mixture")[0].T
    assert len(contrast) > 10
    assert_allclose(value, 2 * (0.7 + 0.3 * contrast))


def test_another_study_and_measured_points_are_overlaid(tmp_path):
    (tmp_path / "lab.csv").write_text("porosity;energy;error\n0,2;0,7;0,05\n")
    other = pretended(tmp_path, weakened, "other", sweep=POROUS, gamma={"matrix": 4, "sphere": 0})
    overlay = [{"study": "other.yaml"}, {"csv": "lab.csv", "label": "_lab $5"}]
    wish = {"x": "porosity", "normalize": "first_phase", "overlay": overlay}
    results = pretended(tmp_path, weakened, sweep=POROUS, figures=[wish])
    figure, _, caption = drawing_of(dataclasses.replace(results, overlaid={"other.yaml": other}))
    assert "Overlaid is other: spheres (count = 3, volume fraction = 0.1 to 0.5)" in caption
    assert_allclose([line[0] for line in drawn(figure.axes[0], "mean")], [[0.1, 0.8], [0.1, 0.4]])
    assert_allclose(drawn(figure.axes[0], "points"), [[[0.2, 0.7]]])
    assert_allclose(figure.axes[0].collections[-1].get_segments()[0][:, 1], [0.65, 0.75])
    assert legend(figure) == ["study", "other", r"_lab \$5"]


def test_values_that_agree_in_four_digits_keep_their_own_curves(tmp_path):
    sweep = {"gamma.sphere": [2, 16], FRACTION: [0.30001, 0.30002]}
    assert (
        len(drawn(drawing_of(pretended(tmp_path, mixed, sweep=sweep)).figure.axes[0], "mean")) == 2
    )


@pytest.mark.parametrize(
    ("wish", "message"),
    [({"xlabel": r"$\frac{$"}, "xlabel: cannot typeset"), ({"yscale": "log"}, "cannot show 0")],
)
def test_what_cannot_be_drawn_is_named(tmp_path, wish, message):
    with pytest.raises(InputError, match=f"study.yaml: figures: gamma_eff: .*{message}"):
        drawing_of(pretended(tmp_path, lambda case: 0, sweep=POROUS, figures=[wish]))


def test_lines_find_their_cases_in_any_order_also_where_keys_repeat(tmp_path):
    sweep = {FRACTION: [0.1, 0.3], "normal": [[1, 1], [2, 2], "y"]}
    results = pretended(tmp_path, lambda case: case.microstructure.fraction, sweep=sweep)
    assert results.table["case"].nunique() == 4
    shuffled = replace(results, table=results.table[::-1].reset_index(drop=True))
    assert drawing_of(shuffled).data.equals(drawing_of(results).data)
    lines = lines_of(results.study, shuffled.table)
    assert list(lines["gamma_eff"]) == [row.value(FRACTION) for row in results.study.rows]
    assert list(lines["normal"]) == list(results.table["normal"])
    with pytest.raises(InputError, match="the table lacks the case"):
        drawing_of(replace(results, table=results.table[:3]))


def test_a_population_s_fraction_goes_with_the_porosity_that_it_gives(tmp_path):
    holes = {"kind": "particles", "populations": {"hole": {"form": "sphere"}}}
    own = {"microstructure": holes, "gamma": {"matrix": 1, "hole": 0}}
    own["sweep"] = {"microstructure.populations.hole.fraction": [0.1, 0.2]}
    discs = {"microstructure": {"kind": "spheres"}, "gamma": {"matrix": 1, "sphere": 0}}
    scenarios = {"own": own, "discs": discs | {"sweep": {FRACTION: [0.1, 0.2]}}}
    content = {"microstructure": {"shape": [16, 16], "count": 2}, "scenarios": scenarios}
    assert set(drawing_of(solved(tmp_path, content)).data["name"]) == {"own", "discs"}
