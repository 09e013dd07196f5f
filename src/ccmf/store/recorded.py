"""A study as its folder's settings record has it, whatever the defaults have become since."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ccmf.base.errors import InputError
from ccmf.store.migration import recorded_rows
from ccmf.study.accuracy import Accuracy
from ccmf.study.case import Case
from ccmf.study.figure_specs.kinds import FIGURE_KINDS
from ccmf.study.measurement import Measurement
from ccmf.study.reading.messages import explain
from ccmf.study.reading.yaml_file import read_yaml
from ccmf.study.row import Row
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
        rows = tuple(
            RecordedRow(
                row["scenario"],
                Case.model_validate(row["settings"], context=context),
                accuracy,
                row["key"],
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
        )
    except ValidationError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in explain(error))) from None
