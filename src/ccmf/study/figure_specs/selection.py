"""A figure's `where` selects the cases that it shows."""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.wording import first_few
from ccmf.solver.arguments import Loading
from ccmf.study.figure_specs.base import FigureSettings
from ccmf.study.row import Row, table_cell
from ccmf.study.samples import SAMPLING

# Each case that is shown takes a panel, and has its fields stored.
MAX_FIELD_CASES = 6
# In `where`, 3 means 3.0, and so does not stand for 3.16.
MIN_DIGITS = 2
# Normals within a quarter of a degree, whose cosine this is, count as the same.
SAME_DIRECTION = 0.99999


def shown_rows(figure: FigureSettings, rows: Sequence[Row]) -> list[Row]:
    wanted = {name: _meant(name, value, rows) for name, value in figure.where.items()}
    return [row for row in rows if all(row.value(name) in wanted[name] for name in wanted)]


def by_scenario(rows: Sequence[Row]) -> dict[str | None, list[Row]]:
    """Return the rows of each scenario, by its name."""
    names = dict.fromkeys(row.scenario for row in rows)
    return {name: [row for row in rows if row.scenario == name] for name in names}


def rows_of_one_seed(figure: FigureSettings, rows: Sequence[Row]) -> list[Row]:
    """Return the rows that the figure shows, of the first seed or tile unless it names others."""
    rows = shown_rows(figure, rows)
    for name in (name for name in SAMPLING if name not in figure.where):
        first = next((value for row in rows if (value := row.value(name)) is not None), None)
        rows = [row for row in rows if row.value(name) in (first, None)]
    return rows


def rows_with_fields(figure: FigureSettings, rows: Sequence[Row]) -> list[Row]:
    """Return the first few cases whose fields the figure shows."""
    rows = rows_of_one_seed(figure, rows) if figure.shows_fields else []
    return list({row.case.key: row for row in rows}.values())[:MAX_FIELD_CASES]


def _meant(name: str, wanted: Any, rows: Sequence[Row]) -> list[Any]:
    """Return the values that `where` means. A number may stand for one that rounds to it."""
    if name == "normal" and isinstance(wanted, str | list):
        return _normals_meant(wanted, rows)
    values, meant = dict.fromkeys(row.value(name) for row in rows), []
    # A list is a vector, or several values.
    for typed in map(table_cell, [wanted, *wanted] if isinstance(wanted, list) else [wanted]):
        near = [typed] if typed in values else [v for v in values if _rounds_to(v, typed)]
        if len(near) > 1:
            choices = first_few(list(map(str, near)))
            raise InputError(f"where: {name}: {typed} may mean {choices}. Give more digits.")
        meant += near
    return meant


def _normals_meant(wanted: Any, rows: Sequence[Row]) -> list[Any]:
    """Return the normals that `where` means, by their direction, however they are written."""
    is_vector = isinstance(wanted, list) and all(isinstance(n, int | float) for n in wanted)
    meant = []
    for typed in wanted if isinstance(wanted, list) and not is_vector else [wanted]:
        exact = [row.value("normal") for row in rows if row.value("normal") == table_cell(typed)]
        with suppress(InputError, TypeError):
            unit = Loading.checked(3, typed if isinstance(typed, str) else [*typed, 0][:3]).normal
            near = (row for row in rows if abs(np.dot(row.case.direction, unit)) > SAME_DIRECTION)
            meant += exact or [row.value("normal") for row in near]
    return meant


def _rounds_to(value: Any, typed: Any) -> bool:
    if not (isinstance(value, float) and isinstance(typed, int | float)):
        return False
    digits = max(len(Decimal(str(typed)).as_tuple().digits), MIN_DIGITS)
    return float(f"{value:.{digits}g}") == typed
