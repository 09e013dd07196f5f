"""`ccmf.run_study` and `ccmf.load_results`, on layers whose values are known."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DISCS, ROOT, write_study

import ccmf
from ccmf.api.study_text import study_text
from ccmf.study.reading.yaml_file import read_yaml

# A crack of normal x crosses all layers, of which three quarters are tough.
CELL = {"kind": "image", "path": Path("layers.npy"), "phases": {0: "weak", "others": "tough"}}
STUDY = {
    "microstructure": CELL | {"section": "extruded"},
    "gamma": {"weak": np.float32(1)},
    "sweep": {"gamma.tough": np.array([5, 9])},
    "figures": ({"x": "gamma.tough"}, {"kind": "slices", "where": {"gamma.tough": 9}}),
}
LAYERS = np.tile([0, 3, 3, 7], (6, 1))

pytestmark = pytest.mark.xdist_group("python studies")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my stüdies")
    np.save(folder / "layers.npy", LAYERS)
    return ccmf.run_study(STUDY, cores=1, name="layers é", folder=folder)


@pytest.fixture
def moved(results, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(results.folder.parents[1], tmp_path / "moved"))
    return Path("results/layers é")


def test_a_dict_runs_to_a_table_and_a_summary(results):
    assert list(results.table["gamma_eff"]) == pytest.approx([4, 7], rel=1e-3)
    assert list(results.summary["gamma_eff"]) == pytest.approx([4, 7], rel=1e-3)
    assert (results.folder / "figures/gamma_eff.pdf").exists()


def test_a_figure_has_the_data_and_keeps_its_style_when_it_is_restyled(results, tmp_path):
    assert results.figure_names == ["gamma_eff", "band", "areas", "slices"]
    figure = results.figure()
    drawn = np.concatenate([line.get_xydata() for line in figure.axes[0].lines])
    assert all(np.isclose(drawn, point, rtol=1e-3).all(axis=1).any() for point in ([5, 4], [9, 7]))
    figure.axes[0].set_xlabel("my own words")
    figure.savefig(tmp_path / "figure.svg")
    assert ">my own words</text>" in (tmp_path / "figure.svg").read_text()
    assert results.figure("slices")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ccmf.InputError, match="Did you mean slices"):
        results.figure("slice")


def test_fields_come_with_the_names_of_their_phases(results):
    fields = results.fields(results.table["case"][1])
    assert np.array_equal(fields.labels, LAYERS)
    assert fields.phases == {0: "weak", 3: "tough", 7: "tough"}
    gamma = np.where(LAYERS, 9, 1)
    assert (gamma * results.fields(1).cut).mean() == pytest.approx(7, rel=1e-3)
    with pytest.raises(ccmf.InputError, match="Set fields to true"):
        results.fields(0)
    with pytest.raises(ccmf.InputError, match="a row from 0 to 1"):
        results.fields(2)


def test_a_moved_folder_runs_from_its_file_without_a_solve(moved, results, capsys):
    again = ccmf.run_study("layers é.yaml", 1)
    assert again.table.equals(results.table) and again.figure().axes
    first, *_, last = capsys.readouterr().out.splitlines()
    assert first.startswith("Nothing to be done") and last.startswith("Figures: ")


def test_a_changed_study_draws_no_figure_from_the_old_table(moved):
    np.save("layers.npy", LAYERS.T)
    loaded = ccmf.load_results(moved)
    assert len(loaded.table) == len(loaded.summary) == 2
    with pytest.raises(ccmf.InputError, match="has changed since the run"):
        loaded.figure()
    with pytest.raises(ccmf.InputError, match="Choose among layers é"):
        ccmf.load_results("results")


@pytest.mark.parametrize("typed", ["layers é", "layers é.yaml"])
def test_a_study_s_name_or_file_leads_to_its_folder(moved, typed):
    with pytest.raises(ccmf.InputError, match=f"Give the folder {moved}"):
        ccmf.load_results(typed)


def test_the_table_of_0_1_1_opens():
    old = ccmf.load_results(ROOT / "tests/pipeline/folder_0_1_1/results/discs")
    assert (old.table["lower"] <= old.table["upper"]).all() and len(old.table)


def test_a_mistake_is_raised_with_its_cure(tmp_path):
    with pytest.raises(ccmf.InputError, match=r"^bad\.yaml: nromal: .*Did you mean normal"):
        ccmf.run_study(DISCS | {"nromal": "x"}, name="bad", folder=tmp_path)


@pytest.mark.parametrize(
    ("study", "options", "words"),
    [
        (DISCS, {}, "needs one"),
        (DISCS, {"name": "../up"}, "without a /"),
        (DISCS, {"name": "study"}, "a file of your own"),
        (DISCS | {"normal": {1}}, {"name": "new"}, "cannot be a set"),
        ("study.yaml", {"name": "other"}, "only for a dict"),
        ("study.yaml", {"cores": 0}, "above 0"),
        ("none.yaml", {}, "no such file"),
    ],
)
def test_bad_arguments_leave_the_folder_as_it_was(tmp_path, monkeypatch, study, options, words):
    monkeypatch.chdir(tmp_path)
    before = write_study(tmp_path, DISCS).read_bytes()
    with pytest.raises(ccmf.InputError, match=words):
        ccmf.run_study(study, **options)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.text("-+.019eE~nul: #é", max_size=5) | st.integers() | st.floats(-1e300, 1e300))
def test_a_setting_is_read_back_as_it_was_given(tmp_path_factory, value):
    path = tmp_path_factory.getbasetemp() / "value.yaml"
    path.write_text(study_text({"setting": [value]}), encoding="utf-8")
    assert repr(read_yaml(path)[0]) == repr({"setting": [value]})
