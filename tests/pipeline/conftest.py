import compileall
import contextlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, plan_of

from ccmf.analysis.table import read_table, solves_table
from ccmf.execution.evaluate import evaluate
from ccmf.execution.solving import Setup
from ccmf.store.records import STORE


class Project:
    """A copy of the workflow, as a user has it."""

    def __init__(self, folder: Path):
        self.folder = folder

    def check_out(self):
        """Copy the workflow's files, with today's date."""
        self.folder.mkdir(exist_ok=True)
        shutil.copy(ROOT / "Snakefile", self.folder)
        for name in ("workflow", "profiles"):
            shutil.copytree(
                ROOT / name, self.folder / name, copy_function=shutil.copy, dirs_exist_ok=True
            )
        return self

    def run(self, study, *options, status=0):
        command = [sys.executable, "-m", "snakemake", "--cores", "2", *options]
        command += ["--config", f"studies={study}"] if study else []
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def run_to_tables(self, study, *options):
        """Without the figures, which take longer than small solves."""
        return self.run(study, *options, "--until", "aggregate", "material")

    def solve_here(self, study):
        """Plan a run and make its solves in this process, and return their table."""
        with contextlib.chdir(self.folder):
            plan = plan_of([Path(study)])
            evaluate(plan.due, STORE, Setup()).raise_failure()
            return solves_table(plan.studies[Path(study).stem], STORE)

    def pending(self, study):
        """The number of jobs of each rule that a run would start."""
        lines = (line.split() for line in self.run(study, "-n", "--quiet", "rules").splitlines())
        counts = {words[0]: int(words[1]) for words in lines if words[1:] and words[1].isdigit()}
        return {rule: count for rule, count in counts.items() if rule not in ("all", "total")}

    def table(self, name):
        return read_table(self.folder / "results" / name / "results.csv")

    def copy_to(self, folder):
        return Project(shutil.copytree(self.folder, folder))


@pytest.fixture(scope="session", autouse=True)
def bytecode():
    """Where Python may not write bytecode, every job would compile the source anew."""
    compileall.compile_dir(ROOT / "src", quiet=1)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return Project(tmp_path_factory.mktemp("workflow") / "my projé").check_out()
