"""`ccmf.run_study` runs a study with Snakemake, so that there is only one way to run."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from ccmf.api.results import StudyResults
from ccmf.api.study_text import study_text
from ccmf.base.errors import InputError, writing
from ccmf.base.files import atomic_write, locate
from ccmf.project import PROFILE, SNAKEFILE
from ccmf.store.paths import RESULTS

MARK = b"# Written by ccmf.run_study, which may replace it as long as this line is here.\n"
# Snakemake's lines that begin like this say nothing of the study.
PREAMBLE = ("Using ", "Assuming ", "Building DAG", "Conda ", "Select jobs", "Execute ", "Touching ")


def run_study(
    study: str | PathLike[str] | Mapping[str, Any],
    cores: int | None = None,
    *,
    name: str | None = None,
    folder: str | PathLike[str] = ".",
) -> StudyResults:
    """Solve the cases that are not yet stored, and make the study's tables and figures.

    Args:
        study: A study file, or its content as a dict, which is saved as `<folder>/<name>.yaml`.
        cores: The most cores to use. By default, all.
        name: The name of a study that is given as a dict.
        folder: Where `results/` is, or is to be made.

    Returns:
        The results, as `ccmf.load_results` gives them.

    Raises:
        InputError: The study has a mistake, or a case has failed. The message has the cause.

    Example:
        >>> layers = {"kind": "laminate", "shape": [8, 8], "fraction": 0.25}
        >>> study = {"microstructure": layers, "gamma": {"matrix": 1, "layer": 3}}
        >>> results = ccmf.run_study(study, cores=1, name="mine")
    """
    if cores is not None and not (hasattr(cores, "__index__") and cores >= 1):
        raise InputError(f"cores: must be a whole number above 0, not {cores!r}.")
    root = Path(folder).expanduser()
    if isinstance(study, Mapping):
        path = _save(study, name, root)
    elif name is None:
        path = locate(Path(study))
    else:
        raise InputError("name: is only for a dict. A study file has its own name.")
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give a study file, or its content as a dict.")
    with writing(root):
        root.mkdir(parents=True, exist_ok=True)
    _run_snakemake(os.path.relpath(path.parent.resolve() / path.name, root.resolve()), cores, root)
    return StudyResults(root / RESULTS / path.stem)


def _save(study: Mapping[str, Any], name: str | None, folder: Path) -> Path:
    if not (isinstance(name, str) and name and Path(name).name == name):
        raise InputError("name: a study given as a dict needs one without a /, as in name='mine'.")
    path, text = folder / f"{name}.yaml", study_text(study)
    with writing(path):
        if path.exists() and not path.read_bytes().startswith(MARK):
            raise InputError(f"{path}: is a file of your own. Give the study another name.")
        with atomic_write(path) as file:
            file.write(MARK + text.encode())
    return path


def _run_snakemake(study: str, cores: int | None, folder: Path) -> None:
    command = [sys.executable, "-m", "snakemake", "--cores", str(cores or "all")]
    command += ["--snakefile", str(SNAKEFILE), "--workflow-profile", str(PROFILE)]
    command += ["--config", f"studies={json.dumps([study], ensure_ascii=False)}"]
    lines: list[str] = []
    # The output goes through a pipe, since a notebook does not show what other processes print.
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as run:
        assert run.stdout is not None
        try:
            _relay(run.stdout, lines)
        except KeyboardInterrupt:
            # Snakemake has got the interrupt too, and says what it has saved.
            with suppress(KeyboardInterrupt):
                _relay(run.stdout, lines)
            raise
    if run.returncode:
        cause = "".join(lines).strip().rpartition("\n\n")[2].removeprefix("Error: ")
        raise InputError(cause or "the run was killed. Run the study again.")


def _relay(output: Iterable[str], lines: list[str]) -> None:
    for line in output:
        if not line.startswith(PREAMBLE):
            lines.append(line)
            print(line, end="", flush=True)
