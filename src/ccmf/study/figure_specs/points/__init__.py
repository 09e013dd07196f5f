"""Measured or published points are read from a CSV file, as people and programs save it."""

from pathlib import Path
from typing import NamedTuple

from ccmf.base.errors import InputError, naming
from ccmf.base.tables.numbers import is_missing
from ccmf.base.tables.rows import split_rows, table_text
from ccmf.base.tables.table import Table
from ccmf.base.wording import first_few
from ccmf.study.figure_specs.points.columns import choose_columns


class Point(NamedTuple):
    x: float
    y: float
    error: float = 0.0


class Points(NamedTuple):
    points: list[Point]
    columns: dict[str, str]
    """These are the file's titles for x, y and the error."""
    left_out: int
    """This many rows gave no point."""
    warnings: list[str]


def read_points(path: Path, named: dict[str, str] | None = None, quantity: str = "") -> Points:
    """Read the points.

    `named` gives the columns of x, y and error, and the x axis shows `quantity`.
    """
    with naming(path):
        table = split_rows(table_text(path), is_strict=False)
        columns = choose_columns(table, named or {}, quantity)
        rows, x, y = table.rows, columns["x"], columns["y"]
        lacking = {n for n, row in rows.items() if is_missing(row[x]) or is_missing(row[y])}
        if not (points := [_point(table, n, columns) for n in rows if n not in lacking]):
            raise InputError("has no row with both x and y. Fill them in.")
    warnings = table.warnings[:2]
    if left_out := [f"line {number}" for number in sorted([*lacking, *table.skipped])]:
        cure = "Give x and y there, or delete it."
        warnings.append(f"no point is drawn for {first_few(left_out)}. {cure}")
    titles = {role: table.titles[index] for role, index in columns.items()}
    return Points(points, titles, len(left_out), [f"{path}: {warning}" for warning in warnings])


def _point(table: Table, line: int, columns: dict[str, int]) -> Point:
    row = table.rows[line]
    if "error" in columns and "%" in row[columns["error"]]:
        raise InputError(f"line {line}: the error is in percent. Give it in the unit of y.")
    point = Point(*(0.0 if is_missing(row[k]) else table.number(line, k) for k in columns.values()))
    if point.error < 0:
        raise InputError(f"line {line}: the error is negative. Give half the length of its bar.")
    return point
