"""The picture of a study's cells before any solve."""

import numpy as np
from drawing import FRACTION, SEED
from numpy.testing import assert_array_equal
from PIL import Image
from support import DISCS, discs_of, run_cli, study_of, write_study

from ccmf.figures.cell import plot_cells


def test_it_shows_the_middle_sections_from_the_first_cell_to_the_last(tmp_path):
    sweep = {FRACTION: [0.1, 0.12, 0.14, 0.16, 0.18, 0.2, 0.22], SEED: [3, 4]}
    sweep["microstructure.subvoxels"] = [1]
    study = study_of(tmp_path, discs_of(20, 18, 16) | {"sweep": sweep})
    panels = plot_cells(study).axes
    assert len(panels) == 12
    labels = study.rows[-2].case.microstructure.build().labels
    for axes, section in zip(panels[9:], (labels[..., 8], labels[:, 9], labels[10]), strict=True):
        assert_array_equal(axes.images[0].get_array(), section.T)
        assert "0.22" in axes.get_title("left")


def test_check_draws_it_and_stores_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_cli("check", write_study(tmp_path, DISCS), "--preview", "a.png").exit_code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.png", "study.yaml"]


def test_it_never_overwrites_the_image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(np.eye(8, dtype=np.uint8)).save("a.png")
    cell = {"kind": "image", "path": "a.png", "phases": {0: "matrix", 1: "sphere"}}
    path = write_study(tmp_path, DISCS | {"microstructure": cell | {"section": "extruded"}})
    assert "would overwrite the image" in run_cli("check", path, "--preview", "a.png").output
    assert Image.open("a.png").size == (8, 8)
