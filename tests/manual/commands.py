"""Run the manual's commands, and check the options that it names."""

import multiprocessing
import os
import re
import shlex
import sys
from functools import cache
from pathlib import Path

import snakemake.cli
from support import ROOT, run_cli

from ccmf.cli import main

PROGRAMS = ("ccmf", "snakemake", "make", "pip", "python", "source", "cd")
# These install, need a cluster or take long. Each has the file that runs it, and words from it.
RUN_ELSEWHERE = {
    "make run": ("tests/system/test_install.py", '"snakemake", "--cores"'),
    "make test": ("Makefile", "pytest -n"),
    "make lint": ("Makefile", "test: lint docs"),
    "make docs": ("Makefile", "test: lint docs"),
    "make schema": ("tests/study/test_shipped.py", "study_schema()"),
    "make paper": ("tests/pipeline/test_paper.py", "paper.yaml"),
    "make accuracy": ("Makefile", "benchmarks/accuracy.py"),
    "make bench": ("Makefile", "benchmarks/solver.py"),
    "make bench-workflow": ("Makefile", "benchmarks/workflow.py"),
    "make test-install": ("Makefile", "tests/system/test_install.py"),
    "make test-full-disk": ("Makefile", "tests/system/test_full_disk.py"),
    "make test-slurm": ("Makefile", "tests/system/test_slurm.py"),
    "source .venv/bin/activate": ("Makefile", "-m venv .venv"),
    "pip install .": ("tests/system/test_install.py", '"pip", "install"'),
    "pip install .[slurm]": ("Makefile", ".venv/installed-slurm"),
    "pip install thinhpf": ("benchmarks/graph_cut.py", "thinhpf"),
    "python docs/draw_kinds.py": ("tests/manual/test_pages.py", "draw_kinds.py"),
    "snakemake --lint": ("Makefile", "snakemake --lint"),
    "snakemake --unlock": ("tests/pipeline/test_surviving.py", '"--unlock"'),
    "snakemake --profile profiles/slurm": ("tests/system/test_slurm.py", '"profiles/slurm"'),
}


def run_command(line):
    """Run a line of the shell in the working folder, and return what it prints."""
    program, *arguments = words = shlex.split(line, comments=True)
    if elsewhere := RUN_ELSEWHERE.get(" ".join(words)):
        file, sign = elsewhere
        assert sign in _text(file), f"{file} no longer runs it"
        assert program != "make" or f"\n{arguments[0]}:" in _text("Makefile"), "no such target"
        return ""
    if program == "cd":
        os.chdir(*arguments)
        return ""
    if program == "snakemake":
        return _dry_run(arguments)
    assert program == "ccmf", "list this command in RUN_ELSEWHERE"
    result = run_cli(*arguments)
    assert result.exit_code == 0, result.output
    return result.output


def _dry_run(arguments):
    """A fork has the imports already, and keeps Snakemake's handlers out of this process."""
    log = Path("dry_run.log")

    def run():
        sys.stdout = sys.stderr = log.open("w", 1, "utf-8")
        snakemake.cli.main([*arguments, "--dry-run"])

    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    process.join()
    assert process.exitcode == 0, log.read_text("utf-8")
    return log.read_text("utf-8")


def is_only_named(line):
    """Tell whether a sentence names a command of ccmf without the file that it needs."""
    program, name, *rest = line.split()
    if program != "ccmf" or name not in main.commands:
        return False
    needs_more = any(parameter.required for parameter in main.commands[name].params)
    return needs_more and (not rest or rest[0].startswith("--"))


def check_option(text):
    """Check that ccmf or Snakemake has this option, and reads its value if one is given."""
    name, *values = shlex.split(text)
    options = (option for own in main.commands.values() for option in own.params)
    if option := next((own for own in options if name in own.opts + own.secondary_opts), None):
        for value in values:
            option.type.convert(value, option, None)
    elif name != "--help":
        assert re.search(rf"{name}(?![\w-])", _snakemake_help()), "no program has this option"
        parser = snakemake.cli.get_argument_parser()
        assert not values or not parser.parse_known_args([name, *values])[1]


def check_part(name):
    """Check a value of PARTS, which selects some of the benchmarks."""
    scripts = _text("benchmarks/accuracy.py") + _text("benchmarks/solver.py")
    assert re.search(rf'[ ."]{name}[,"]', scripts), "no benchmark has this part"


@cache
def _snakemake_help():
    return snakemake.cli.get_argument_parser().format_help()


def _text(file):
    return (ROOT / file).read_text("utf-8")
