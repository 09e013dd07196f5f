"""A table of crack energies is linear between its entries and constant beyond them."""

import math
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat

from ccmf.base.errors import InputError


def _in_order(table: dict[str, float]) -> dict[str, float]:
    try:
        places = {float(key) for key in table}
    except ValueError:
        places = {math.nan}
    if len(places) < len(table) or not all(map(math.isfinite, places)):
        raise InputError(
            f"has the entries {', '.join(table)}. Give a different number, with no unit, "
            "before each colon."
        )
    return dict(sorted(table.items(), key=lambda entry: float(entry[0])))


Table = Annotated[dict[str, NonNegativeFloat], Field(min_length=1), AfterValidator(_in_order)]
"""Its keys are numbers. They stay as they were typed, since they are parts of dotted names."""


def entries_of(table: Table) -> tuple[tuple[float, float], ...]:
    return tuple((float(key), energy) for key, energy in table.items())


def interpolated(table: Table, places: np.ndarray) -> np.ndarray:
    return np.interp(places, *np.transpose(entries_of(table)))
