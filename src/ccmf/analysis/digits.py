"""Numbers with only the digits that their bounds support."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import NamedTuple

MAX_DIGITS = 6


class Rounded(NamedTuple):
    """Text; empty where there is no such number."""

    value: str
    ci95: str
    lower: str
    upper: str


def supported(
    value: float, ci95: float, lower: float, upper: float, grid_error: float = math.nan
) -> Rounded:
    """The value's last digit is off by one at most, unless it needs one more to stay in its bounds.

    So it ends no later than the first digit of the grid error. The rest is rounded outwards.
    """
    place = math.floor(math.log10(upper)) + 1 - MAX_DIGITS if upper > 0 else 0
    if upper > lower:
        place = max(place, math.ceil(math.log10(upper - lower)))
    if ci95 > 0:
        place = max(place, math.floor(math.log10(ci95)) - 1)
    if grid_error > 0:
        place = max(place, math.floor(math.log10(grid_error)))
    low, high = at_place(lower, place - 1, ROUND_FLOOR), at_place(upper, place - 1, ROUND_CEILING)
    if not math.isnan(value) and not float(low) <= float(at_place(value, place)) <= float(high):
        place -= 1
    return Rounded(at_place(value, place), at_place(ci95, place, ROUND_CEILING), low, high)


def at_place(value: float, place: int, rounding: str = ROUND_HALF_EVEN) -> str:
    """Rounded to a multiple of 10**place. Above the units, an exponent shows where digits end."""
    if math.isnan(value):
        return ""
    rounded = Decimal(repr(float(value))).quantize(Decimal(1).scaleb(place), rounding)
    return f"{rounded:f}" if -9 <= place <= 0 else f"{rounded:e}"


def significant(value: float, digits: int, rounding: str) -> float:
    if value == 0 or not math.isfinite(value):
        return value
    return float(at_place(value, math.floor(math.log10(value)) + 1 - digits, rounding))


def rounded_up(value: float, digits: int) -> str:
    return f"{significant(value, digits, ROUND_CEILING):g}"
