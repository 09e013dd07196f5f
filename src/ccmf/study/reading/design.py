"""A study's `design`: cases that sample the sweep, or that a table lists."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import yaml
from pydantic import Field, NonNegativeInt, model_validator

from ccmf.base.errors import InputError, naming
from ccmf.base.files import locate
from ccmf.base.settings import SettingsModel
from ccmf.base.tables.numbers import is_missing, readings
from ccmf.base.tables.rows import split_rows, table_text
from ccmf.base.tables.table import Table
from ccmf.study.reading.series import NAME, SETTING, column_name, labels_of
from ccmf.study.reading.sweep_values import MAX_CASES, Range
from ccmf.study.row import PATH

WHOLE_NUMBERS = ("count", "seed", "equilibration", "subvoxels", "downsample", "upsample")
WORD = re.compile(r"[^\W\d][\w.]*")
DIGITS = 5
SOBOL_BITS = 30


class Design(SettingsModel):
    """Take the cases from a sample of the sweep or from a table, in place of all combinations."""

    samples: Annotated[int, Field(ge=2, le=MAX_CASES)] | None = None
    """The number of cases, best a power of two. A larger number keeps the earlier ones."""
    seed: NonNegativeInt = 0
    """Selects the scrambling of the Sobol sequence."""
    table: str | None = None
    """In place of samples, a CSV file with rows of settings and of any other properties."""

    @model_validator(mode="after")
    def _require_one_source(self) -> Self:
        if bool(self.samples) == bool(self.table):
            raise InputError("give exactly one of samples and table.")
        return self

    def sample(self, sweep: dict[str, Range | list[Any]]) -> list[dict[str, Any]]:
        """Return cases that sample the sweep's ranges and lists. Equal cases are given once."""
        assert self.samples
        if not any(isinstance(values, Range) for values in sweep.values()):
            raise InputError(
                "design: has no range to sample. Give the sweep one, as in "
                "gamma.sphere: {from: 0.1, to: 10}, or remove design."
            )
        shares = sobol_points(self.samples, len(sweep), self.seed)
        cases = (
            dict(zip(sweep, map(_value_at, sweep, sweep.values(), row), strict=True))
            for row in shares.tolist()
        )
        return list({repr(case): case for case in cases}.values())

    def listed(self, folder: Path, study: dict[str, Any]) -> tuple[list[dict], list[str]]:
        """Return the rows of the table, and the columns that only tell its samples apart."""
        with naming("design"), naming(path := locate(str(self.table), folder)):
            table = split_rows(table_text(path), True, _weight)
            # An untitled first column holds the row numbers of pandas or R.
            titles = {k: title for k, title in enumerate(table.header) if k or title}
            names = {k: column_name(title, study) for k, title in titles.items()}
            if not all(names.values()) or len({*names.values()}) < len(names):
                raise InputError("needs another title over each column.")
            if not any(map(SETTING.fullmatch, names.values())):
                raise InputError(f"has no setting's dotted name, such as {PATH}, over any column.")
            if table.skipped:
                raise InputError(f"line {table.skipped[0]} is no case. Correct it, or delete it.")
            labels = labels_of(table, names)
            rows = [{n: _cell(table, line, k, n) for k, n in names.items()} for line in table.rows]
        return rows, labels


def sobol_points(count: int, dimensions: int, seed: int) -> np.ndarray:
    """Return Sobol points with a random linear scrambling of their binary digits, and a shift.

    They are scrambled here because they enter the keys of stored solves, and SciPy does not keep
    the points that it gives for a seed.
    """
    from scipy.stats import qmc  # slow to import

    rng, places = np.random.default_rng(seed), np.arange(SOBOL_BITS)[::-1]
    shift = rng.integers(2, size=(dimensions, SOBOL_BITS), dtype=np.uint32)[:, ::-1]
    lower = np.tril(rng.integers(2, size=(dimensions, SOBOL_BITS, SOBOL_BITS), dtype=np.uint32), -1)
    points = qmc.Sobol(dimensions, scramble=False).random_base2(math.ceil(math.log2(count)))[:count]
    digits = (points * 2**SOBOL_BITS).astype(int)[..., None] >> places & 1
    digits += np.einsum("dij,ndj->ndi", lower, digits) + shift
    return digits % 2 @ 2.0 ** (places - SOBOL_BITS)


def _value_at(name: str, values: Range | Sequence[Any], share: float) -> Any:
    """Return the value that lies this share of the way through a range or a list."""
    if isinstance(values, Range) and not values.is_open:
        values = values.values()
    if not isinstance(values, Range):
        return values[int(share * len(values))]
    is_whole = name.removeprefix("microstructure.") in WHOLE_NUMBERS
    low, high = sorted([values.start, values.stop])
    high += is_whole
    value = low * (high / low) ** share if values.scale == "log" else low + share * (high - low)
    if is_whole:
        return math.floor(value)
    more = round(math.log10(max(abs(low), abs(high)) / (high - low))) if high > low else 12 - DIGITS
    return float(f"{value:.{DIGITS + max(more, 0)}g}")


def _weight(cells: list[str]) -> float:
    """Count the settings. A mere word counts a little, so that a header with a slip is found."""
    return len([*filter(SETTING.fullmatch, cells)]) or any(map(WORD.fullmatch, cells)) / 2


def _cell(table: Table, line: int, index: int, name: str) -> Any:
    """Return one cell of the table as a number, a list or text."""
    text, is_setting = table.rows[line][index], SETTING.fullmatch(name)
    if is_setting and not text:
        raise InputError(f"line {line} has an empty cell. Give every setting a value.")
    if readings(text) and not (name in (PATH, "microstructure.dataset") or NAME.fullmatch(name)):
        value = table.number(line, index)
        return int(value) if value.is_integer() and abs(value) < 1e15 and not is_setting else value
    if not is_setting:
        return None if is_missing(text) else text
    try:
        return yaml.safe_load(text) if text.startswith("[") and name != PATH else text
    except yaml.YAMLError:
        raise InputError(f"{text} is no list. Write it as [1, 1, 0], in quotes.") from None
