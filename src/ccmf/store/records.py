"""Microstructures and solves on disk, each under the key of what determines it.

docs/results.md describes the format. Every later version must go on reading it.
"""

import json
import zipfile
import zlib
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.files import atomic_write, write_json
from ccmf.base.keys import key_of
from ccmf.base.labels import label_fractions
from ccmf.microstructures.kind import Cell
from ccmf.solver.solution import DetailedSolution, Solution
from ccmf.store.fields import StoredFields
from ccmf.store.paths import RESULTS
from ccmf.study.case import Case

FORMAT = 1
RESULT_NAMES = ("gamma_eff", "lower", "upper", "status", "iterations", "seconds")


def result_of(solution: Solution) -> dict[str, Any]:
    return {name: getattr(solution, name) for name in RESULT_NAMES}


@dataclass(frozen=True)
class Store:
    root: Path

    def labels_path(self, key: str) -> Path:
        return self.root / "microstructures" / f"{key}.npz"

    def microstructure_path(self, key: str) -> Path:
        return self.root / "microstructures" / f"{key}.json"

    def solve_path(self, key: str) -> Path:
        return self.root / "solves" / f"{key}.json"

    def fields_path(self, key: str) -> Path:
        return self.root / "fields" / f"{key}.npz"

    def waiting_fields_path(self, key: str) -> Path:
        """Where a solve leaves its fields: Snakemake clears `fields_path` before that job."""
        return self.root / "fields" / f"{key}.waiting.npz"

    def batch_path(self, key: str, run: str) -> Path:
        return self.root / "batches" / f"{key}-{run}.done"

    def checkpoint_path(self, key: str) -> Path:
        return self.root / "checkpoints" / key / "state"

    def is_solved(self, case: Case) -> bool:
        return self.solve_path(case.key).exists()

    def solved_keys(self) -> set[str]:
        return {path.stem for path in (self.root / "solves").glob("*.json")}

    def log_path(self, name: str) -> Path:
        return self.root / "logs" / f"{name}.log"

    def write_microstructure(self, case: Case, cell: Cell) -> None:
        with atomic_write(self.labels_path(case.microstructure_key)) as file:
            np.savez_compressed(file, labels=cell.labels)
        _write_record(
            self.microstructure_path(case.microstructure_key),
            settings=case.microstructure.identity(),
            shape=cell.labels.shape,
            fractions=label_fractions(cell.labels),
            details=cell.details,
        )

    def write_solve(self, case: Case, solution: DetailedSolution, areas: dict[int, float]) -> None:
        # With a copy of the microstructure's record, a solve can be understood on its own.
        _write_record(
            self.solve_path(case.key),
            settings=case.identity(),
            microstructure=self.read_microstructure(case.microstructure_key),
            result=result_of(solution),
            areas=areas,
            history=[step._asdict() for step in solution.history],
            trace=[sample._asdict() for sample in solution.trace],
        )

    def write_fields(self, key: str, fields: StoredFields) -> None:
        with atomic_write(self.waiting_fields_path(key)) as file:
            np.savez_compressed(file, **vars(fields))

    def read_labels(self, key: str) -> np.ndarray:
        return _read_arrays(self.labels_path(key), "labels")[0]

    def read_fields(self, key: str) -> StoredFields:
        return StoredFields(
            *_read_arrays(self.fields_path(key), "labels", "flow", "cut", "spacing")
        )

    def read_microstructure(self, key: str) -> dict[str, Any]:
        return _read_record(self.microstructure_path(key))

    def read_solve(self, key: str) -> dict[str, Any]:
        return _read_record(self.solve_path(key))


STORE = Store(RESULTS / "_store")


def stored_fractions(microstructure_record: dict[str, Any]) -> dict[int, float]:
    return {int(label): share for label, share in microstructure_record["fractions"].items()}


def stored_areas(solve_record: dict[str, Any]) -> dict[int, float]:
    """Empty for the methods for comparison, and in records from before there were areas."""
    return {int(label): area for label, area in solve_record.get("areas", {}).items()}


def _read_arrays(path: Path, *names: str) -> list[np.ndarray]:
    try:
        with np.load(path) as archive:
            return [archive[name] for name in names]
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, zlib.error):
        raise _damaged(path) from None


def _write_record(path: Path, **content: Any) -> None:
    write_json(path, {"format": FORMAT, "ccmf_version": version("ccmf"), **content})


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
        is_newer = record["format"] > FORMAT
        is_intact = is_newer or key_of(record["settings"]) == path.stem
    except (OSError, ValueError, KeyError, TypeError):
        raise _damaged(path) from None
    if is_newer:
        raise InputError(f"{path}: has format {record['format']}, from a newer ccmf. Upgrade ccmf.")
    if not is_intact:
        raise _damaged(path)
    return record


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: is missing or damaged. Delete it, and it will be computed again.")
