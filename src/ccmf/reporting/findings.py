"""What a finished study found: a short table of its values, its warnings and its files."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ccmf.accuracy.estimate import REACHED
from ccmf.analysis.lettering import TEXT, is_blank
from ccmf.analysis.means import means, varied_settings
from ccmf.analysis.summary import summarize
from ccmf.analysis.table import lines_of, read_table
from ccmf.base.wording import align, counted, first_few
from ccmf.reporting.notes import logged_warnings, warnings_on
from ccmf.store.paths import CALIBRATION
from ccmf.store.records import Store
from ccmf.study.samples import sample_noun
from ccmf.study.study import Study

MAX_ROWS = 20


class Values(NamedTuple):
    """The summary as text, under headers for a reader, and without its empty columns."""

    title: str
    rows: list[list[str]]
    """The first has the headers."""


def values_of(study: Study, table: pd.DataFrame) -> Values:
    summary = summarize(study, table)
    settings = [name for name in study.varying if name in summary]
    columns = [
        (TEXT.label(name), ["" if is_blank(v) else TEXT.value(name, v, 6) for v in summary[name]])
        for name in settings
    ]
    if "porosity" in summary:
        is_also_set = any(header == "porosity" for header, _ in columns)
        header = "measured porosity" if is_also_set else "porosity"
        columns.append((header, [f"{share:.3g}" for share in summary["porosity"]]))
    label = TEXT.with_unit("gamma_eff", study.unit)
    values = summary["gamma_eff"] + _errors(summary).map(lambda half: half and f" ± {half}")
    if study.accuracy:
        title = f"{counted(len(table), 'point')}, as estimates for the material ± their error"
        missed = summary["status"].where(summary["status"] != REACHED, "").str.replace("_", " ")
        columns += [(label, [*values]), ("solves", [*map(str, summary["solves"])])]
        columns.append((f"{100 * study.accuracy.target:g} %", [*missed]))
    else:
        title, cells, noun = counted(len(table), "case"), summary["cells"], sample_noun(study.rows)
        if cells.nunique() > 1:
            columns.append((noun, [*map(str, cells)]))
        if cells.max() > 1:
            averaged = f"{cells.max()} {noun}" if cells.nunique() == 1 else f"the {noun}"
            title += f", as means over {averaged} ± half their 95 % interval"
        columns.append((label, [*values.where(summary["unconverged"] == 0, "not converged")]))
        columns += [(bound, [*summary[bound]]) for bound in ("lower", "upper")]
        columns.append(("grid error", [*summary.get("grid_error", [])]))
    filled = ([header, *cells] for header, cells in columns if any(cells))
    return Values(title, [*map(list, zip(*filled, strict=True))])


def _errors(summary: pd.DataFrame) -> pd.Series:
    return summary["error" if "error" in summary else "ci95"]


def describe_values(study: Study, table: pd.DataFrame) -> str:
    title, (headers, *rows) = values_of(study, table)
    lines = align([headers, *rows[:MAX_ROWS]]).splitlines()
    if len(rows) > MAX_ROWS:
        lines.append(f"and {counted(len(rows) - MAX_ROWS, 'more row')}")
    if len(rows) > MAX_ROWS or study.has_design:
        lines += describe_extremes(study, table)
    return "\n  ".join([f"{study.name}: {title}", *lines])


def describe_extremes(study: Study, table: pd.DataFrame) -> Iterator[str]:
    """The toughest and the weakest, each with those that the errors cannot tell from it."""
    cases = lines_of(study, table)
    settings = varied_settings(cases, study.varying, seed=study.has_design)
    rows = means(cases, settings, "gamma_eff").dropna(subset="gamma_eff")
    errors = rows[["ci95", "grid_error"]].sum(axis=1) + (rows["upper"] - rows["lower"]).fillna(0)
    for title, sign in (("Toughest", -1), ("Weakest", 1)) if len(rows) else ():
        values = (sign * rows["gamma_eff"]).sort_values(kind="stable")
        best = values.index[0]
        names = [
            TEXT.name(rows.loc[k], settings)
            for k in values.index
            if values[k] - errors[k] <= values[best] + errors[best]
        ]
        yield f"{title}: {names[0]}, at {rows.loc[best, 'gamma_eff']:.3g}."
        if names[1:]:
            yield f"  The errors cannot tell it from {first_few([f'({n})' for n in names[1:]], 2)}."


def describe_range(study: Study, table: pd.DataFrame) -> str:
    """A sentence with the least and the greatest value, and the settings that give them."""
    summary = summarize(study, table)
    settings = [name for name in study.varying if name in summary]
    rows = summary.assign(ci95=_errors(summary)).to_dict("records")
    rows = [row for row in rows if not row.get("unconverged")]
    if not rows:
        return "No value has converged."

    def describe(row: dict) -> str:
        value = " ± ".join(filter(None, [row["gamma_eff"], row["ci95"]]))
        place = TEXT.name(row, settings)
        return " ".join(filter(None, [value, study.unit, place and f"({place})"]))

    least, most = (pick(rows, key=lambda row: float(row["gamma_eff"])) for pick in (min, max))
    span = f"is {describe(least)}"
    if len(rows) > 1:
        span = f"ranges from {describe(least)} to {describe(most)}"
    return f"γ_eff {span}{', where it has converged' if len(rows) < len(summary) else ''}."


def calibrations_of(study: Study, folder: Path) -> list[str]:
    """A sentence or two for each curve that the study calibrates."""
    if not (study.calibrate and (folder / CALIBRATION).exists()):
        return []
    table = read_table(folder / CALIBRATION)
    settings = [*table.columns[: table.columns.get_loc("setting")]]
    rows = table.to_dict("records")
    return [": ".join(filter(None, [TEXT.name(row, settings), row["finding"]])) for row in rows]


def warnings_of(study: Study, table: pd.DataFrame, store: Store) -> list[str]:
    """Return the warnings on its results, and those that its jobs have logged."""
    return list(dict.fromkeys([*logged_warnings(study, store), *warnings_on(study, store, table)]))
