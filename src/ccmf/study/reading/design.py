"""A study's `design`: cases that sample the sweep, or that a table lists."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import yaml
from pydantic import Field, NonNegativeInt, model_validator

from ccmf.base.errors import InputError, naming
from ccmf.base.files import locate
from ccmf.base.settings import SettingsModel
from ccmf.base.tables.numbers import Notation, readings
from ccmf.base.tables.rows import split_rows
from ccmf.base.text import read_text
from ccmf.study.reading.sweep_values import MAX_CASES, Range

WHOLE_NUMBERS = ("count", "seed", "equilibration", "subvoxels", "downsample", "upsample")
DIGITS = 5
SOBOL_BITS = 30


class Design(SettingsModel):
    """Fewer cases than all combinations of the sweep."""

    samples: Annotated[int, Field(ge=2, le=MAX_CASES)] | None = None
    """The number of cases, best a power of two. A larger number keeps the earlier ones."""
    seed: NonNegativeInt = 0
    """Selects the scrambling of the Sobol sequence."""
    table: str | None = None
    """In place of samples, a CSV file with a row for each case and a setting in each title."""

    @model_validator(mode="after")
    def _require_one_source(self) -> Self:
        if bool(self.samples) == bool(self.table):
            raise InputError("give exactly one of samples and table.")
        return self

    def sample(self, sweep: dict[str, Range | list[Any]]) -> list[dict[str, Any]]:
        """Each list is sampled too. Equal cases are given once."""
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

    def listed(self, folder: Path) -> list[dict[str, Any]]:
        text = read_text(path := locate(str(self.table), folder))
        with naming(f"design: {path}"):
            table = split_rows(text, least_numbers=1)
            if not (table.header and all(table.header)) or len({*table.header}) < len(table.header):
                raise InputError("needs a first line with another setting over each column.")
            if table.skipped:
                raise InputError(f"line {table.skipped[0]} is no case. Correct it, or delete it.")
            for line in (line for line, row in table.rows.items() if not all(map(str.strip, row))):
                raise InputError(f"line {line} has an empty cell. Give every setting a value.")
            notation = Notation(
                [cell for row in table.rows.values() for cell in row], table.delimiter
            )
            rows = ([_cell(cell, notation) for cell in row] for row in table.rows.values())
            return [dict(zip(table.header, row, strict=True)) for row in rows]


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
    digits = (
        DIGITS + max(round(math.log10(max(abs(low), abs(high)) / (high - low))), 0)
        if high > low
        else 12
    )
    return float(f"{value:.{digits}g}")


def _cell(text: str, notation: Notation) -> Any:
    if readings(text):
        return notation.read(text)
    try:
        return yaml.safe_load(text) if text.startswith("[") else text
    except yaml.YAMLError:
        raise InputError(f"{text} is no list. Write it as [1, 1, 0], in quotes.") from None
