"""A study's results, read from its folder."""

import json
import os
import sys
from functools import cached_property
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ccmf.analysis.table import read_table
from ccmf.base.errors import InputError
from ccmf.base.labels import label_fractions
from ccmf.base.wording import did_you_mean, first_few, warn
from ccmf.execution.preflight import check_images, without_bad_scans
from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw
from ccmf.images.segment import with_others
from ccmf.reporting.findings import warnings_of
from ccmf.store.migration import migrate, study_file_of
from ccmf.store.paths import (
    CALIBRATION,
    CONCLUSIONS,
    FIT,
    MATERIAL,
    METHODS,
    RESULTS,
    SUMMARY,
    TABLE,
    crack_file,
    figure_file,
    settings_file,
)
from ccmf.store.reading import FORMAT
from ccmf.store.recorded import recorded_study
from ccmf.store.records import STORE, Store
from ccmf.study.reading.studies import load_studies, overlaid_paths
from ccmf.study.study import Study

OTHER_TABLES = (MATERIAL, CALIBRATION, f"{SUMMARY}.csv", *(f"{kind}.csv" for kind in CONCLUSIONS))


class Fields(NamedTuple):
    """Indexed [x, y, z]; the flow has its component first."""

    labels: np.ndarray
    phases: dict[int, str]
    """The phase of each label."""
    cut: np.ndarray
    flow: np.ndarray
    spacing: np.ndarray


class StudyResults:
    """What `ccmf.run_study` and `ccmf.load_results` return."""

    def __init__(self, folder: Path) -> None:
        self.folder = Path(os.path.abspath(folder))  # noqa: PTH100, since results/ may be a link
        if not (folder / TABLE).is_file():
            raise InputError(f"{folder}: has no {TABLE}. {_way_to_a_table(folder)}")
        # Read at once, so that a later run cannot pair this table with other settings.
        self._record = _settings_record(folder)
        self.table = read_table(folder / TABLE)
        """A row for each solve, as in results.csv."""
        self._others = {n: read_table(folder / n) for n in OTHER_TABLES if (folder / n).is_file()}
        self._values = self._others.get(MATERIAL, self.table).copy()
        self._key_column = "point" if MATERIAL in self._others else "case"

    def __repr__(self) -> str:
        return f"<results of {self.folder.name}: {len(self._values)} {self._key_column}s>"

    @property
    def material(self) -> pd.DataFrame:
        """With `accuracy`, the material's value at each point, as in material.csv."""
        return self._other(MATERIAL, "Give the study an accuracy, and run it.")

    @property
    def calibration(self) -> pd.DataFrame:
        """With `calibrate`, the values that explain the measurement, as in calibration.csv."""
        return self._other(CALIBRATION, "Give the study calibrate, and run it.")

    @property
    def effects(self) -> pd.DataFrame:
        """Each setting's share of the variance, as in effects.csv."""
        return self._other("effects.csv", "Give the study a design, and run it.")

    @property
    def directions(self) -> pd.DataFrame:
        """The fits over the normals, as in directions.csv."""
        return self._other("directions.csv", "Sweep enough normals, and run the study.")

    @property
    def fits(self) -> pd.DataFrame:
        """The parameters of all fitted laws, with the name of their `figure`."""
        return self._of_figures(figure_file("*", FIT), "Give a figure of curves a fit")

    @property
    def cracks(self) -> pd.DataFrame:
        """The area and the roughness of each crack that a `figure` shows."""
        return self._of_figures(crack_file("*", ".csv"), "Add the figure crack")

    @property
    def methods(self) -> str:
        """A paragraph for a paper, as in methods.txt."""
        if not (path := self.folder / METHODS).is_file():
            raise InputError(f"{self.folder}: has no {METHODS}. Run the study to its end.")
        return path.read_text("utf-8")

    @property
    def summary(self) -> pd.DataFrame:
        """The means over the seeds, or the estimates, rounded as in summary.csv."""
        return self._other(f"{SUMMARY}.csv", "Run the study to its end.")

    @property
    def warnings(self) -> list[str]:
        """Those on the study's images, table and figures."""
        study, store = self._study, self._store
        if outdated := self._outdated(study):
            return outdated
        return [*check_images(study, store), *warnings_of(study, self._lines, store)]

    @property
    def figure_names(self) -> list[str]:
        return [figure.stem for figure in self._study.figures]

    def figure(self, name: str | None = None) -> Figure:
        """One of `figure_names`, by default the first, drawn anew."""
        names = self.figure_names
        if (name := name or next(iter(names), "")) not in names:
            raise InputError(
                f"{self.folder.name}: has no figure {name!r}. {did_you_mean(name, names)}"
                f"It has {', '.join(names) or 'none'}; list others under figures in the study."
            )
        study, settings = self._study, self._study.figure(name)
        paths = overlaid_paths(settings, study).items()
        others = {typed: self._beside(path.stem) for typed, path in paths}
        results = Results(study, self._lines, self._store, others)
        return draw(settings, results).figure

    def fields(self, case: int | str = 0) -> Fields:
        """Of the case in this row of the table, or with this entry in its column `case`.

        With `accuracy`, they are of one sample of the point in this row of `material`.
        """
        study = self._study
        keys = list(self._values[column := self._key_column])
        try:
            found = study.rows[keys.index(case) if isinstance(case, str) else case].case
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"{study.name}: has no case {case!r}. Give a row from 0 to {len(keys) - 1}, or an "
                f"entry of the column {column}."
            ) from None
        if not (store := self._store).fields_path(found.key).exists():
            raise InputError(
                f"{study.path}: the fields of case {found.key} are not stored. Set fields to true, "
                "and run the study again."
            )
        stored = store.read_fields(found.key)
        phases = with_others(dict(found.material.phase_of), label_fractions(stored.labels))
        return Fields(stored.labels, phases, stored.cut, stored.flow, stored.spacing)

    @cached_property
    def _store(self) -> Store:
        store = Store(self.folder.with_name(STORE.root.name))
        if line := migrate(store):
            print(line, file=sys.stderr)
        return store

    @cached_property
    def _study(self) -> Study:
        """The study file's or, if another release has run it, the one that was recorded then."""
        if "cases" not in self._record:
            raise InputError(f"{self.folder}: has no record of its settings. Run the study again.")
        path = study_file_of(self._record, self.folder.parents[1])
        if (self._record["format"], self._record["ccmf_version"]) != (FORMAT, version("ccmf")):
            study = recorded_study(self._record, path)
            warn(*self._outdated(study))
            return study
        study = without_bad_scans(load_studies([path])[path.stem], self._store)
        if self._record["file"] != settings_file(study.key):
            raise InputError(
                f"{self.folder}: its study, or a file that it uses, has changed since the run. "
                "Run the study again."
            )
        return study

    @property
    def _lines(self) -> pd.DataFrame:
        """The values under the keys that their rows have today."""
        lines = self._values.assign(**{self._key_column: [row.key for row in self._study.rows]})
        return lines if "grid_error" in lines else lines.assign(grid_error=np.nan)

    def _outdated(self, study: Study) -> list[str]:
        """Return the warning, if there is one, that the table has values which the store lacks."""
        if not (lacking := sum(not self._store.has_value(row) for row in study.rows)):
            return []
        return [
            f"{study.name}: {lacking} of its {len(study.rows)} values are no longer in the store. "
            "They may be wrong, or a file that they use has changed. Run the study again."
        ]

    def _other(self, name: str, cure: str) -> pd.DataFrame:
        if name not in self._others:
            raise InputError(f"{self.folder}: has no {name}. {cure}")
        return self._others[name]

    def _of_figures(self, pattern: str, cure: str) -> pd.DataFrame:
        if not (paths := sorted(self.folder.glob(pattern))):
            raise InputError(f"{self.folder}: has no {pattern}. {cure}, and run the study.")
        tables = (read_table(path).assign(figure=path.stem.removesuffix("-fit")) for path in paths)
        return pd.concat(tables, ignore_index=True)

    def _beside(self, name: str) -> Results:
        other = StudyResults(self.folder.with_name(name))
        return Results(other._study, other._lines, self._store)


def load_results(folder: str | PathLike[str]) -> StudyResults:
    """Open what a run left in a study's folder, such as "results/mine".

    The table and the summary need only that folder. Figures, fields and warnings also need the
    study file and its images, as they were in the run. They bring the store of an earlier release
    up to date, as a run does.

    Args:
        folder: The study's folder in `results/`.

    Returns:
        The results, with the tables as DataFrames, such as `table`, `material` and `summary`, and
        with the methods `figure` and `fields`.

    Raises:
        InputError: The folder has no table. The message names the folder that was meant.

    Example:
        >>> figure = ccmf.load_results("results/mine").figure("gamma_eff")
    """
    return StudyResults(Path(folder))


def _way_to_a_table(folder: Path) -> str:
    if studies := sorted(path.parent.name for path in folder.glob(f"*/{TABLE}")):
        return f"Choose among {first_few(studies)} in it."
    if (folder.parent / TABLE).is_file():
        return f"Give the folder {folder.parent}."
    meant = folder.parent / RESULTS / (folder.stem if folder.is_file() else folder.name)
    return f"Give the folder {meant}." if (meant / TABLE).is_file() else "Run the study."


def _settings_record(folder: Path) -> dict[str, Any]:
    """With the name of its `file`. Empty if there is none."""
    try:
        (path,) = folder.glob(settings_file("*"))
        return json.loads(path.read_bytes()) | {"file": path.name}
    except (OSError, ValueError, TypeError):
        return {}
