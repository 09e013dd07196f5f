"""Writing out a default, or leaving it out, solves nothing again."""

from pathlib import Path

import numpy as np
import pytest
from releases import copied_store, follow_the_changelog
from support import DISCS, study_of

from ccmf.store.migration import migrate
from ccmf.study.reading.study_file import load_study

RAW = {"kind": "image", "path": "a_6x5_uint16.raw", "phases": {0: "matrix", 1: "sphere"}}
IMAGE = DISCS | {"microstructure": RAW}
GRAINS = {"kind": "sand", "shape": [16] * 3, "count": 4, "grain_fraction": 0.2}
SAND = {
    "microstructure": GRAINS | {"binder_fraction": 0.02},
    "gamma": {"matrix": 0, "grain": 1, "binder": 1},
}
DEFAULTS = [
    (DISCS, {"solver.max_iterations": 50_000}),
    (SAND, {"microstructure.gap": 0}),
    (IMAGE, {"microstructure.downsample": 1}),
    (IMAGE, {"microstructure.byte_order": "little"}),
    (IMAGE, {"microstructure.channel": 0}),
    (IMAGE, {"microstructure.upsample": 1, "microstructure.remove_film": False}),
    (DISCS, {"microstructure.subvoxels": 8}),
    (IMAGE, {"microstructure.crop": "none", "solver.max_iterations": 50_000}),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (np.arange(30) % 4 == 0).astype("<u2").tofile(RAW["path"])


def changed(base, changes):
    return base | {"scenarios": {"only": changes}}


def case_of(base, changes):
    return study_of(Path(), changed(base, changes)).rows[0].case


@pytest.mark.parametrize(("base", "default"), DEFAULTS)
def test_both_spellings_have_one_key_and_are_the_same_problem(base, default):
    plain, written = case_of(base, {}), case_of(base, default)
    assert plain.key == written.key
    assert plain.solver.limits == written.solver.limits
    assert np.array_equal(*(case.microstructure.build().labels for case in (plain, written)))


@pytest.mark.parametrize(
    ("base", "other"),
    [
        (DISCS, {"solver.max_iterations": 49_999}),
        (SAND, {"microstructure.gap": 0.01}),
        (IMAGE, {"microstructure.downsample": 2}),
        (IMAGE, {"microstructure.crop": "inside"}),
        (IMAGE, {"microstructure.byte_order": "big"}),
        (IMAGE, {"microstructure.shape": [5, 6]}),
    ],
)
def test_another_value_shares_no_key(base, other):
    assert case_of(base, {}).key != case_of(base, other).key


def test_what_a_raw_file_s_name_says_may_be_written_out():
    written = case_of(IMAGE, {"microstructure.shape": [6, 5], "microstructure.dtype": "uint16"})
    assert case_of(IMAGE, {}).key == written.key


def test_what_0_1_1_stored_with_defaults_written_out_is_found_without_them(tmp_path):
    migrate(store := copied_store("0.1.1", tmp_path))
    study = Path("config/studies/scan.yaml")
    study.write_text(study.read_text().replace("downsample: 1, ", "").replace("crop: none, ", ""))
    assert all(map(store.has_value, load_study(follow_the_changelog(study)).rows))


def test_a_scan_s_search_from_another_grid_has_another_key():
    np.save("large.npy", np.indices((300, 300))[0] < 100)
    content = changed(IMAGE, {"microstructure.path": "large.npy"}) | {"accuracy": 0.1}
    typed = content | {"microstructure": RAW | {"downsample": 1}}
    (first,), (second,) = (study_of(Path(), own).rows for own in (content, typed))
    assert first.case.key == second.case.key and first.key != second.key
