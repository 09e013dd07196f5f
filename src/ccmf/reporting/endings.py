"""A run ends by telling its results, or why it stopped early and how to go on."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path

from ccmf.base.wording import counted, first_few
from ccmf.execution.checkpoints import checkpoint_path
from ccmf.execution.logs import DONE_LINE, KILLED, STOPPED_LINE, last_words, warnings_in
from ccmf.reporting.notes import logged_warnings
from ccmf.reporting.progress import count_of
from ccmf.reporting.status import describe_row, failure_of
from ccmf.store.paths import (
    ANY_KEY,
    CONCLUSIONS,
    RESULTS,
    SUMMARY,
    figure_file,
    settings_file,
    values_file,
)
from ccmf.store.records import Store
from ccmf.study.study import Study

MAX_CAUSES = 5


def describe_run(
    studies: Collection[Study], store: Store, warnings: list[str], since: float, is_whole: bool
) -> list[str]:
    """Return the paragraphs that end a run which began at the time `since`."""
    logs = (log for log in store.log_path("").parent.glob("*.log") if log.stat().st_mtime >= since)
    endings = {log: last_words(log)[1] for log in logs if not log.match(f"solve-{ANY_KEY}.log")}
    if not is_whole and STOPPED_LINE in endings.values():
        return [describe_stop(studies, store)]
    warnings = [*warnings, *(warning for log in endings for warning in warnings_in(log))]
    paragraphs = describe_results(studies, store, warnings)
    failed = [log for log, words in endings.items() if words != DONE_LINE]
    if not is_whole and (failure := describe_failure(studies, store, failed)):
        paragraphs.append(f"The run failed.\n{failure}")
    return paragraphs


def describe_results(studies: Iterable[Study], store: Store, warnings: list[str]) -> list[str]:
    """Return paragraphs on the studies that have current tables. `warnings` join their own."""
    tables, files, listed = [], [], [f"Warning: {warning}" for warning in warnings]
    for study in studies:
        folder = RESULTS / study.name
        summary = folder / f"{SUMMARY}.txt"
        if (folder / settings_file(study.key)).exists() and summary.exists():
            values, *own = summary.read_text("utf-8").rstrip().split("\nWarning: ")
            if study.calibrate or any(figure.kind in CONCLUSIONS for figure in study.figures):
                from ccmf.reporting.findings import MAX_ROWS, conclusions_of  # it loads pandas

                values = "\n  ".join([values, *conclusions_of(study, folder)[:MAX_ROWS]])
            tables.append(values)
            files.append(_describe_files(study, folder))
            listed += [f"Warning: {text}" for text in (*own, *logged_warnings(study, store))]
    return [*tables, "\n".join(dict.fromkeys(listed)), "\n".join(files)]


def _describe_files(study: Study, folder: Path) -> str:
    stems = [f.stem for f in study.figures if (folder / figure_file(f.stem, ".png")).exists()]
    figures = f"\nFigures: {folder / figure_file('', '')}{os.sep} ({first_few(stems)})"
    return f"Table:   {folder / values_file(study)}{figures if stems else ''}"


def describe_stop(studies: Collection[Study], store: Store) -> str:
    rows = {row.key: row for study in studies for row in study.rows}.values()
    missing = [row for row in rows if not store.has_value(row)]
    saved = f"{len(rows) - len(missing)} of {count_of(rows)}"
    if any(row.accuracy for row in missing):
        saved += ", and the solves of the others so far"
    if begun := sum(checkpoint_path(row.case, store).exists() for row in missing):
        saved += f", and the state of {counted(begun, 'unfinished solve')}"
    return f"Stopped. Saved: {saved}.\nRun the same command again to go on from there."


def describe_failure(studies: Iterable[Study], store: Store, failed_logs: Iterable[Path]) -> str:
    """Say what is not solved, and then why. The text is empty if ccmf knows of no failure."""
    lines, causes = [], defaultdict(list)
    for study in studies:
        if missing := [row for row in study.rows if not store.has_value(row)]:
            lines.append(f"{study.path}: {len(missing)} of {count_of(study.rows)} are not solved.")
        for row in missing:
            if cause := failure_of(row, store):
                causes[cause].append(describe_row(study, row))
    if lines:
        lines.append("'ccmf status' lists them. Given the file, 'ccmf table' prints the others.")
    for log in failed_logs:
        words = last_words(log)[1]
        killed = f"a job {KILLED} See {log}, and the newest file in .snakemake/log."
        causes.setdefault(words.removeprefix("Error: ") if words[:7] == "Error: " else killed, [])
    if len(causes) > MAX_CAUSES:
        lines.append(f"These are {MAX_CAUSES} of {len(causes)} causes.")
    for cause, names in list(causes.items())[:MAX_CAUSES]:
        lines += [f"Failed: {first_few(names, 1)}"] if names else []
        lines.append(f"Error: {cause}")
    return "\n".join(lines)
