"""Microstructures and solves on disk, each under the key of what determines it.

docs/results.md describes the format, and migration.py brings earlier ones up to it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.accuracy.estimate import Estimate
from ccmf.base.files import atomic_write, write_json
from ccmf.base.keys import digest_of, key_of
from ccmf.base.labels import OTHERS
from ccmf.microstructures.cell import Cell
from ccmf.solver.solution import DetailedSolution, Solution
from ccmf.store.fields import StoredFields
from ccmf.store.paths import RESULTS
from ccmf.store.reading import FORMAT, RESULT_NAMES, read_arrays, read_record, sound_record
from ccmf.study.case import Case
from ccmf.study.row import Row

# What a record holds for `accuracy`, beyond the columns of the table.
FOR_ESTIMATES = ("rounding_error", "tilt")
LIMITS = ("max_iterations", "time_limit")


def result_of(solution: Solution, *more: str) -> dict[str, Any]:
    return {name: getattr(solution, name) for name in (*RESULT_NAMES, "grid_error", *more)}


@dataclass(frozen=True)
class Store:
    """A folder of cells, solves and estimates, with their logs and checkpoints."""

    root: Path

    def labels_path(self, key: str) -> Path:
        return self.root / "microstructures" / f"{key}.npz"

    def microstructure_path(self, key: str) -> Path:
        return self.root / "microstructures" / f"{key}.json"

    def solve_path(self, key: str) -> Path:
        return self.root / "solves" / f"{key}.json"

    def fields_path(self, key: str) -> Path:
        return self.root / "fields" / f"{key}.npz"

    def estimate_path(self, key: str) -> Path:
        return self.root / "estimates" / f"{key}.json"

    def record_path(self, row: Row) -> Path:
        return (self.estimate_path if row.accuracy else self.solve_path)(row.key)

    def marker_path(self, rule: str, key: str) -> Path:
        """Return a job's output. The solves are no outputs, so that no failure deletes them."""
        return self.root / "jobs" / f"{rule}-{key}.done"

    def checkpoint_path(self, identity: Mapping[str, Any]) -> Path:
        """Return a solve's checkpoint. Its name omits the limits, so that they can be raised."""
        key = key_of({name: value for name, value in identity.items() if name not in LIMITS})
        return self.root / "checkpoints" / key / "state"

    def is_solved(self, case: Case) -> bool:
        return sound_record(self.solve_path(case.key)) is not None

    def has_value(self, row: Row) -> bool:
        """Return whether the row's record is sound, and those of all solves behind an estimate."""
        if (record := sound_record(self.record_path(row))) is None:
            return False
        solves = record["estimate"]["solves"] if row.accuracy else ()
        return all(sound_record(self.solve_path(key)) for key, *_ in solves)

    def started_warm(self, key: str) -> bool:
        """Return whether a stored solve began from another's solution."""
        return self.read_solve(key)["started_warm"]

    def listed_keys(self) -> set[str]:
        """Return the keys of all stored solves, without reading their records."""
        return {path.stem for path in (self.root / "solves").glob("*.json")}

    def log_path(self, name: str) -> Path:
        return self.root / "logs" / f"{name}.log"

    def write_microstructure(self, case: Case, cell: Cell) -> None:
        with atomic_write(self.labels_path(case.microstructure_key)) as file:
            np.savez_compressed(file, **dict[str, Any](cell.arrays))
        _write_record(
            self.microstructure_path(case.microstructure_key),
            settings=case.cell_identity(),
            digest=digest_of(cell.arrays),
            shape=cell.labels.shape,
            fractions=cell.fractions,
            details=cell.details,
        )

    def write_solve(
        self,
        case: Case,
        solution: DetailedSolution,
        areas: dict[Any, float],
        cell_digest: str,
        started_warm: bool = False,
        warnings: Mapping[str, str] | None = None,
    ) -> None:
        """Store a solve. `areas` has the crack's area by label, and by pair for interfaces."""
        pairs = [[*key, area] for key, area in areas.items() if isinstance(key, tuple)]
        in_labels = {key: area for key, area in areas.items() if not isinstance(key, tuple)}
        # With a copy of the microstructure's record, a solve can be understood on its own.
        record = dict(
            settings=case.identity(),
            microstructure=self.read_microstructure(case.microstructure_key),
            cell_digest=cell_digest,
            started_warm=started_warm,
            result=result_of(solution, *FOR_ESTIMATES),
            areas={label: None if math.isnan(area) else area for label, area in in_labels.items()},
            **({"interface_areas": pairs} if pairs else {}),
            **({"part_areas": [*solution.part_areas.items()]} if solution.part_areas else {}),
            **({"mean_flow": solution.mean_flow} if solution.mean_flow else {}),
            **({"doubts": warnings} if warnings else {}),
            history=[step._asdict() for step in solution.history],
            trace=[sample._asdict() for sample in solution.trace],
        )
        _write_record(self.solve_path(case.key), **record)

    def write_estimate(self, row: Row, estimate: Estimate) -> None:
        path = self.estimate_path(row.key)
        _write_record(path, settings=row.identity(), estimate=estimate.record())

    def read_estimate(self, row: Row) -> Estimate:
        return Estimate.from_record(read_record(self.estimate_path(row.key))["estimate"])

    def write_fields(self, key: str, fields: StoredFields) -> None:
        with atomic_write(self.fields_path(key)) as file:
            np.savez_compressed(file, **fields.arrays)

    def read_cell_arrays(self, key: str) -> dict[str, np.ndarray]:
        return read_arrays(self.labels_path(key))

    def read_cell(self, key: str) -> Cell:
        return Cell.from_arrays(self.read_cell_arrays(key))

    def read_fields(self, key: str) -> StoredFields:
        return StoredFields.from_arrays(read_arrays(self.fields_path(key)))

    def read_microstructure(self, key: str) -> dict[str, Any]:
        return read_record(self.microstructure_path(key))

    def read_solve(self, key: str) -> dict[str, Any]:
        return read_record(self.solve_path(key))


STORE = Store(RESULTS / "_store")


def stored_fractions(microstructure_record: dict[str, Any]) -> dict[int, float]:
    return {int(label): share for label, share in microstructure_record["fractions"].items()}


def stored_areas(solve_record: dict[str, Any]) -> dict[Any, float]:
    """Return the crack's area by label. Methods for comparison and old records have none."""
    return {
        label if label == OTHERS else int(label): math.nan if area is None else area
        for label, area in solve_record.get("areas", {}).items()
    }


def stored_interface_areas(solve_record: dict[str, Any]) -> dict[tuple[Any, Any], float]:
    return {(a, b): area for a, b, area in solve_record.get("interface_areas", [])}


def total_area(solve_record: dict[str, Any]) -> float:
    """Return the crack's whole area per unit cross-section, or NaN if a part is unknown."""
    areas = stored_areas(solve_record) | stored_interface_areas(solve_record)
    return math.fsum(areas.values()) or math.nan


def _write_record(path: Path, **content: Any) -> None:
    writer = {"format": FORMAT, "ccmf_version": version("ccmf")}
    write_json(path, writer | content)
