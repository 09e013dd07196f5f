"""Read numbers with a decimal point or comma, and with or without a thousands separator."""

import math
import re

# What spreadsheets write for a formula that failed, in several languages.
FAILED_FORMULA = re.compile(r"#(N/[AD]|NV|N/B|[¡¿]?[A-ZÀ-Ý/0]+[!?])")
MISSING = re.compile(r"|[-\u2013\u2014?]+|n[./]?[ad]\.?|nan|null|none|#{3,}", re.IGNORECASE)
OTHER = {".": ",", ",": "."}
# These are thousands separators in any notation.
SPACED = re.compile(r"(?<=\d)[ '\u2019\u2009](?=\d{3}(\D|$))")
NUMBER = r"[-+]?(?=[{0}]?\d)(\d*|[1-9]\d{{0,2}}([{1}]\d{{3}})+(?![eE]))([{0}]\d*)?([eE][-+]?\d+)?"
NUMBERS = {mark: re.compile(NUMBER.format(mark, other)) for mark, other in OTHER.items()}


def is_missing(cell: str) -> bool:
    return bool(MISSING.fullmatch(cell) or FAILED_FORMULA.fullmatch(cell))


def readings(cell: str) -> dict[str, float]:
    """Return the cell's value for each decimal mark with which it is a number."""
    text, whole = SPACED.sub("", cell.removesuffix("%").strip()), 100 if cell[-1:] == "%" else 1
    marks = (mark for mark in NUMBERS if NUMBERS[mark].fullmatch(text))
    found = {mark: float(text.replace(OTHER[mark], "").replace(mark, ".")) for mark in marks}
    return {mark: value / whole for mark, value in found.items() if math.isfinite(value)}
