"""The columns of x, y and the error of y are recognized by their titles and their order."""

import re

from ccmf.base.errors import InputError
from ccmf.base.tables.numbers import is_missing, readings
from ccmf.base.tables.table import Table

ROLES = ("x", "y", "error")
CURE = "Name the columns in the overlay, as in {csv: lab.csv, x: porosity, y: G, error: std}."
# pandas, R and people give these headers to the numbers of the rows.
INDEX = re.compile(r"|#|unnamed: 0|\.\.\.1|index|idx|id|row|n[or]\.?", re.IGNORECASE)
ERROR = re.compile(
    r"±|\+/?-|error|uncertain|deviation|fehler"
    r"|(?<![a-z])(y?err|std(ev|err)?|s[de]m?|ci|dy)(?![a-z])",
    re.IGNORECASE,
)
DATE_OR_TIME = re.compile(r"\d+([-/.])\w+\1\d+.*|\d+:\d\d.*|\d\d?\.? \w{3,} \d{4}")
# A column of these is not passed over as text, since the next one would take its place.
NEARLY_A_NUMBER = re.compile(r"[^\w#]*\d.*")


def choose_columns(table: Table, named: dict[str, str], quantity: str) -> dict[str, int]:
    """Return the position of each role's column."""
    if named:
        return table.columns({role: named[role] for role in ROLES if role in named})
    titles = table.titles
    cells = [[c for c in table.cells(k) if not is_missing(c)] for k in range(len(titles))]
    found = [index for index, column in enumerate(cells) if _holds_numbers(column)]
    while len(found) > 2 and table.header and INDEX.fullmatch(table.header[found[0]]):
        if not all(cell.isdecimal() for cell in cells[found[0]]):
            break
        found.pop(0)
    listed = ", ".join(titles[index] for index in found)
    if len(found) not in (2, 3):
        raise InputError(f"has numbers in {len(found)} columns ({listed}). {CURE}")
    found.sort(key=lambda i: (bool(ERROR.search(titles[i])), not _is_called(titles[i], quantity)))
    if ERROR.search(titles[found[1]]):
        raise InputError(f"{titles[found[1]]} seems to be an error, and not y. {CURE}")
    if len(found) == 3 and not ERROR.search(titles[found[2]]):
        if found != sorted(found):
            raise InputError(f"it is unclear which of {listed} is y. {CURE}")
        if _counts_rows(cells[found[0]]):
            raise InputError(f"{titles[found[0]]} may be x, or count the rows. {CURE}")
        table.warnings.append(f"{titles[found[2]]} is drawn as the error of y. {CURE}")
    return dict(zip(ROLES, found, strict=False))


def _holds_numbers(cells: list[str]) -> bool:
    nearly = [c for c in cells if NEARLY_A_NUMBER.fullmatch(c) and not DATE_OR_TIME.fullmatch(c)]
    return any(map(readings, cells)) or 2 * len(nearly) > len(cells)


def _is_called(title: str, quantity: str) -> bool:
    """Tell whether the title is x, or the quantity of the x axis, with or without a unit."""
    return re.split(r" ?[(\[]", title)[0].casefold() in ("x", quantity, quantity.split(".")[-1])


def _counts_rows(cells: list[str]) -> bool:
    numbers = sorted(int(cell) for cell in cells if cell.isdecimal())
    return len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(cells)))
