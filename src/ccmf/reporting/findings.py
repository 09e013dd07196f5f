"""A finished study is summed up in a short table of its values, its conclusions and warnings."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ccmf.analysis.digits import rounded_up, with_error
from ccmf.analysis.lettering import TEXT, is_blank
from ccmf.analysis.means import rivals_of
from ccmf.analysis.summary import mean_values
from ccmf.analysis.table import read_table
from ccmf.base.wording import align, counted, first_few
from ccmf.reporting.notes import logged_warnings, warnings_on
from ccmf.store.paths import CALIBRATION
from ccmf.store.records import Store
from ccmf.study.samples import sample_noun
from ccmf.study.study import Study

MAX_ROWS = 20


class Values(NamedTuple):
    """This is the summary as text, under headers for a reader, and without its empty columns."""

    title: str
    rows: list[list[str]]
    """The first row has the headers."""


def values_of(study: Study, table: pd.DataFrame) -> Values:
    settings, rows = mean_values(study, table)
    labels = [*map(TEXT.label, settings)]
    given = [
        ["" if is_blank(v) else TEXT.value(name, v, 6) for v in rows[name]] for name in settings
    ]
    columns: dict[str, list[str]] = {}
    if rows["porosity"].any():
        header = "measured porosity" if "porosity" in labels else "porosity"
        columns[header] = [f"{share:.3g}" for share in rows["porosity"].round(4)]
    title, cells, noun = counted(len(table), "case"), rows["cells"], sample_noun(study.rows)
    if cells.nunique() > 1:
        columns[noun] = [*map(str, cells)]
    if cells.max() > 1:
        averaged = f"{cells.max()} {noun}" if cells.nunique() == 1 else f"the {noun}"
        title += f", as means over {averaged} ± half their 95 % interval"
    label, texts = TEXT.with_unit("gamma_eff", study.unit), rows["rounded"]
    columns[label] = [str(own) if own.value else "not converged" for own in texts]
    columns |= {"lower": [own.lower for own in texts], "upper": [own.upper for own in texts]}
    columns["grid error"] = ["" if is_blank(e) else rounded_up(e, 2) for e in rows["grid_error"]]
    if study.accuracy:
        title = f"{counted(len(table), 'point')}, as estimates for the material ± their error"
        columns["solves"] = [*map(str, rows["solves"])]
        missed = ["" if is_reached else "not reached" for is_reached in rows["reached"]]
        columns[f"{100 * study.accuracy.target:g} %"] = missed
    named = (*zip(labels, given, strict=True), *columns.items())
    filled = ([header, *cells] for header, cells in named if any(cells))
    return Values(title, [*map(list, zip(*filled, strict=True))])


def describe_values(study: Study, table: pd.DataFrame) -> str:
    title, (headers, *rows) = values_of(study, table)
    lines = align([headers, *rows[:MAX_ROWS]]).splitlines()
    if len(rows) > MAX_ROWS and study.has_design and "effects" in (f.kind for f in study.figures):
        lines = []  # the first rows of a design tell nothing, and its ranking follows
    elif len(rows) > MAX_ROWS:
        lines.append(f"and {counted(len(rows) - MAX_ROWS, 'more row')}")
    if len(rows) > MAX_ROWS or study.has_design:
        lines += describe_extremes(study, table)
    return "\n  ".join([f"{study.name}: {title}", *lines])


def describe_extremes(study: Study, table: pd.DataFrame) -> Iterator[str]:
    """Name the toughest and the weakest, each with those that the errors cannot tell from it."""
    settings, rows = mean_values(study, table)
    rows = rows.dropna(subset="gamma_eff")
    for title, sign in (("Toughest", -1), ("Weakest", 1)) if len(rows) else ():
        ranked = rows.loc[(sign * rows["gamma_eff"]).sort_values(kind="stable").index]
        best, rivals = ranked.iloc[0], rivals_of(ranked, ranked.index[0], "gamma_eff")
        yield f"{title}: {TEXT.name(best, settings)}, at {best['gamma_eff']:.3g}."
        if names := [f"({TEXT.name(own, settings)})" for own in rivals.to_dict("records")]:
            yield f"  The errors cannot tell it from {first_few(names, 2)}."


def describe_range(study: Study, table: pd.DataFrame) -> str:
    """Return a sentence with the least and the greatest value, and the settings that give them."""
    settings, rows = mean_values(study, table)
    texts = []
    for row in rows.dropna(subset="gamma_eff").sort_values("gamma_eff").to_dict("records"):
        place = TEXT.name(row, settings)
        words = [str(row["rounded"]), study.unit, place and f"({place})"]
        texts.append(" ".join(filter(None, words)))
    if not texts:
        return "No value has converged."
    span = f"ranges from {texts[0]} to {texts[-1]}" if texts[1:] else f"is {texts[0]}"
    return f"γ_eff {span}{', where it has converged' if len(texts) < len(rows) else ''}."


def conclusions_of(study: Study, folder: Path) -> list[str]:
    """Return sentences on the study's calibration, on its settings' effects and on its tensors."""
    kinds, sentences = {figure.kind for figure in study.figures}, list[str]()
    if study.calibrate and (path := folder / CALIBRATION).exists():
        rows = _named_rows(read_table(path), "setting")
        sentences += [name + row["finding"] for name, row in rows]
    for kind, describe in (("effects", _describe_effects), ("directions", _describe_tensors)):
        if kind in kinds and (path := folder / f"{kind}.csv").exists():
            sentences += describe(read_table(path))
    return sentences


def _describe_effects(table: pd.DataFrame) -> Iterator[str]:
    ranked = _named_rows(table.sort_values("total", ascending=False), "setting")
    for name, own in pd.DataFrame(ranked).groupby(0)[1]:
        yield f"{name}Ranked by their total share of the variance, with its 95 % interval:"
        for row in own:
            total, low, high = (100 * row[f"total{end}"] for end in ("", "_low", "_high"))
            yield f"  {TEXT.label(row['setting'])}: {total:.0f} % ({low:.0f} to {high:.0f})"


def _describe_tensors(table: pd.DataFrame) -> Iterator[str]:
    for name, row in _named_rows(table, "G_xx"):
        entries = {key: own for key, own in row.items() if key[:2] == "G_" and not is_blank(own)}
        last_digit = max(entries.values()) / 100
        texts = (f"{key} = {with_error(own, last_digit)[0]}" for key, own in entries.items())
        verdict = "" if row["one_tensor_will_do"] else ", so one tensor will not do"
        yield f"{name}The fit γ_eff = |G n| has {', '.join(texts)}."
        yield f"  It misses the values by up to {100 * row['misfit']:.2g} %{verdict}."


def _named_rows(table: pd.DataFrame, first_result: str) -> Iterator[tuple[str, dict]]:
    """Yield each row after a prefix that names its settings, which precede its results."""
    settings = [*table.columns[: table.columns.get_loc(first_result)]]
    for row in table.to_dict("records"):
        yield (f"{name}: " if (name := TEXT.name(row, settings)) else ""), row


def warnings_of(study: Study, table: pd.DataFrame, store: Store) -> list[str]:
    """Return the warnings on its results, and those that its jobs have logged."""
    return list(dict.fromkeys([*logged_warnings(study, store), *warnings_on(study, store, table)]))
