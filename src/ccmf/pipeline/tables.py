"""The work of the rules that write tables. Each reads the store, and waits for no other."""

from pathlib import Path
from typing import TextIO

from ccmf.analysis.table import solves_table, values_table, write_table
from ccmf.base.errors import naming
from ccmf.base.files import atomic_write
from ccmf.execution.logs import log_warnings
from ccmf.store.paths import METHODS, SUMMARY, TABLE, VERSIONS
from ccmf.store.records import Store
from ccmf.study.study import Study


def write_results(study: Study, store: Store, folder: Path) -> None:
    """Write results.csv, and the summaries that every study has."""
    from ccmf.analysis.summary import write_summary, write_versions
    from ccmf.reporting.findings import describe_values
    from ccmf.reporting.methods import write_methods
    from ccmf.reporting.notes import warnings_on

    values = values_table(study, store)
    write_table(solves_table(study, store), folder / TABLE)
    write_summary(study, values, folder / f"{SUMMARY}.csv", folder / f"{SUMMARY}.tex")
    write_versions(folder / VERSIONS)
    write_methods(study, values, store, folder / METHODS)
    warnings = (f"Warning: {warning}" for warning in warnings_on(study, store, values))
    with atomic_write(folder / f"{SUMMARY}.txt") as file:
        file.write("\n".join([describe_values(study, values), *warnings, ""]).encode())


def write_derived(study: Study, store: Store, path: Path, log: TextIO) -> None:
    """Write the table that the path names. The fits are imported late, since SciPy is slow."""
    table = values_table(study, store)
    with naming(study.path):
        if path.stem == "effects":
            from ccmf.analysis.effects import effects_table

            table = effects_table(study, table)
        elif path.stem == "directions":
            from ccmf.analysis.directions import directions_table

            table = directions_table(study, table, store)
        elif path.stem == "calibration":
            from ccmf.analysis.calibration import calibration_table

            with naming("calibrate"):
                table = calibration_table(study, table)
            if count := (table["outcome"] == "unexplained").sum():
                log_warnings(
                    [f"{path}: in {count} of {len(table)} rows, no value explains it."], log
                )
    write_table(table, path)
