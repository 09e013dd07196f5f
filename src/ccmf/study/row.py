"""A case in its place in a study, and its settings by their dotted names."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ccmf.base.keys import canonical, key_of
from ccmf.study.accuracy import Accuracy
from ccmf.study.case import Case
from ccmf.study.energies import DirectionalSettings

MAX_NAME_PARTS = 6
# Raise this when the same solves come to give another estimate. No solve is repeated.
ESTIMATE_REVISION = 1


@dataclass(frozen=True)
class Row:
    """One combination of a study's settings. It asks for solves, and has a value."""

    scenario: str | None
    case: Case
    """Its single cell or, with `accuracy`, the cell from which its search starts."""
    accuracy: Accuracy | None = None

    @cached_property
    def key(self) -> str:
        """The name of its value in the store, of its log, and of its line in the table."""
        return key_of(self.identity()) if self.accuracy else self.case.key

    def identity(self) -> dict[str, Any]:
        """Exactly what determines its value."""
        if not self.accuracy:
            return self.case.identity()
        accuracy = self.accuracy.model_dump()
        return {"case": self.case.key, "accuracy": accuracy, "revision": ESTIMATE_REVISION}

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every setting, with the defaults filled in."""
        boundary = self.case.loading.boundary
        return self.case.model_dump(mode="json") | {"boundary": boundary}

    def value(self, name: str) -> Any:
        """The setting of that dotted name, as one cell of a table; None if the case has none."""
        tile = self.settings["microstructure"].get("tile")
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
    """The parts of a dotted name. The name of a phase may itself hold dots."""
    if not name.startswith("gamma."):
        return name.split(".", MAX_NAME_PARTS)
    phase, _, last = name.removeprefix("gamma.").rpartition(".")
    return (
        ["gamma", phase, last]
        if phase and last in DirectionalSettings.model_fields
        else name.split(".", 1)
    )


def swept_gammas(rows: Sequence[Row], swept: Sequence[str]) -> list[str]:
    """The swept gammas and interfaces that every case has. Each has an area, and so a band."""
    names = [name for name in swept if name[:6] != "gamma." or len(path_of(name)) == 2]
    values = {name: {row.case.material.energies.get(name) for row in rows} for name in names}
    return [name for name, seen in values.items() if len(seen) > 1 and None not in seen]
