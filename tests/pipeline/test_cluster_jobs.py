"""A job on a cluster reads the Snakefile again, within its own memory limit."""

import numpy as np
import pytest
from support import DISCS, plan_of, write_study

from ccmf import InputError
from ccmf.pipeline.pending import saved_job

SCAN = {"kind": "image", "path": "scan.npy", "phases": {0: "matrix", 1: "sphere"}}


@pytest.fixture
def paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("scan.npy", np.indices((40, 50, 60))[0].astype(np.uint8) // 4 % 2)
    sweep = {"microstructure.downsample": [1, 3], "microstructure.spacing": [[1, 1, 1], [1, 2, 3]]}
    return [write_study(tmp_path, DISCS | {"microstructure": SCAN, "sweep": sweep})]


def test_a_job_finds_its_rows_without_the_study_and_its_image(paths, tmp_path):
    jobs = plan_of(paths, cores=None).pending.jobs
    for path in (*paths, tmp_path / "scan.npy"):
        path.unlink()
    for key, job in jobs.items():
        found = saved_job(key)
        assert [task.row.key for task in found.tasks] == [task.row.key for task in job.tasks]
        assert found.megabytes(2) == job.megabytes(2)
    assert len(jobs) > 1


def test_an_image_that_changes_fails_the_job_and_gets_new_keys_in_the_next_run(paths, monkeypatch):
    before = plan_of(paths, cores=None)
    monkeypatch.setattr("ccmf.images.scan._kept", {})  # a job is a new process
    key = next(iter(before.pending.jobs))
    np.save("scan.npy", 1 - np.load("scan.npy"))
    with pytest.raises(InputError, match="changed since the run began"):
        saved_job(key).tasks[0].case.microstructure.build()
    assert not plan_of(paths).tasks.keys() & before.tasks.keys()
