"""The studies that were last run in this folder: the default of `ccmf status` and of the report."""

import json
import os
from contextlib import suppress
from pathlib import Path

from ccmf.base.files import write_json
from ccmf.store.records import Store
from ccmf.study.reading.config import study_paths


def record_run(paths: list[Path], store: Store) -> None:
    with suppress(OSError):  # a run with nothing to do needs no writable folder
        write_json(_record(store), {"studies": [*map(os.path.relpath, paths)]})


def last_studies(store: Store) -> list[Path]:
    """Those whose files still exist; failing that, those of config/config.yaml."""
    try:
        paths = [*map(Path, json.loads(_record(store).read_bytes())["studies"])]
    except (OSError, ValueError, KeyError, TypeError):
        paths = []
    return [path for path in paths if path.exists()] or study_paths({})


def _record(store: Store) -> Path:
    return store.root / "last_run.json"
