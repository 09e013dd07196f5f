"""From a clean environment to figures. The git URL has the last commit."""

import os
import subprocess
import sys

import pytest
from support import ROOT

from ccmf.project import MANUAL, MANUAL_FOLDER

CLEAN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, cwd):
    subprocess.run(command, cwd=cwd, env=CLEAN, check=True)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_new_folder_runs_to_figures(tmp_path, source):
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
    package, programs = f"git+{ROOT.as_uri()}@{commit}", tmp_path / "venv" / "bin"
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    if source == "wheel":
        run(programs / "pip", "wheel", "--quiet", "--no-deps", ROOT, cwd=tmp_path)
        (package,) = tmp_path.glob("ccmf-*.whl")
    options = ["--quiet", "--no-compile", "--constraint", ROOT / "constraints.txt"]
    run(programs / "pip", "install", *options, package, cwd=tmp_path)
    run(programs / "ccmf", "init", "mystudy", cwd=tmp_path)
    assert all((tmp_path / "mystudy" / MANUAL_FOLDER / name).exists() for name in MANUAL)
    run(programs / "snakemake", "--cores", "2", cwd=tmp_path / "mystudy")
    figures = (tmp_path / "mystudy" / "results").glob("*/figures/gamma_eff.png")
    assert {path.parts[-3] for path in figures} >= {"porosity", "contrast", "synthetic_fibers"}
