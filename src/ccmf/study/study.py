"""A study: its cases, and the figures that it asks for."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from ccmf.base.files import locate
from ccmf.base.keys import key_of
from ccmf.base.text import read_text
from ccmf.microstructures.kind import Kind
from ccmf.study.accuracy import Accuracy
from ccmf.study.figure_specs.base import FigureSettings, Overlay
from ccmf.study.figure_specs.points import Points, read_points
from ccmf.study.figure_specs.selection import rows_with_fields, shown_rows
from ccmf.study.measurement import Measurement
from ccmf.study.reading.sweep import Outline
from ccmf.study.row import PATH, PLACES, Row
from ccmf.study.samples import TILE


# Snakemake pastes the repr into a script of its report, where no user's text may go.
@dataclass(frozen=True, repr=False)
class Study:
    """The rows of a study file, with its settings for the tables and figures."""

    path: Path
    swept: tuple[str, ...]
    rows: tuple[Row, ...]
    figures: tuple[FigureSettings, ...] = ()
    fields: bool = False
    unit: str | None = None
    style: str | None = None
    calibrate: Measurement | None = None
    accuracy: Accuracy | None = None
    """With it, the rows are points, and their cases only say where the searches start."""
    has_design: bool = False
    outline: Outline | None = field(default=None, compare=False)
    """The study as it was typed, unless it was read from its results."""
    labels: tuple[str, ...] = ()
    """The columns of a design's table that only tell its samples apart, such as a name."""
    left_out: dict[str, str] = field(default_factory=dict, compare=False)
    """What is wrong with each file of a series that has no rows, by its path as typed."""

    @property
    def replicating(self) -> tuple[str, ...]:
        """The names by which replicates differ. Only a series of files has any."""
        return self.labels if PATH in self.labels else ()

    def without(self, causes: dict[str, str]) -> Self:
        """Return the series without these files, unless that would leave none."""
        rows = tuple(row for row in self.rows if not causes or row.value(PATH) not in causes)
        return replace(self, rows=rows, left_out=self.left_out | causes) if rows else self

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def varying(self) -> list[str]:
        """The names by which its cases can differ."""
        scenario = ["scenario"] if self.rows[0].scenario is not None else []
        places = [n for n in PLACES if TILE in self.swept and any(r.value(n) for r in self.rows)]
        return [*scenario, *self.swept, *places]

    @property
    def kinds(self) -> list[Kind]:
        """The microstructures of all rows, also those that lie inside others."""
        return [kind for row in self.rows for kind in row.case.microstructure.members()]

    def locate(self, typed: str) -> Path:
        return locate(typed, self.path.parent)

    def figure(self, name: str) -> FigureSettings:
        return next(figure for figure in self.figures if figure.stem == name)

    def points(self, figure: FigureSettings, overlay: Overlay) -> Points:
        path = self.locate(str(overlay.csv))
        return read_points(path, overlay.columns, figure.roles.get("x", ""))

    def _measured_in(self, figure: FigureSettings) -> list[tuple]:
        files = (self.points(figure, overlay) for overlay in figure.overlays if overlay.csv)
        return [(file.points, file.columns, file.left_out) for file in files]

    def cases_with_fields(self) -> list[str]:
        """Return the keys of the cases whose flow and cut are stored."""
        shown = [row for figure in self.figures for row in rows_with_fields(figure, self.rows)]
        return list(dict.fromkeys(row.case.key for row in (self.rows if self.fields else shown)))

    def cases_with_history(self) -> set[str]:
        """Return the keys of the cases whose iterations a figure shows."""
        figures = (figure for figure in self.figures if figure.reads_solves)
        return {row.case.key for figure in figures for row in shown_rows(figure, self.rows)}

    @cached_property
    def needed_rows(self) -> dict[str, Row]:
        """Its rows, and the single cells that its figures show, by their keys.

        With `accuracy`, such a figure shows the cell from which a row's search starts.
        """
        shown = {*self.cases_with_fields(), *self.cases_with_history()}
        cells = (Row(row.scenario, row.case) for row in self.rows if row.case.key in shown)
        return {row.key: row for row in (*self.rows, *cells)}

    def record(self) -> dict[str, Any]:
        """Return all that the table and the figures depend on."""
        cases = [
            {
                "key": row.key,
                "case": row.case.key,
                "scenario": row.scenario,
                "settings": row.settings,
            }
            | ({"properties": row.properties} if row.properties else {})
            for row in self.rows
        ]
        return {
            "ccmf_version": version("ccmf"),
            "study": self.name,
            "swept": self.swept,
            "unit": self.unit,
            "style": self.style and read_text(self.locate(self.style)),
            "calibrate": self.calibrate and self.calibrate.model_dump(),
            "accuracy": self.accuracy and self.accuracy.model_dump(),
            "fields": self.fields,
            "figures": {figure.stem: figure.model_dump(mode="json") for figure in self.figures},
            "points": [own for figure in self.figures for own in self._measured_in(figure)],
            "cases": cases,
        } | ({"labels": self.labels, "left_out": [*self.left_out]} if self.labels else {})

    @cached_property
    def key(self) -> str:
        return key_of(self.record())

    @cached_property
    def output_keys(self) -> dict[str, str]:
        """A hash of what each figure depends on, by its name. That of the tables is under ""."""
        record = self.record()
        figures, style, _ = (record.pop(name) for name in ("figures", "style", "points"))
        keys = {"": key_of(record)}
        for figure in self.figures:
            own = {"figure": figures[figure.stem], "points": self._measured_in(figure)}
            keys[figure.stem] = key_of(own | {"style": style, "tables": keys[""]})
        return keys
