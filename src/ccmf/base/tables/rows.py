"""Find the header and the rows of a text table, among its titles, units and comments."""

import csv
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ccmf.base.errors import InputError
from ccmf.base.tables.numbers import FAILED_FORMULA, is_missing, readings
from ccmf.base.tables.table import Rows, Table
from ccmf.base.text import MAX_BYTES, read_text

# Where two fit equally well, the first is taken: a comma may also be a decimal mark.
DELIMITERS = "\t;|, "
# The delimiter is found from this many lines.
HEAD_LINES = 100
UNIT = re.compile(r"|[-\u2013%]|[(\[].*[)\]]|\S{1,3} ?/ ?\S{1,5}|(vol|wt)\W*%|[µunmc]?m|°C|units?")
STATISTIC = re.compile(r"(grand )?total|sum|mean|average|median|std|sd", re.IGNORECASE)


def table_text(path: Path, most: int = MAX_BYTES) -> str:
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods", ".numbers"):
        raise InputError("is a workbook. Save its sheet as CSV.")
    if path.suffix.lower() in (".gz", ".bz2", ".xz", ".zst", ".zip"):
        raise InputError("is compressed. Unpack it.")
    return unicodedata.normalize("NFC", read_text(path, most))


def split_rows(text: str, is_strict: bool, weigh: Callable | None = None) -> Table:
    """Return the table in a text. A strict one keeps every row, and none may lack a cell.

    The data start with the first row that has two numbers. Where they may have none, `weigh` tells
    how surely a line is the header, and the data follow the surest.
    """
    rank = weigh or (lambda cells: _count(cells) >= 2)
    # A quotation mark in a comment must not open a cell that swallows the following lines.
    typed = [line.replace('"', "") if line[:1] == "#" else line for line in text.splitlines()]
    head = [line for line in typed if line[:1] not in "#"][:HEAD_LINES]
    ranks = {mark: [0, *map(rank, _split(head, mark).values())] for mark in DELIMITERS}
    delimiter = max(ranks, key=lambda mark: max(ranks[mark]) if weigh else sum(ranks[mark]))
    lines = _split(typed, delimiter)
    plain = {n: cells for n, cells in lines.items() if not _is_comment(cells)}
    start = next((n for n in plain if rank(plain[n]) == max(ranks[delimiter]) > 0), len(typed) + 1)
    if weigh:
        below = (n for n in plain if n > start)  # a row of units leaves a cell blank
        start = next((n for n in below if not (_is_units(plain[n]) and {"", "-"} & {*plain[n]})), 0)
    if start not in plain:
        raise InputError("has no rows of numbers or files. It needs titles, and closed quotes.")
    # A first row with a gap or a typing error is no header.
    for number in () if weigh else reversed([n for n in plain if n < start]):
        if not any(readings(cell) or FAILED_FORMULA.fullmatch(cell) for cell in plain[number]):
            break
        start = number
    rows = {n: own for n, own in plain.items() if n >= start and (is_strict or _count(own))}
    first = [*rows[min(rows)]]
    while STATISTIC.fullmatch(label := rows[max(rows)][0]) and label != first[0]:
        rows.popitem()
    rest = ((n, cells) for n, cells in lines.items() if n not in rows)
    skipped = [n for n, own in rest if (n >= start if n in plain else _is_like(own, first))]
    header = _header([_trimmed(cells) for n, cells in lines.items() if n < start], first)
    # R leaves the column of its quoted row names out of the header.
    if header and len(_trimmed(first)) == len(header) + 1 and typed[start - 1].startswith('"'):
        header = ["", *header]
    width = len(header or _trimmed(first))
    for number, cells in rows.items():
        is_ragged = any(cells[width:]) or not width <= len(cells) == len(first)
        if is_ragged and (is_strict or _count(cells[width:]) or not (header or _count(cells) > 1)):
            raise InputError(
                f"line {number}: has {len(cells)} cells, which do not fit the other lines. Give "
                "every column a title and a cell, and put numbers with a decimal comma in quotes."
            )
        cells[:] = (cells + [""] * width)[:width]
    return Table(header, rows, skipped, width, delimiter, is_strict)


def _split(lines: list[str], delimiter: str) -> Rows:
    """Split the lines into cells. Return no rows if an unclosed quotation mark swallows some."""
    ended = (f"{' '.join(own.split()) if delimiter == ' ' else own}\n" for own in [*lines, ""])
    reader, rows = csv.reader(ended, delimiter=delimiter, skipinitialspace=True), dict[int, list]()
    with suppress(csv.Error):
        for row in reader:
            if re.search(r"\n[^\n\0]*\d\s*[,;|\s]\s*[-+.]?\d", "\0".join(row)):
                return {}
            if any(cells := [" ".join(cell.split()) for cell in row]) and cells[0][:4] != "sep=":
                rows[reader.line_num] = cells
        return {} if row else rows
    return {}


def _count(cells: list[str]) -> int:
    return sum(bool(readings(cell.lstrip("# "))) for cell in cells)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(index for index, cell in enumerate(cells) if cell) + 1]


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not is_missing(cells[0])


def _is_like(cells: list[str], other: list[str]) -> bool:
    return _count(cells) == _count(other) and (_count(other) > 0 or len(cells) == len(other) > 1)


def _is_units(cells: list[str]) -> bool:
    return all(map(UNIT.fullmatch, cells))


def _header(above: list[list[str]], first: list[str]) -> list[str]:
    """Return the last line that is no title and no row of units."""
    plain = [own for own in above if not _is_comment(own) and len(own) >= min(len(first), 2)]
    if plain:
        return ([cells for cells in plain if not _is_units(cells)] or plain)[-1]
    # NumPy writes its header as a comment.
    if above and _is_comment(last := above[-1]) and not _count(last):
        for cells in ([last[0].lstrip("# ") or "#", *last[1:]], last[1:] if last[0] == "#" else []):
            if len(cells) == len(_trimmed(first)):
                return cells
    return []
