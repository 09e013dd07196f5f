"""A study as its folder's settings record has it, whatever the defaults have become since."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ccmf.base.errors import InputError
from ccmf.microstructures.generators.generated import Generated
from ccmf.store.migration import recorded_rows
from ccmf.store.paths import settings_file
from ccmf.store.records import Store
from ccmf.study.accuracy import Accuracy, for_search
from ccmf.study.case import Case
from ccmf.study.figure_specs.kinds import FIGURE_KINDS
from ccmf.study.measurement import Measurement
from ccmf.study.reading.messages import explain
from ccmf.study.reading.yaml_file import read_yaml
from ccmf.study.row import PATH, Row
from ccmf.study.study import Study


@dataclass(frozen=True)
class RecordedRow(Row):
    """A row whose estimate stays the one that its folder shows."""

    estimate_key: str = ""

    @property
    def key(self) -> str:
        return self.estimate_key if self.accuracy else self.case.key


def recorded_study(record: dict[str, Any], path: Path) -> Study:
    """The files that its settings name are looked for beside the study file at `path`."""
    context = {"folder": path.parent}
    # The record lacks the style's path, and whether the sweep is a design.
    typed: Any = {}
    with suppress(InputError):
        typed = read_yaml(path)[0] or {}
    try:
        accuracy = record.get("accuracy") and Accuracy(**record["accuracy"])
        has_windows = accuracy and record.get("format", 1) > 1
        rows = tuple(
            RecordedRow(
                row["scenario"],
                Case.model_validate(
                    row["settings"],
                    context=for_search(row["settings"], context) if has_windows else context,
                ),
                accuracy,
                row["key"],
                properties=row.get("properties", {}),
                is_replicate=PATH in record.get("labels", ()),
            )
            for row in recorded_rows(record)
        )
        return Study(
            path,
            tuple(record["swept"]),
            rows,
            tuple(FIGURE_KINDS[own["kind"]](**own) for own in record["figures"].values()),
            fields=record["fields"],
            unit=record["unit"],
            style=typed.get("style"),
            calibrate=record.get("calibrate") and Measurement(**record["calibrate"]),
            accuracy=accuracy,
            has_design=bool(typed.get("design")),
            labels=tuple(record.get("labels", ())),
        )
    except ValidationError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in explain(error))) from None


def keep_estimates(study: Study, store: Store) -> None:
    """Let the estimates of the study's folder count on, though a search now takes other solves."""
    for path in (store.root.parent / study.name).glob(settings_file("*")):
        with suppress(InputError, OSError, ValueError, LookupError):
            if (record := json.loads(path.read_bytes()))["format"] == 1 and record["accuracy"]:
                for old in filter(store.has_value, recorded_study(record, study.path).rows):
                    new = Row(None, old.case, old.accuracy)
                    if not store.has_value(new) and _is_unchanged(old, store):
                        store.write_estimate(new, store.read_estimate(old))


def _is_unchanged(row: Row, store: Store) -> bool:
    """Whether the files that a row reads are still those from which its estimate was made."""
    if isinstance(row.case.microstructure, Generated):
        return True
    cell = row.case.family().cell(0, 0)
    settings = {name: getattr(row.case, name) for name in Case.model_fields}
    key = Case.model_validate(settings | {"microstructure": cell}).microstructure_key
    solves = (store.read_solve(solve.key) for solve in store.read_estimate(row).solves)
    return any(solve["settings"]["microstructure"] == key for solve in solves)
