"""Restoring a study from the settings that its run recorded, whatever the defaults are now."""

import json
from contextlib import suppress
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


def recorded_study(record: dict[str, Any], path: Path) -> Study:
    """Return the study of a settings record. The files that it names lie beside `path`."""
    # The record lacks the style's path, and whether the sweep is a design.
    typed: Any = {}
    with suppress(InputError):
        typed = read_yaml(path)[0] or {}
    try:
        rows = tuple(_recorded_row(row, record, path.parent) for row in recorded_rows(record))
        return Study(
            path,
            tuple(record["swept"]),
            rows,
            tuple(FIGURE_KINDS[own["kind"]](**own) for own in record["figures"].values()),
            fields=record["fields"],
            unit=record["unit"],
            style=typed.get("style"),
            calibrate=record.get("calibrate") and Measurement(**record["calibrate"]),
            accuracy=rows[0].accuracy,
            has_design=bool(typed.get("design")),
            labels=tuple(record.get("labels", ())),
        )
    except ValidationError as error:
        lines = [f"{path}: {line}" for line in dict.fromkeys(explain(error))]
        cure = "Its tables still open. For the rest, make that change and run the study again."
        raise InputError("\n".join([*lines, cure])) from None


def _recorded_row(row: dict[str, Any], record: dict[str, Any], folder: Path) -> Row:
    accuracy = record.get("accuracy") and Accuracy(**record["accuracy"])
    context = {"folder": folder}
    if accuracy and record["format"] > 1:
        context = for_search(row["settings"], context)
    case = Case.model_validate(row["settings"], context=context)
    is_replicate = PATH in record.get("labels", ())
    return Row(row["scenario"], case, accuracy, row.get("properties", {}), is_replicate, row["key"])


def keep_estimates(study: Study, store: Store) -> None:
    """Copy the estimates that an earlier release made for this study to today's keys."""
    for path in (store.root.parent / study.name).glob(settings_file("*")):
        with suppress(InputError, OSError, ValueError, LookupError):
            if (record := json.loads(path.read_bytes()))["format"] == 1 and record["accuracy"]:
                for old in filter(store.has_value, recorded_study(record, study.path).rows):
                    new = Row(None, old.case, old.accuracy)
                    if not store.has_value(new) and _is_unchanged(old, store):
                        store.write_estimate(new, store.read_estimate(old))


def _is_unchanged(row: Row, store: Store) -> bool:
    """Return whether the files that a row reads are still those behind its estimate."""
    if isinstance(row.case.microstructure, Generated):
        return True
    key = row.case.with_microstructure(row.case.family().cell(0, 0)).microstructure_key
    solves = (store.read_solve(solve.key) for solve in store.read_estimate(row).solves)
    return any(solve["settings"]["microstructure"] == key for solve in solves)
