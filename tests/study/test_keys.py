"""A key changes with all that determines a result, and with nothing else."""

import numpy as np
import pytest
import tifffile
from support import DISCS, study_of

IMAGE = {
    "microstructure": {"kind": "image", "path": "a.tif", "phases": {0: "matrix", 1: "fiber"}},
    "gamma": {"matrix": 1, "fiber": 5},
}


def key(folder, base, changes, name="study"):
    return study_of(folder, base | {"scenarios": {"only": changes}}, name).rows[0].case.key


@pytest.mark.parametrize(
    "changes",
    [
        {"gamma.matrix": 1.0},
        {"normal": [3, 0]},
        {"boundary": "periodic"},
        {"solver.tol": "1e-3"},
        {"microstructure.seed": 0, "microstructure.gap": 0},
    ],
)
def test_another_spelling_keeps_the_key(tmp_path, changes):
    assert key(tmp_path, DISCS, changes, name="renamed") == key(tmp_path, DISCS, {})


def test_each_setting_that_matters_changes_the_key(tmp_path):
    values = {
        "gamma.matrix": 1.0000001,
        "normal": [1, 1e-6],
        "boundary": "mirror",
        "solver.tol": 1e-4,
        "solver.max_iterations": 7,
        "solver.time_limit": 7,
        "microstructure.shape": [16, 17],
        "microstructure.count": 4,
        "microstructure.fraction": 0.31,
        "microstructure.seed": 1,
        "microstructure.subvoxels": 1,
        "microstructure.equilibration": 0,
        "microstructure.gap": 0.1,
        "microstructure.size_spread": 0.1,
    }
    keys = {key(tmp_path, DISCS, {name: value}) for name, value in values.items()}
    assert len(keys | {key(tmp_path, DISCS, {})}) == len(values) + 1


def test_an_image_is_known_by_its_content(tmp_path):
    labels = np.eye(6, dtype=np.uint8)
    for name in ("a.tif", "b.tif"):
        tifffile.imwrite(tmp_path / name, labels)
    first = key(tmp_path, IMAGE, {})
    assert key(tmp_path, IMAGE, {"microstructure.path": "b.tif"}) == first
    assert key(tmp_path, IMAGE, {"microstructure.spacing": [2, 2]}) == first
    assert key(tmp_path, IMAGE, {"microstructure.spacing": [2, 1]}) != first
    assert key(tmp_path, IMAGE, {"microstructure.phases": {0: "fiber", 1: "matrix"}}) != first
    tifffile.imwrite(tmp_path / "a.tif", 1 - labels)
    assert key(tmp_path, IMAGE, {}) != first
