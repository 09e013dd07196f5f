"""A study's tables hold the value of each row, and the solves behind those values."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from ccmf.accuracy.estimate import REACHED, Solve
from ccmf.base.errors import InputError
from ccmf.base.files import atomic_write
from ccmf.microstructures.image import ImageKind
from ccmf.store.records import (
    RESULT_NAMES,
    Store,
    stored_areas,
    stored_fractions,
    stored_interface_areas,
    total_area,
)
from ccmf.study.case import GRAIN_SHARES, Case
from ccmf.study.material import interface_names
from ccmf.study.row import Row
from ccmf.study.study import Study

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
FORMULA = re.compile(r"'*[-=+@\t\r]")
MISSING = "missing"
SHIFT = "microstructure.threshold_shift"
NAME_COLUMNS = (
    *("study", "case", "point", "scenario"),
    *("microstructure.path", "microstructure.dataset"),
)
OPTIONAL = ("lower", "upper", "grid_error", "ci95", "reached")
ERROR_PARTS = ("sampling", "grid", "size", "solver", "threshold")
ESTIMATE_NAMES = ("gamma_eff", "error", *(f"{part}_error" for part in ERROR_PARTS))


def values_table(study: Study, store: Store) -> pd.DataFrame:
    """Return a line for each row of the study, with the status `missing` where it has no value.

    This is material.csv or, for single cells, results.csv.
    """
    lines = [
        _settings(study, row)
        | (_value(row, store) if store.has_value(row) else {"status": MISSING})
        for row in study.rows
    ]
    return _table(lines, _estimate_columns(study) if study.accuracy else _columns(study), study)


def solves_table(study: Study, store: Store) -> pd.DataFrame:
    """Return a line for each solve behind each row's value. This is results.csv."""
    lines, chosen = [], dict[str, Any]()
    for row in study.rows:
        for key, weight, settings in solves_behind(row, store):
            own = {"case": key, "weight": weight} | settings
            if row.case.is_section:  # its solves have other phases, energies and normals
                lines.append(_names(study, row) | own | store.read_solve(key)["result"])
            else:
                lines.append(_settings(study, row) | own | _results(row.case, store, key))
            chosen |= settings
    names = _columns(study)
    if study.accuracy:
        names = ["study", "case", "point", *study.varying, *chosen, *names, "weight"]
    return _table(lines, names, study)


def solves_behind(row: Row, store: Store) -> list[Solve]:
    """Return the solves whose weighted sum is the row's value. A single cell has one."""
    return store.read_estimate(row).solves if row.accuracy else [Solve(row.key, 1.0, {})]


def as_segmented(row: Row, solves: list[Solve]) -> list[Solve]:
    """Return these solves of a row without the correction for a scan's blur and threshold.

    The correction varies the cell of a search's first solve, which thus gets its weights back.
    """
    plain = [
        own
        for own in solves
        if "added_blur" not in own.settings and own.settings.get(SHIFT) == row.value(SHIFT)
    ]
    if not plain:
        return solves
    rest = sum(own.weight for own in solves) - sum(own.weight for own in plain)
    return [plain[0]._replace(weight=plain[0].weight + rest), *plain[1:]]


def lines_of(study: Study, table: pd.DataFrame, rows: Iterable[Row] | None = None) -> pd.DataFrame:
    """Return the lines of a `values_table` for these rows or for all, each with its `row`.

    Every sort of row gets the same columns, which are empty where they do not apply. A single cell
    has bounds, and an estimate has `reached` and its whole error as `ci95`.
    """
    if study.accuracy:
        is_reached = (table["status"] == REACHED).astype(float)
        table = table.assign(case=table["point"], ci95=table["error"], reached=is_reached)
        table = table.drop(columns="grid_error")  # it is part of the error
    by_key, found = defaultdict(list), []
    for line in table[table["status"] != MISSING].to_dict("records"):
        by_key[line["case"]].append(line)
    for row in study.rows if rows is None else rows:
        # The settings come from the row, since CSV does not tell the text 1.10 from the number 1.1.
        own = {name: row.value(name) for name in study.varying}
        if not (lines := by_key[row.key]):
            raise InputError(f"the table lacks the case {row.key}. Run the study again.")
        line = max(lines, key=lambda line: sum(line[name] == own[name] for name in own))
        found.append(dict.fromkeys(OPTIONAL, math.nan) | line | own | {"row": row})
    return pd.DataFrame(found).astype(dict.fromkeys(OPTIONAL, float))


def _table(lines: list[dict[str, Any]], names: list[str], study: Study) -> pd.DataFrame:
    table = pd.DataFrame(lines, columns=list(dict.fromkeys(names)))
    # Where scenarios name one interface in both orders, either column has all of its values.
    for pair, name in interface_names(row.case.material for row in study.rows).items():
        for quantity in ("interface", "area") if pair != name else ():
            first, second = (".".join([quantity, *own]) for own in (name, pair))
            if first in table and second in table:
                table[first] = table[second] = table[first].fillna(table[second])
    # A missing row would turn the whole numbers of the others into floats.
    counts = table.filter(["iterations", "solves"])
    return table.astype(dict.fromkeys(counts.columns[counts.isna().any()], "Int64"))


def _value(row: Row, store: Store) -> dict[str, Any]:
    """Return a row's results.

    An estimate's fractions and areas are extrapolated as gamma_eff is, so they are clipped at 0.
    A scan keeps the fractions of its segmentation.
    """
    if not row.accuracy:
        return _results(row.case, store, row.key)
    estimate = store.read_estimate(row)
    if estimate.section:
        fractions = row.case.material.by_phase(dict(estimate.section["fractions"]))
        return {
            **vars(estimate),
            **{f"fraction.{phase}": share for phase, share in fractions.items()},
            "porosity": row.case.material.porosity(fractions),
            "solves": len(estimate.solves),
        }
    if not estimate.solves:  # the time ran out before the first solve
        return vars(estimate) | {"solves": 0}
    results = cache(lambda key: _results(row.case, store, key))

    def total(solves: list[Solve], columns: str) -> pd.Series:
        weights = {key: weight for key, weight, _ in solves if weight}
        amounts = pd.DataFrame([*map(results, weights)], [*weights]).filter(regex=columns)
        return amounts.mul(pd.Series(weights), axis=0).sum(skipna=False).clip(lower=0)

    sums = total(estimate.solves, r"^(tortuosity$|area\.)")
    shares = total(as_segmented(row, estimate.solves), r"^(porosity$|fraction\.)")
    shares /= sum(own.weight for own in estimate.solves)
    return {
        **vars(estimate),
        **sums,
        **shares.clip(upper=1).round(12),
        **_grain_shares(row.case, sums),
        "tortuosity": max(sums["tortuosity"], 1),
        "tortuosity_error": estimate.tortuosity_error if sums["tortuosity"] >= 0 else math.nan,
        "solves": len(estimate.solves),
    }


def _estimate_columns(study: Study) -> list[str]:
    of_sections = ("section_error", "gamma_image") * any(r.case.is_section for r in study.rows)
    names = _columns(study, (*ESTIMATE_NAMES, *of_sections, "solves", "status"), "cause")
    names.append("tortuosity_error")
    unused = set() if "boundary" in study.swept else {"boundary"}
    if not any(isinstance(row.case.microstructure, ImageKind) for row in study.rows):
        unused.add("threshold_error")
    return ["point" if name == "case" else name for name in names if name not in unused]


def _columns(
    study: Study, results: Sequence[str] = RESULT_NAMES, last: str = "grid_error"
) -> list[str]:
    materials = [row.case.material for row in study.rows]
    phases = dict.fromkeys(phase for own in materials for phase in own.phases)
    energies = dict.fromkeys(name for own in materials for name in own.energies)
    parts = dict.fromkeys(part for own in materials for part in own.parts)
    interfaces = dict.fromkeys(".".join(pair) for own in materials for pair in own.interface)
    return [
        *("study", "case", *study.varying, "normal", "boundary"),
        *energies,
        *(f"fraction.{phase}" for phase in phases),
        *("porosity", "contrast"),
        *results,
        *(f"area.{phase}" for phase in (*phases, *parts, *interfaces)),
        last,
        *(GRAIN_SHARES * any(row.case.has_grains for row in study.rows)),
        "tortuosity",
    ]


def table_bytes(table: pd.DataFrame) -> bytes:
    texts = {name: table[name].map(_shield) for name in table.select_dtypes(exclude="number")}
    return table.assign(**texts).to_csv(index=False, lineterminator="\n").encode()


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
    material = row.case.material
    settings = {name: row.value(name) for name in ("normal", "boundary")}
    return _names(study, row) | settings | material.energies | {"contrast": material.contrast}


def _names(study: Study, row: Row) -> dict[str, Any]:
    varying = {name: row.value(name) for name in study.varying}
    return {"study": study.name, "case": row.key, "point": row.key} | varying


def _grain_shares(case: Case, line: Any) -> dict[str, float]:
    """Return the intergranular and the transgranular share of the crack's known area."""
    grains = case.microstructure.granular_phases()
    solids = [phase for phase in case.material.solids if phase in grains]
    pairs = (pair for pair in case.material.interface if {*pair} <= {*solids})
    along = sum(line[f"area.{first}.{second}"] for first, second in pairs)
    total = along + sum(line[f"area.{phase}"] for phase in solids)
    share = along / total if case.has_grains and total > 0 else math.nan
    return dict(zip(GRAIN_SHARES, (share, 1 - share), strict=True))


def _results(case: Case, store: Store, key: str) -> dict[str, Any]:
    """Return the results of the solve with this key, under the names of the case's phases."""
    record = store.read_solve(key)
    fractions = case.material.by_phase(stored_fractions(record["microstructure"]))
    areas = case.material.by_phase(stored_areas(record))
    areas |= case.material.by_interface(stored_interface_areas(record))
    areas |= case.material.by_part(record.get("part_areas", []))
    grid_error = record["result"].get("grid_error")
    line = {
        **{f"fraction.{phase}": share for phase, share in fractions.items()},
        "porosity": case.material.porosity(fractions),
        **record["result"],
        "grid_error": math.nan if grid_error is None else grid_error,
        **{f"area.{phase}": area for phase, area in areas.items()},
    }
    # Nothing fixes the crack's path where it costs nothing.
    is_known = not case.material.pores and line["porosity"] == 0
    line["tortuosity"] = total_area(record) if is_known else math.nan
    return line | _grain_shares(case, line)
