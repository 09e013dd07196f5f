"""A study's tables: a row for each solve and, with `accuracy`, one for each point."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ccmf.accuracy.estimate import REACHED, Estimate
from ccmf.base.errors import InputError
from ccmf.base.files import atomic_write
from ccmf.microstructures.image import ImageKind
from ccmf.store.records import (
    RESULT_NAMES,
    Store,
    stored_areas,
    stored_fractions,
    stored_interface_areas,
)
from ccmf.study.case import Case
from ccmf.study.material import interface_names
from ccmf.study.row import Row
from ccmf.study.study import Study

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
FORMULA = re.compile(r"'*[-=+@\t\r]")
MISSING = "missing"
NAME_COLUMNS = (
    *("study", "case", "point", "scenario"),
    *("microstructure.path", "microstructure.dataset"),
)
ERROR_PARTS = ("sampling", "grid", "size", "solver", "threshold")
ESTIMATE_NAMES = ("gamma_eff", "error", *(f"{part}_error" for part in ERROR_PARTS))


def make_table(study: Study, store: Store) -> pd.DataFrame:
    """The content of results.csv. With `accuracy`, a line for each solve behind each point."""
    if not study.accuracy:
        return table_of(study, study.rows, store)
    lines, chosen = [], dict[str, Any]()
    for row in study.rows:
        point = _settings(study, row) | {"point": row.case.key}
        for key, weight, settings in store.read_estimate(row).solves:
            own = {"case": key, "weight": weight} | settings | _results(row.case, store, key)
            lines.append(point | own)
            chosen |= settings
    names = ["study", "case", "point", *study.varying, *chosen, *_columns(study), "weight"]
    return pd.DataFrame(lines, columns=list(dict.fromkeys(names)))


def table_of(study: Study, rows: Iterable[Row], store: Store) -> pd.DataFrame:
    """A line for the solve of each of these rows' own cases."""
    lines = [_settings(study, row) | _results(row.case, store) for row in rows]
    return _in_both_orders(pd.DataFrame(lines, columns=_columns(study)), study)


def _in_both_orders(table: pd.DataFrame, study: Study) -> pd.DataFrame:
    """Where scenarios name one interface in both orders, either column has all of its values."""
    for pair, name in interface_names(row.case.material for row in study.rows).items():
        for quantity in ("interface", "area") if pair != name else ():
            first, second = (".".join([quantity, *own]) for own in (name, pair))
            table[first] = table[second] = table[first].fillna(table[second])
    return table


def make_material(study: Study, store: Store) -> pd.DataFrame:
    """The content of material.csv. A point without an estimate has the status `missing`."""
    assert study.accuracy
    lines = []
    for row in study.rows:
        line = _settings(study, row) | {"point": row.case.key, "status": MISSING}
        if store.has_value(row):
            line |= _estimated(row.case, store.read_estimate(row), store)
        lines.append(line)
    names = _columns(study, (*ESTIMATE_NAMES, "solves", "status"), "cause")
    unused = set() if "boundary" in study.swept else {"boundary"}
    if not any(isinstance(row.case.microstructure, ImageKind) for row in study.rows):
        unused.add("threshold_error")
    names = ["point" if name == "case" else name for name in names if name not in unused]
    return _in_both_orders(pd.DataFrame(lines, columns=names), study).astype({"solves": "Int64"})


def _estimated(case: Case, estimate: Estimate, store: Store) -> dict[str, Any]:
    """The fractions and the areas are extrapolated as gamma_eff is, which may overshoot a 0."""
    weights = {key: weight for key, weight, _ in estimate.solves if weight}
    solves = pd.DataFrame([_results(case, store, key) for key in weights], list(weights))
    amounts = solves.filter(regex=r"^(porosity$|fraction\.|area\.)")
    sums = amounts.mul(pd.Series(weights), axis=0).sum(skipna=False).clip(lower=0)
    shares = sums.filter(regex="^(porosity|fraction)") / sum(weights.values())
    return {
        **sums,
        **shares.clip(upper=1).round(12),
        **{name: getattr(estimate, name) for name in (*ESTIMATE_NAMES, "status", "cause")},
        "intergranular": _intergranular(
            case, sums.filter(like="area.").rename(lambda name: name[5:])
        ),
        "contrast": case.material.contrast,
        "solves": len(estimate.solves),
    }


def make_partial_table(study: Study, store: Store) -> pd.DataFrame:
    """A case that is not solved has its settings, no numbers, and the status `missing`."""
    if study.accuracy:
        return make_material(study, store).astype(object).fillna("")
    settings = pd.DataFrame([_settings(study, row) for row in study.rows])
    cases = (row.case for row in study.rows)
    results = [_results(c, store) if store.is_solved(c) else {"status": MISSING} for c in cases]
    # As objects, since NaN would turn the whole numbers beside a gap into floats.
    table = settings.join(pd.DataFrame(results, dtype=object))
    return table.reindex(columns=_columns(study)).astype(object).fillna("")


def lines_of(table: pd.DataFrame, rows: Iterable[Row], settings: Sequence[str]) -> pd.DataFrame:
    """The table's line for each of these rows, found by its case's key, with the `row` itself.

    Of the lines that share a key, the `settings` choose. Their values are then taken from the row,
    since CSV does not tell the text 1.10 from the number 1.1.

    A line of material.csv has no bounds. It gets `reached`, and its whole error as `ci95`.
    """
    if "case" not in table:
        table = table.assign(case=table["point"], ci95=table["error"])
        table["reached"] = (table["status"] == REACHED).astype(float)
        table[["lower", "upper", "grid_error"]] = math.nan
    by_key, found = defaultdict(list), []
    for line in table.to_dict("records"):
        by_key[line["case"]].append(line)
    for row in rows:
        own = {name: row.value(name) for name in settings}
        if not (lines := by_key[row.case.key]):
            raise InputError(f"the table lacks the case {row.case.key}. Run the study again.")
        line = max(lines, key=lambda line: sum(line[name] == own[name] for name in own))
        found.append({"grid_error": math.nan, "reached": math.nan} | line | own | {"row": row})
    return pd.DataFrame(found).astype({"grid_error": float})


def _columns(
    study: Study, results: Sequence[str] = RESULT_NAMES, last: str = "grid_error"
) -> list[str]:
    phases = dict.fromkeys(phase for row in study.rows for phase in row.case.material.phases)
    energies = dict.fromkeys(name for row in study.rows for name in row.case.material.energies)
    interfaces = [name.removeprefix("interface.") for name in energies if name[:6] != "gamma."]
    columns = [
        *("study", "case", *study.varying, "normal", "boundary"),
        *energies,
        *(f"fraction.{phase}" for phase in phases),
        *("porosity", "contrast"),
        *results,
        *(f"area.{phase}" for phase in (*phases, *interfaces)),
        last,
        *(["intergranular"] * any(row.case.microstructure.has_grains for row in study.rows)),
    ]
    return list(dict.fromkeys(columns))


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


def _shield(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def _unshield(cell: Any) -> Any:
    return cell.removeprefix("'") if isinstance(cell, str) and FORMULA.match(cell) else cell


def _settings(study: Study, row: Row) -> dict[str, Any]:
    settings = {name: row.value(name) for name in (*study.varying, "normal", "boundary")}
    return {"study": study.name, "case": row.case.key, **settings, **row.case.material.energies}


def _intergranular(case: Case, areas: Any) -> float:
    """The share of the crack's known area that runs along grain boundaries."""
    material = case.material
    along = sum(
        areas[".".join(pair)] for pair in material.interface if {*pair} <= {*material.solids}
    )
    total = along + sum(areas[phase] for phase in material.solids)
    return along / total if case.microstructure.has_grains and total > 0 else math.nan


def _results(case: Case, store: Store, key: str | None = None) -> dict[str, Any]:
    """Those of the case, or of the solve with this key of the same phases."""
    record = store.read_solve(key or case.key)
    fractions = case.material.by_phase(stored_fractions(record["microstructure"]))
    areas = case.material.by_phase(stored_areas(record))
    areas |= case.material.by_interface(stored_interface_areas(record))
    grid_error = record["result"].get("grid_error")
    return {
        **{f"fraction.{phase}": share for phase, share in fractions.items()},
        "porosity": case.material.porosity(fractions),
        "contrast": case.material.contrast,
        **record["result"],
        "grid_error": math.nan if grid_error is None else grid_error,
        **{f"area.{phase}": area for phase, area in areas.items()},
        "intergranular": _intergranular(case, areas),
    }
