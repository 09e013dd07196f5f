"""Real runs of the manual's module example, with a home in which nothing can be written."""

import re
import shutil

import pytest
from support import FICKLE, FICKLE_STUDY, ROOT, solve_study

from ccmf.solver.compiled import cache_folder
from ccmf.store.records import Store

pytestmark = pytest.mark.xdist_group("recovering")


@pytest.fixture
def host(project, monkeypatch):
    folder = project.folder
    shutil.rmtree(folder / "results", ignore_errors=True)
    manual = (ROOT / "docs/sweeps.md").read_text(encoding="utf-8")
    (folder / "Snakefile").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1])
    (folder / "fickle.py").write_text(FICKLE)
    # Below a file, not even root can write.
    (folder / "home").touch()
    monkeypatch.setenv("CCMF_CACHE_DIR", str(cache_folder().parent))
    monkeypatch.setenv("HOME", str(folder / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    return project, Store(folder / "results/_store")


def test_forcerun_under_a_prefix_solves_again_on_a_cell_that_was_deleted(host):
    project, store = host
    old = solve_study(project.folder, FICKLE_STUDY, "mine", store)[0].rows[0].case
    before = store.read_solve(old.key)["cell_digest"]
    shutil.rmtree(store.root / "microstructures")
    (project.folder / "draw").write_text("1")
    project.run(None, "--forcerun", "ccmf_solve")
    assert store.read_solve(old.key)["cell_digest"] != before
    assert list(project.table("mine")["status"]) == ["converged"]
    assert (project.folder / ".snakemake/cache/snakemake").is_dir()
