"""Measured or published points, from a CSV file as a spreadsheet saves it."""

import csv
import math
from pathlib import Path
from typing import NamedTuple

from ccmf.base.errors import InputError
from ccmf.base.text import read_text

LAYOUT = "It needs a header, and the columns x, y and, optionally, the error of y."


class Point(NamedTuple):
    x: float
    y: float
    error: float = 0.0


def read_points(path: Path) -> list[Point]:
    lines = [
        (number, line)
        for number, line in enumerate(read_text(path).splitlines(), 1)
        if line.strip(" \t,;") and not line.lstrip('"').startswith(("#", "sep="))
    ]
    if len(lines) < 2:
        raise InputError(f"{path}: has no points. {LAYOUT}")
    # Judged by the first point, since a header's words may hold any of these.
    delimiter = next((mark for mark in ";\t" if mark in lines[1][1]), ",")
    header = _cells(lines[0][1], delimiter)
    if len(header) not in (2, 3) or math.isfinite(_number(header[0], delimiter)):
        raise InputError(f"{path}: line {lines[0][0]}: is not what was expected. {LAYOUT}")
    return [_point(line, delimiter, len(header), f"{path}: line {n}") for n, line in lines[1:]]


def _point(line: str, delimiter: str, columns: int, place: str) -> Point:
    values = [_number(cell, delimiter) for cell in _cells(line, delimiter)]
    if not (2 <= len(values) <= columns and all(map(math.isfinite, values))):
        raise InputError(f"{place}: {line[:60]!r} is not {columns} numbers. {LAYOUT}")
    point = Point(*values)
    if point.error < 0:
        raise InputError(f"{place}: the error is negative. Give half the length of its bar.")
    return point


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line.rstrip(f" {delimiter}")], delimiter=delimiter))


def _number(cell: str, delimiter: str) -> float:
    try:
        # Spreadsheets that write decimal commas separate with semicolons.
        return float(cell.replace(",", ".") if delimiter == ";" else cell)
    except ValueError:
        return math.nan
