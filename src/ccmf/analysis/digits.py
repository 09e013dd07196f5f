"""Numbers are printed with only the digits that their bounds and errors support."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import NamedTuple

MAX_DIGITS = 6


class Rounded(NamedTuple):
    """These are rounded numbers as text, which is empty where there is no such number."""

    value: str
    ci95: str
    lower: str
    upper: str

    def __str__(self) -> str:
        return " ± ".join(filter(None, self[:2])) or f"{self.lower} to {self.upper}"


def supported(
    value: float, ci95: float, lower: float, upper: float, grid_error: float = math.nan
) -> Rounded:
    """Round a value to the digits that its errors support, and its bounds and interval outwards.

    The bounds have one more digit. If the value would then lie outside them, it gains that digit,
    or they lose it where the interval or the grid error would not support it.
    """
    if math.isnan(upper):  # an estimate has no bounds
        return Rounded(*with_error(value, ci95), "", "")
    magnitude = math.floor(math.log10(upper)) if upper > 0 else 0
    proven = magnitude + 1 - MAX_DIGITS if upper > 0 else 0
    if upper > lower:
        proven = max(proven, math.ceil(math.log10(upper - lower)))
    estimated = [math.floor(math.log10(error)) for error in (ci95 / 10, grid_error) if error > 0]
    # However large its error, a value keeps two digits where its bounds fix them.
    place = max(proven, min(max(estimated, default=proven), magnitude - 1))

    def rounded(of_value: int, of_bounds: int) -> Rounded:
        return Rounded(
            at_place(value, of_value),
            at_place(ci95, of_value, ROUND_CEILING),
            at_place(lower, of_bounds, ROUND_FLOOR),
            at_place(upper, of_bounds, ROUND_CEILING),
        )

    text = rounded(place, place - 1)
    if math.isnan(value) or float(text.lower) <= float(text.value) <= float(text.upper):
        return text
    is_limited = place <= max(estimated, default=-math.inf)
    return rounded(place, place) if is_limited else rounded(place - 1, place - 1)


def with_error(value: float, error: float) -> tuple[str, str]:
    """Return an estimate and its error as text. The error has two digits and is rounded up."""
    sizes = (abs(value) * 10.0 ** (1 - MAX_DIGITS), error / 10)
    place = max((math.floor(math.log10(size)) for size in sizes if size > 0), default=0)
    return at_place(value, place), at_place(error, place, ROUND_CEILING)


def at_place(value: float, place: int, rounding: str = ROUND_HALF_EVEN) -> str:
    """Round to a multiple of 10**place. Above the units, an exponent shows where digits end."""
    if math.isnan(value):
        return ""
    rounded = Decimal(repr(float(value))).quantize(Decimal(1).scaleb(place), rounding)
    return f"{rounded:f}" if -9 <= place <= 0 else f"{rounded:e}"


def significant(value: float, digits: int, rounding: str) -> float:
    return float(Context(digits, rounding).create_decimal(repr(float(value))))


def rounded_up(value: float, digits: int) -> str:
    return f"{significant(value, digits, ROUND_CEILING):g}"
