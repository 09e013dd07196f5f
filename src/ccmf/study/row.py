"""A case in its place in a study, and its settings by their dotted names."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ccmf.base.keys import canonical, key_of
from ccmf.geometry.energies import ENERGY_SETTINGS, TABLES
from ccmf.study.accuracy import Accuracy
from ccmf.study.case import Case

MAX_NAME_PARTS = 12
PATH = "microstructure.path"
PLACES = ("tile.x", "tile.y", "tile.z")
# Raise this when a search comes to give another estimate. No solve is repeated.
ESTIMATE_REVISION = 3
# Raise this when the 3D value from a section comes to differ, or its stand-ins do.
SECTION_REVISION = 2


@dataclass(frozen=True)
class Row:
    """One combination of a study's settings. It asks for solves, and has a value."""

    scenario: str | None
    case: Case
    """Its single cell or, with `accuracy`, the cell from which its search starts."""
    accuracy: Accuracy | None = None
    properties: dict[str, Any] = field(default_factory=dict, compare=False)
    """What a sample sheet says of it, beside the settings. They change no solve."""
    is_replicate: bool = field(default=False, compare=False)
    """Whether its file is one of a series, in which replicates are averaged."""
    recorded_key: str = ""
    """The key under which an earlier run stored its estimate, if it was restored from that run."""

    @cached_property
    def key(self) -> str:
        """The name of its value in the store, of its log, and of its line in the table."""
        return (self.recorded_key or key_of(self.identity())) if self.accuracy else self.case.key

    def identity(self) -> dict[str, Any]:
        """Return exactly what determines its value."""
        if not self.accuracy:
            return self.case.identity()
        if self.case.is_section:
            accuracy = self.accuracy.model_dump()
            return {"case": self.case.key, "accuracy": accuracy, "section": SECTION_REVISION}
        return {
            "case": self.case.key,
            "accuracy": self.accuracy.model_dump(),
            # A scan's search starts on a coarser grid, unless the study gives one.
            "first_grid": self.case.family().cell(0, 0).grid(),
            "revision": ESTIMATE_REVISION,
        }

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every setting, with the defaults filled in."""
        boundary = self.case.loading.boundary
        return self.case.model_dump(mode="json") | {"boundary": boundary}

    def value(self, name: str) -> Any:
        """Return the setting of that dotted name as a table shows it, or None if there is none."""
        if name in self.properties:
            return self.properties[name]
        tile = self.settings["microstructure"].get("tile")
        if name in PLACES and tile is not None:
            return getattr(self.case.microstructure, "place", {}).get(name[-1])
        value: Any = self.settings | {"scenario": self.scenario, "tile": tile}
        for part in path_of(name):
            value = value.get(part) if isinstance(value, dict) else None
        return table_cell(value)

    def describe(self, swept: Sequence[str]) -> str:
        values = [f"{name}={value}" for name in swept if (value := self.value(name)) is not None]
        return " ".join([*([self.scenario] if self.scenario else []), *values])


def table_cell(value: Any) -> Any:
    is_nested = isinstance(value, list | dict)
    return json.dumps(canonical(value), ensure_ascii=False) if is_nested else value


def path_of(name: str) -> list[str]:
    """Split a dotted name. A phase's name and a table's key may themselves hold dots."""
    parts = name.split(".", -1 if name.startswith("gamma.") else MAX_NAME_PARTS)
    own = 3
    if parts[0] == "gamma" and parts[1:]:
        own = next((k for k in range(2, len(parts)) if parts[k] in ENERGY_SETTINGS), len(parts))
        parts[1:own], own = [".".join(parts[1:own])], 2
    if parts[0] in ("gamma", "interface") and parts[own + 1 :] and parts[own] in TABLES:
        parts[own + 1 :] = [".".join(parts[own + 1 :])]
    if parts[1:2] == ["populations"] and parts[3:4] == ["grading"] and parts[4:]:
        parts[4:] = [".".join(parts[4:])]
    return parts


def swept_gammas(rows: Sequence[Row], swept: Sequence[str]) -> list[str]:
    """Return the swept energies that every case has, and for which the proven band holds."""
    banded = [
        {
            name + end: value
            for name, energy in row.case.material.by_setting.items()
            if energy.has_band
            for end, value in energy.numbers.items()
        }
        for row in rows
    ]
    values = {name: {own.get(name) for own in banded} for name in swept}
    return [name for name, seen in values.items() if len(seen) > 1 and None not in seen]
