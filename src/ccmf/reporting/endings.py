"""The last words of a run: its results, or why it ended early and how to go on."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from ccmf.base.wording import counted, first_few
from ccmf.execution.checkpoints import checkpoint_path
from ccmf.execution.logs import last_words
from ccmf.reporting.progress import count_of
from ccmf.reporting.status import describe_row, failure_of
from ccmf.store.paths import RESULTS, settings_file, values_file
from ccmf.store.records import Store
from ccmf.study.row import Row
from ccmf.study.study import Study

MAX_CAUSES = 5


class FailedJob(NamedTuple):
    rule: str
    log: Path

    def cause(self) -> str:
        words = last_words(self.log)[1]
        if words.startswith("Error: "):
            return words.removeprefix("Error: ")
        return (
            f"the job {self.rule} ended without a message, as when it is killed for lack of memory "
            f"or time. See {self.log}, and the newest file in .snakemake/log."
        )


def describe_results(studies: Iterable[Study], store: Store, warnings: list[str]) -> list[str]:
    """Paragraphs on the studies that have a current table. The `warnings` join their own."""
    from ccmf.analysis.table import read_table  # pandas is slow to import
    from ccmf.reporting import findings

    tables, files = [], []
    for study in studies:
        folder = RESULTS / study.name
        if (folder / settings_file(study.key)).exists() and (folder / values_file(study)).exists():
            table = read_table(folder / values_file(study))
            calibrations = findings.calibrations_of(study, folder)[: findings.MAX_ROWS]
            tables.append("\n  ".join([findings.describe_values(study, table), *calibrations]))
            files.append(findings.describe_files(study, folder))
            warnings = [*warnings, *findings.warnings_of(study, table, store)]
    listed = [f"Warning: {warning}" for warning in dict.fromkeys(warnings)]
    return [*tables, "\n".join(listed), "\n".join(files)]


def describe_stop(studies: Collection[Study], store: Store) -> str:
    goals = {goal.key: goal for study in studies for goal in study.rows}
    missing = {goal.key: goal for study in studies for _, goal in _unsolved(study, store)}
    saved = f"{len(goals) - len(missing)} of {count_of(goals.values())}"
    cases = [goal for goal in missing.values() if not goal.accuracy]
    saved += ", and the solves of the others so far" if len(cases) < len(missing) else ""
    if begun := sum(checkpoint_path(case.case, store).exists() for case in cases):
        saved += f", and the state of {counted(begun, 'unfinished solve')}"
    return f"Stopped. Saved: {saved}.\nRun the same command again to go on from there."


def describe_failure(studies: Iterable[Study], store: Store, jobs: Iterable[FailedJob]) -> str:
    """It ends with the causes."""
    lines, causes, consequences = [], defaultdict(list), set()
    for study in studies:
        if missing := _unsolved(study, store):
            count = f"{len(missing)} of {len(study.rows)} {'points' if study.accuracy else 'cases'}"
            lines.append(f"{study.path}: {count} are not solved.")
            consequences |= {store.log_path(f"{r}-{study.name}") for r in ("aggregate", "material")}
        for row, goal in missing:
            if cause := failure_of(goal, store):
                causes[cause].append(describe_row(study, row))
    if lines:
        lines.append("'ccmf status' lists them. Given the file, 'ccmf table' prints the others.")
    for job in jobs:
        if job.log not in consequences:
            causes.setdefault(job.cause(), [])
    if len(causes) > MAX_CAUSES:
        lines.append(f"These are {MAX_CAUSES} of {len(causes)} causes.")
    for cause, names in list(causes.items())[:MAX_CAUSES]:
        lines += [f"Failed: {first_few(names, 1)}"] if names else []
        lines.append(f"Error: {cause}")
    return "\n".join(lines)


def _unsolved(study: Study, store: Store) -> list[tuple[Row, Row]]:
    pairs = zip(study.rows, study.rows, strict=True)
    return [(row, goal) for row, goal in pairs if not store.has_value(goal)]
