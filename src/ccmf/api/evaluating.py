"""`ccmf.evaluate` computes a study's values in one call, with no file and no Snakemake."""

import os
import tempfile
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ccmf.analysis.table import values_table
from ccmf.api.study_text import plain, with_phases
from ccmf.base.errors import InputError
from ccmf.base.memory import machine_limit
from ccmf.execution import evaluate as execution
from ccmf.execution.preflight import check_before_run, left_out_of, without_bad_scans
from ccmf.execution.solving import Setup
from ccmf.reporting.notes import warnings_on
from ccmf.store.geometry import require_values
from ccmf.store.records import Store
from ccmf.study.reading.study_file import study_from
from ccmf.study.row import PATH

# Only a run makes figures and exports, and so needs the fields and the iterations.
ONLY_FOR_RUNS = ("figures", "fields", "style")


def evaluate(study: Mapping[str, Any], store: str | PathLike[str] | None = None) -> pd.DataFrame:
    """Compute the value of each row of a study, in this process.

    Args:
        study: The content of a study file. It may hold tuples, ranges, arrays and paths. Paths
            start from the working folder. The `microstructure`, or its `function`, may be a
            `ccmf.Geometry` or a function, whose results no later call takes from the store.
        store: A folder that keeps the solves, so that no later call repeats them. That of the
            runs is "results/_store". By default nothing is kept.

    Returns:
        A line for each row, with its settings and `gamma_eff`. With `accuracy` it has the columns
        of material.csv, among them `error`, and else those of results.csv.

    Raises:
        InputError: The study has a mistake, or a row has failed. The message names the cause.

    Example:
        >>> pores = {"kind": "spheres", "fraction": 0.3}
        >>> table = ccmf.evaluate({"microstructure": pores, "gamma": {"matrix": 1, "sphere": 0}})
        >>> print(table[["gamma_eff", "error"]])
    """
    if not isinstance(study, Mapping):
        raise InputError("study: must be a dict. To run a study file, use ccmf.run_study.")
    content = {name: value for name, value in plain(study).items() if name not in ONLY_FOR_RUNS}
    if "microstructure" in content:
        content["microstructure"] = with_phases(content["microstructure"], content.get("gamma"))
    loaded, limit = study_from(content, Path("study")), machine_limit()
    with tempfile.TemporaryDirectory() as temporary:
        own = Store(Path(temporary if store is None else store).expanduser())
        loaded = without_bad_scans(loaded, own)
        checked = check_before_run([loaded], own, limit)
        outcome = execution.evaluate(checked.due, own, Setup(os.cpu_count() or 1, limit.size))
        failed = (row for row in loaded.rows if loaded.replicating and row.key in outcome.failures)
        loaded = loaded.without({row.value(PATH): outcome.failures[row.key] for row in failed})
        if any(row.key in outcome.failures for row in loaded.rows):
            outcome.raise_failure()
        require_values(loaded, own)
        table = values_table(loaded, own)
        found = (*checked.warnings, *left_out_of(loaded), *outcome.warnings)
        for warning in dict.fromkeys((*found, *warnings_on(loaded, own, table))):
            warnings.warn(warning.removeprefix("study: "), stacklevel=2)
    return table
