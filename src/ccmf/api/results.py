"""`ccmf.load_results` reads a study's results from its folder."""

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
from ccmf.store import paths
from ccmf.store.migration import migrate, study_file_of
from ccmf.store.paths import METHODS, RESULTS, TABLE, settings_file
from ccmf.store.reading import FORMAT
from ccmf.store.recorded import recorded_study
from ccmf.store.records import STORE, Store
from ccmf.study.reading.studies import load_studies, overlaid_paths
from ccmf.study.study import Study

# Each of these tables is an attribute of the results. A study gets it by the step that is given.
TABLES = {
    "material": "Give the study an accuracy, and run it.",
    "calibration": "Give the study calibrate, and run it.",
    "summary": "Run the study to its end.",
    "effects": "Give the study a design, and run it.",
    "directions": "Sweep enough normals, and run the study.",
}


class Fields(NamedTuple):
    """A case's labels and solution, indexed [x, y, z]. The flow has its component first."""

    labels: np.ndarray
    phases: dict[int, str]
    """This is the phase of each label."""
    cut: np.ndarray
    flow: np.ndarray
    spacing: np.ndarray


class StudyResults:
    """The tables, figures and fields of a study that has run.

    `table` has a row for each solve, as in results.csv. `material`, `calibration`, `summary`,
    `effects` and `directions` are the tables in the files of these names.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = Path(os.path.abspath(folder))  # noqa: PTH100, since results/ may be a link
        if not (folder / TABLE).is_file():
            raise InputError(f"{folder}: has no {TABLE}. {_way_to_a_table(folder)}")
        # All is read at once, so that a later run cannot pair this table with other settings.
        self._record = _settings_record(folder)
        self.table = read_table(folder / TABLE)
        files = {name: folder / f"{name}.csv" for name in TABLES}
        vars(self).update({name: read_table(own) for name, own in files.items() if own.is_file()})
        self._values = vars(self).get("material", self.table).copy()
        self._key_column = "point" if "material" in vars(self) else "case"

    def __getattr__(self, name: str) -> pd.DataFrame:
        """Say how to get a table that the study lacks."""
        if name in TABLES:
            raise InputError(f"{self.folder}: has no {name}.csv. {TABLES[name]}")
        return super().__getattribute__(name)

    def __repr__(self) -> str:
        return f"<results of {self.folder.name}: {len(self._values)} {self._key_column}s>"

    @property
    def fits(self) -> pd.DataFrame:
        """Return the parameters of all fitted laws, with the name of their `figure`."""
        return self._of_figures(paths.figure_file("*", paths.FIT), "Give a figure of curves a fit")

    @property
    def cracks(self) -> pd.DataFrame:
        """Return the area and the roughness of each crack that a `figure` shows."""
        return self._of_figures(paths.crack_file("*", ".csv"), "Add the figure crack")

    @property
    def methods(self) -> str:
        """Return the paragraph for a paper that is in methods.txt."""
        if not (path := self.folder / METHODS).is_file():
            raise InputError(f"{self.folder}: has no {METHODS}. Run the study to its end.")
        return path.read_text("utf-8")

    @property
    def warnings(self) -> list[str]:
        """Return the warnings on the study's images, table and figures."""
        study, store = self._study, self._store
        if outdated := self._outdated(study):
            return outdated
        return [*check_images(study, store), *warnings_of(study, self._lines, store)]

    @property
    def figure_names(self) -> list[str]:
        return [figure.stem for figure in self._study.figures]

    def figure(self, name: str | None = None) -> Figure:
        """Draw one of `figure_names` anew, by default the first."""
        names = self.figure_names
        if (name := name or next(iter(names), "")) not in names:
            raise InputError(
                f"{self.folder.name}: has no figure {name!r}. {did_you_mean(name, names)}"
                f"It has {', '.join(names) or 'none'}; list others under figures in the study."
            )
        study, settings = self._study, self._study.figure(name)
        others = {}
        for typed, path in overlaid_paths(settings, study).items():
            other = StudyResults(self.folder.with_name(path.stem))
            others[typed] = Results(other._study, other._lines, self._store)
        return draw(settings, Results(study, self._lines, self._store, others)).figure

    def fields(self, case: int | str = 0) -> Fields:
        """Return the fields of a case, given its row in the table or its entry in `case`.

        With `accuracy`, they are those of one sample of the point in this row of `material`.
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
        """Load the study file or, if another release ran it, the study that was recorded then."""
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
        """Return the values under the keys that their rows have in this release."""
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

    def _of_figures(self, pattern: str, cure: str) -> pd.DataFrame:
        if not (files := sorted(self.folder.glob(pattern))):
            raise InputError(f"{self.folder}: has no {pattern}. {cure}, and run the study.")
        tables = (read_table(path).assign(figure=path.stem.removesuffix("-fit")) for path in files)
        return pd.concat(tables, ignore_index=True)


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
    """Return the advice for a folder that has no table."""
    if studies := sorted(path.parent.name for path in folder.glob(f"*/{TABLE}")):
        return f"Choose among {first_few(studies)} in it."
    if (folder.parent / TABLE).is_file():
        return f"Give the folder {folder.parent}."
    meant = folder.parent / RESULTS / (folder.stem if folder.is_file() else folder.name)
    return f"Give the folder {meant}." if (meant / TABLE).is_file() else "Run the study."


def _settings_record(folder: Path) -> dict[str, Any]:
    """Return the record of a run's settings with the name of its `file`, or an empty dict."""
    try:
        (path,) = folder.glob(settings_file("*"))
        return json.loads(path.read_bytes()) | {"file": path.name}
    except (OSError, ValueError, TypeError):
        return {}
