"""Which figures a study gets, and the mistakes that are found before any solve."""

import re

import pytest
from drawing import FRACTION, SEED
from support import DISCS, ROOT, plan_of, study_of, write_study

from ccmf import InputError
from ccmf.study.figure_specs.kinds import FIGURE_KINDS
from ccmf.study.reading.study_file import load_study

SWEEP = {"gamma.sphere": [0, 5], "normal": ["x", [1, 1]]}


@pytest.mark.parametrize(
    ("sweep", "names"),
    [
        ({}, "gamma_eff"),
        (SWEEP, "gamma_eff band areas"),
        ({FRACTION: [0.1, 0.2], SEED: [0, 1]}, "gamma_eff errors"),
        ({"microstructure.shape": [[16, 16], [32, 32]]}, "gamma_eff resolution errors"),
        ({"normal": {"over": "xy", "step": 30}}, "polar directions"),
        (
            {"normal": {"over": "sphere", "step": 45}, "microstructure.shape": [[16] * 3]},
            "surface polar directions",
        ),
    ],
)
def test_the_default_figures_suit_the_sweep(tmp_path, sweep, names):
    study = study_of(tmp_path, DISCS | {"sweep": sweep})
    assert [figure.stem for figure in study.figures] == names.split()
    assert study.cases_with_fields() == []


def test_restyling_changes_no_case_and_pictures_keep_only_their_fields(tmp_path):
    plain = study_of(tmp_path, DISCS | {"sweep": SWEEP})
    figures = [{"width": "double"}, {"kind": "slices", "where": {"normal": [1, 1]}}]
    styled = study_of(tmp_path, DISCS | {"sweep": SWEEP, "figures": figures, "unit": "N/m"})
    keys = [row.case.key for row in plain.rows]
    assert [row.case.key for row in styled.rows] == keys
    assert styled.key != plain.key
    assert styled.figure("gamma_eff").width == "double"
    assert styled.cases_with_fields() == keys[1::2]


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        ("bands", "Did you mean band?"),
        ({"heu": "normal"}, "heu: unknown setting. Did you mean hue?"),
        ({"x": "porosty"}, "x: cannot be porosty. Did you mean porosity?"),
        ({"hue": SEED}, "Choose one of gamma.sphere, normal."),
        ({"hue": "normal", "panels": "normal"}, "must differ"),
        ({"where": {"gamma.sphere": 4}}, "gamma.sphere takes 0.0, 5.0"),
        ({"normalize": "gamma.sphere"}, "is 0 in some cases"),
        ({"normalize": "matrix"}, "Did you mean gamma.matrix?"),
        ({"x": "contrast", "xscale": "log"}, "cannot show contrast = 0"),
        ({"width": "wide"}, "width: must be single, double or 40 to 500 millimetres"),
        ({"name": "../a"}, "name: must start with a letter"),
        ({"name": "image-1"}, "kept for the previews"),
        ({"name": "Band"}, "two are called band"),
        ({"x": "contrast", "overlay": [{"csv": "none.csv"}]}, "none.csv: cannot be read"),
        ({"x": "contrast", "overlay": [{"study": "none.yaml"}]}, "there is no none.yaml"),
        ({"overlay": [{"file": "a"}]}, "Known here: study, csv, x, y, error, label"),
        ({"kind": "band", "where": {"gamma.sphere": 5}}, "Sweep gamma.<phase>"),
        ("polar", "needs 4 normals"),
        ("surface", "over: sphere"),
        ("crack", "needs a 3D cell"),
        ("resolution", "several resolutions"),
        ({"kind": "slices", "at": 3}, "shown whole"),
        ({"kind": "slices", "length_unit": "mm"}, "needs a spacing"),
    ],
)
def test_a_mistake_is_named_with_its_cure(tmp_path, figure, message):
    with pytest.raises(InputError, match=r"study\.yaml: figures") as error:
        study_of(tmp_path, DISCS | {"sweep": SWEEP, "figures": [figure]})
    assert message in str(error.value)


def test_a_step_that_misses_the_axes_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"sweep\.normal: step must divide 90"):
        study_of(tmp_path, DISCS | {"sweep": {"normal": {"over": "xy", "step": 20}}})


def test_an_overlaid_study_joins_the_plan_if_its_unit_fits(tmp_path):
    def wish(name):
        return {"figures": [{"x": "porosity", "overlay": [{"study": f"{name}.yaml"}]}]}

    path = write_study(tmp_path, DISCS | wish("other"))
    write_study(tmp_path, DISCS | wish("study"), "other")
    inputs = plan_of([path]).inputs_of("study", "gamma_eff")
    assert [p.parent.name for p in inputs if p.suffix == ".json"] == ["study", "other"]
    write_study(tmp_path, DISCS | {"unit": "kJ/m²"}, "other")
    with pytest.raises(InputError, match="has another unit"):
        plan_of([path])


def test_changed_points_renew_the_figure(tmp_path):
    keys = set()
    for value in (1, 2):
        (tmp_path / "a.csv").write_text(f"x,y\n0,{value}")
        wish = {"x": "porosity", "overlay": [{"csv": "a.csv"}]}
        keys.add(study_of(tmp_path, DISCS | {"figures": [wish]}).key)
    assert len(keys) == 2


def test_the_manual_has_a_picture_of_every_kind_of_figure():
    pages = ("figures.md", "gallery.md")
    manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in pages)
    folder = ROOT / "config" / "studies" / "gallery"
    pictures = re.findall(r'src="(figures/(\w+)-(\w+)\.png)"', manual)
    assert all((ROOT / "docs" / path).is_file() for path, _, _ in pictures)
    kinds = {load_study(folder / f"{study}.yaml").figure(name).kind for _, study, name in pictures}
    assert kinds == set(FIGURE_KINDS)
