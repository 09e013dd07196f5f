"""The ways to give a sweep's values: a list, a range or directions, under a name or nested."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ccmf.base.errors import InputError
from ccmf.base.settings import SettingsModel
from ccmf.study.directions import Directions

MAX_CASES = 100_000


class Range(SettingsModel):
    """Evenly spaced values, both ends included. Without count and step, the step is 1."""

    start: float = Field(alias="from")
    stop: float = Field(alias="to")
    count: Annotated[int, Field(ge=2, le=MAX_CASES)] | None = None
    step: float | None = None
    """The distance between neighbours, in place of count."""
    scale: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _require_one_meaning(self) -> Self:
        if not math.isfinite(self.stop - self.start):
            raise InputError("from and to are too far apart to compute with. Narrow the range.")
        if self.scale == "log" and min(self.start, self.stop) <= 0:
            raise InputError("a log range needs from and to above 0.")
        if self.count and self.step is not None:
            raise InputError("has both count and step. Remove one.")
        if not self.is_open:
            self.require_values()
        return self

    @property
    def is_open(self) -> bool:
        """Whether it has only its ends, between which a design may take any value."""
        return self.count is None and self.step is None

    def require_values(self) -> None:
        if self.count:
            return
        if self.scale == "log":
            raise InputError("a log range needs a count, and takes no step.")
        if self.step is None and not (self.start.is_integer() and self.stop.is_integer()):
            raise InputError("from and to are not whole numbers, so add a step or a count.")
        if self.step == 0 or self._steps > MAX_CASES:
            raise InputError(f"gives more than {MAX_CASES:,} values. Give a longer step.")
        if not math.isclose(self._steps, round(self._steps)):
            raise InputError(
                f"steps of {self.step:g} from {self.start:g} miss {self.stop:g}. "
                "Change to or step, or give a count in place of step."
            )

    @property
    def _steps(self) -> float:
        return abs((self.stop - self.start) / (self.step or 1))

    @property
    def size(self) -> int:
        return self.count or round(self._steps) + 1

    def values(self) -> list[float]:
        space = np.geomspace if self.scale == "log" else np.linspace
        values = space(self.start, self.stop, self.size)
        if self.scale == "linear":
            values[np.abs(values) < 1e-12 * np.abs(values).max()] = 0
        # Rounded, so that 0.1 + 0.2 is the same case as a typed 0.3.
        return [float(f"{value:.12g}") for value in values]


def _form(values: Any) -> str:
    if not isinstance(values, dict):
        return "list"
    return "normals" if "over" in values else "range"


def _by_dotted_names(sweep: Any) -> Any:
    if not isinstance(sweep, dict):
        return sweep
    flat = {}
    for name, values in _entries(sweep):
        if name in flat:
            raise InputError(f"{name} is given twice. Remove one.")
        flat[name] = values
    return flat


def _entries(sweep: dict[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, values in sweep.items():
        is_section = isinstance(values, dict) and not {"from", "to", "over"} & set(values)
        if is_section and any(isinstance(value, list | dict) for value in values.values()):
            yield from _entries(values, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", values


Values = Annotated[
    Annotated[list[Any], Field(min_length=1), Tag("list")]
    | Annotated[Range, Tag("range")]
    | Annotated[Directions, Tag("normals")],
    Discriminator(_form),
]
Section = dict[str, Values | dict[str, Values]]
Sweep = Annotated[
    dict[str, Values],
    BeforeValidator(_by_dotted_names, json_schema_input_type=dict[str, Values | Section]),
]
