"""What a search has found. It is stored, so its fields are part of the store's format."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

REACHED, NOT_REACHED = "reached", "not_reached"


class Solve(NamedTuple):
    key: str
    weight: float
    """The estimate is the sum of the solves' values, each times its weight."""
    settings: dict[str, Any]
    """The settings in which the solve differs from its point, by their dotted names."""


class PartialValue(NamedTuple):
    """The value on one grid, or for one size of the cell."""

    x: float
    """The voxel size over the coarsest, or the cell's edge over the smallest."""
    gamma_eff: float
    error: float
    """Half the 95 % interval that the scatter of its cells gives."""
    cells: int


@dataclass(frozen=True)
class Estimate:
    """A value with its errors, which are half widths of 95 % intervals, or NaN if unknown."""

    gamma_eff: float
    error: float
    sampling_error: float
    grid_error: float
    size_error: float
    solver_error: float
    threshold_error: float = math.nan
    status: str = NOT_REACHED
    limit: str = ""
    """In one word, what has ended the search short of its target."""
    cause: str = ""
    """What a reader must know, with the cure."""
    solves: list[Solve] = field(default_factory=list)
    over_grids: list[PartialValue] = field(default_factory=list)
    """The infinite-volume limit on each grid."""
    over_sizes: list[PartialValue] = field(default_factory=list)
    """The mean of the cells of each size, corrected for the grid."""
    section_error: float = math.nan
    """For the 3D value from a section, the part of `error` that no section can remove."""
    gamma_image: float = math.nan
    """The value of the scan or the section itself, where it was solved whole."""
    section: dict[str, Any] = field(default_factory=dict)
    """What was measured of a section and of its stand-ins."""
    tortuosity_error: float = math.nan
    """The error of the weighted sum of the solves' crack areas. It has no unit."""

    def within(self, least: float, most: float) -> Self:
        """Cut its interval off at the least and the most energy, and give the middle of it."""
        value = min(max(self.gamma_eff, least), most)
        low, high = max(value - self.error, least), min(value + self.error, most)
        if least < low and high < most:
            return self
        return replace(self, gamma_eff=(low + high) / 2, error=(high - low) / 2)

    def record(self) -> dict[str, Any]:
        return {name: _for_json(value) for name, value in vars(self).items()}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        series = {
            name: [PartialValue(*map(_number, value)) for value in record[name]]
            for name in ("over_grids", "over_sizes")
        }
        values: dict[str, Any] = {name: _number(value) for name, value in record.items()}
        values |= series | {"solves": [Solve(*solve) for solve in record["solves"]]}
        return cls(**values)


def _for_json(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [*map(_for_json, value)]
    return None if isinstance(value, float) and math.isnan(value) else value


def _number(value: Any) -> Any:
    return math.nan if value is None else value
