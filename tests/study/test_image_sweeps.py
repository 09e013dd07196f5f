import numpy as np
import pytest
from support import run_cli, study_of, write_study

from ccmf import InputError

RAMP = np.random.default_rng(0).permutation(100).reshape(10, 10)
STUDY = {
    "microstructure": {"kind": "image", "path": "a.npy", "phases": {0: "dark", 1: "bright"}}
    | {"section": "extruded"},
    "gamma": {"dark": 1, "bright": 2},
}


@pytest.fixture(autouse=True)
def images(tmp_path):
    np.save(tmp_path / "a.npy", RAMP)
    np.save(tmp_path / "b.npy", RAMP + 10)


def test_path_and_threshold_are_swept(tmp_path):
    sweep = {"microstructure.path": ["a.npy", "b.npy"], "microstructure.threshold": [29, "OTSU"]}
    rows = study_of(tmp_path, STUDY | {"sweep": sweep}).rows
    assert [row.case.microstructure.build().labels.sum() for row in rows] == [70, 50, 80, 50]
    assert len({row.case.key for row in rows}) == 4


def test_a_crop_is_swept_along_one_axis(tmp_path):
    more = {"microstructure.threshold": 50, "sweep": {"microstructure.crop.x": [[0, 4], [3, 10]]}}
    for row, part in zip(study_of(tmp_path, STUDY | more).rows, (RAMP[:4], RAMP[3:]), strict=True):
        assert np.array_equal(row.case.microstructure.build().labels, part > 50)


def test_phases_must_match_the_thresholds(tmp_path):
    with pytest.raises(InputError, match="phases must name the labels 0, 1, 2"):
        study_of(tmp_path, STUDY | {"microstructure.threshold": [30, 60]})


def test_many_labels_are_no_greys_if_all_are_named(tmp_path):
    phases = {label: "dark" if label % 2 else "bright" for label in range(100)}
    image = STUDY["microstructure"] | {"phases": phases}
    assert run_cli("check", write_study(tmp_path, STUDY | {"microstructure": image})).exit_code == 0
    assert "holds 100 grey values" in run_cli("check", write_study(tmp_path, STUDY)).stderr


def test_every_bad_image_of_a_sweep_is_named_at_once(tmp_path):
    study = write_study(tmp_path, STUDY | {"sweep": {"microstructure.path": ["a.npy", "b.npy"]}})
    first, second = run_cli("check", study).stderr.splitlines()
    assert "a.npy: holds 100 grey values from 0 to 99" in first
    assert "b.npy: holds 100 grey values from 10 to 109" in second


def test_check_passes_on_the_warnings_of_an_image(tmp_path):
    np.save(tmp_path / "a.npy", np.pad(RAMP % 2, 8))
    result = run_cli("check", write_study(tmp_path, STUDY))
    assert result.exit_code == 0
    assert "study.yaml: a.npy: about 85 % of the voxels" in result.stderr


def test_an_image_that_changes_during_a_run_is_not_stored_under_the_old_key(tmp_path):
    image = study_of(tmp_path, STUDY | {"microstructure.threshold": 50}).rows[0].case.microstructure
    image.identity()
    np.save(tmp_path / "a.npy", RAMP.T)
    with pytest.raises(InputError, match="changed since the run began"):
        image.build()
