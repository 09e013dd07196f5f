"""The results table: one row a case."""

import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ccmf.base.files import atomic_write
from ccmf.store.records import (
    RESULT_NAMES,
    Store,
    stored_areas,
    stored_fractions,
    stored_interface_areas,
)
from ccmf.study.row import Row
from ccmf.study.study import Study

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
FORMULA = re.compile(r"'*[-=+@\t\r]")
NAME_COLUMNS = ("study", "case", "scenario", "microstructure.path", "microstructure.dataset")


def make_table(study: Study, store: Store) -> pd.DataFrame:
    table = pd.DataFrame([_line(study, row, store) for row in study.rows])
    phases = dict.fromkeys(phase for row in study.rows for phase in row.case.material.phases)
    materials = [row.case.material for row in study.rows]
    energies = dict.fromkeys(name for material in materials for name in material.energies)
    interfaces = [name.removeprefix("interface.") for name in energies if name[:6] != "gamma."]
    columns = [
        *("study", "case"),
        *(["scenario"] if study.rows[0].scenario is not None else []),
        *study.swept,
        *("normal", "boundary"),
        *energies,
        *(f"fraction.{phase}" for phase in phases),
        *("porosity", "contrast"),
        *RESULT_NAMES,
        *(f"area.{phase}" for phase in (*phases, *interfaces)),
        "grid_error",
    ]
    return table[list(dict.fromkeys(columns))]


def table_bytes(table: pd.DataFrame) -> bytes:
    return table.map(_shield).to_csv(index=False, lineterminator="\n").encode()


def write_table(table: pd.DataFrame, path: Path) -> None:
    with atomic_write(path) as file:
        file.write(table_bytes(table))


def read_table(path: Path) -> pd.DataFrame:
    # A study called 007 or a scenario called NA is still a name.
    names = dict.fromkeys(NAME_COLUMNS, str)
    table = pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
    return table.map(_unshield)


def with_swept_texts(table: pd.DataFrame, study: Study) -> pd.DataFrame:
    """CSV does not tell the text 1.10 from the number 1.1, but the study does."""
    columns = {name: [row.value(name) for row in study.rows] for name in study.swept}
    return table.assign(
        **{name: cells for name, cells in columns.items() if any(isinstance(c, str) for c in cells)}
    )


def _shield(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def _unshield(cell: Any) -> Any:
    return cell.removeprefix("'") if isinstance(cell, str) and FORMULA.match(cell) else cell


def _line(study: Study, row: Row, store: Store) -> dict[str, Any]:
    case, record = row.case, store.read_solve(row.case.key)
    fractions = case.material.by_phase(stored_fractions(record["microstructure"]))
    areas = case.material.by_phase(stored_areas(record))
    areas |= case.material.by_interface(stored_interface_areas(record))
    grid_error = record["result"].get("grid_error")
    return {
        "study": study.name,
        "case": case.key,
        "scenario": row.scenario,
        **{name: row.value(name) for name in (*study.swept, "normal", "boundary")},
        **case.material.energies,
        **{f"fraction.{phase}": share for phase, share in fractions.items()},
        "porosity": case.material.porosity(fractions),
        "contrast": case.material.contrast,
        **record["result"],
        "grid_error": math.nan if grid_error is None else grid_error,
        **{f"area.{phase}": area for phase, area in areas.items()},
    }
