"""`ccmf status` describes a study from the store alone, so it works beside any run."""

import json
import os
import statistics
import time
from contextlib import suppress
from pathlib import Path

from ccmf.accuracy.estimate import REACHED
from ccmf.accuracy.forecast import forecast_of
from ccmf.base.files import write_json
from ccmf.execution.logs import STOPPED_LINE, has_ended, last_words
from ccmf.reporting.progress import STEP
from ccmf.solver.printing import describe_duration
from ccmf.store.reading import is_damaged
from ccmf.store.records import Store
from ccmf.study.reading.config import study_paths
from ccmf.study.row import Row
from ccmf.study.study import Study

# A solve writes a line every 10 s, except while it proves bounds or saves.
SILENCE_SECONDS = 120
MAX_LISTED, MAX_WAITING = 20, 3
MAX_TIMED = 200
LAST_RUN = "last_run.json"


def record_run(paths: list[Path], store: Store) -> float:
    """Note the run's studies, and return the time by the clock of the store's file system."""
    try:
        write_json(store.root / LAST_RUN, {"studies": [*map(os.path.relpath, paths)]})
        return (store.root / LAST_RUN).stat().st_mtime
    except OSError:  # a run with nothing to do needs no writable folder
        return time.time()


def last_studies(store: Store) -> list[Path]:
    """Return the last run's study files that still exist, or else those of config/config.yaml."""
    paths = []
    with suppress(OSError, ValueError, KeyError, TypeError):
        paths = [*map(Path, json.loads((store.root / LAST_RUN).read_bytes())["studies"])]
    return [path for path in paths if path.exists()] or study_paths({})


def describe_status(study: Study, store: Store) -> str:
    rows = {row.key: row for row in study.rows}
    states = {key: _state(row, store) for key, row in rows.items() if not store.has_value(row)}
    noun = "points" if study.accuracy else "cases"
    summary = f"{study.name}: {len(rows) - len(states)} of {len(rows)} {noun} solved"
    solved = [row for key, row in rows.items() if key not in states]
    if missed := sum(store.read_estimate(row).status != REACHED for row in solved if row.accuracy):
        summary += f", {missed} of them short of the accuracy"
    if not states:
        return f"{summary}."
    running = sum(state.startswith("running") for state in states.values())
    if due := [rows[key] for key, state in states.items() if not state.startswith("failed")]:
        summary += f"; {_time_left(due, solved, running, store)}"
    ranked = sorted(states, key=lambda key: (states[key] == "waiting", states[key][0] != "r"))
    begun = sum(state != "waiting" for state in states.values())
    listed = ranked[: min(begun + MAX_WAITING, MAX_LISTED)]
    lines = [f"  {describe_row(study, rows[key])}: {states[key]}" for key in listed]
    if more := len(ranked) - len(listed):
        lines.append(f"  and {more} more; 'ccmf table' names them all.")
    return "\n".join([f"{summary}.", *lines])


def describe_row(study: Study, row: Row) -> str:
    return f"{row.key} {row.describe(study.swept)}".rstrip()


def failure_of(row: Row, store: Store) -> str | None:
    """Return the error that the row's log ends in."""
    words = last_words(store.log_path(f"solve-{row.key}"))[1]
    return words.removeprefix("Error: ") if words.startswith("Error: ") else None


def _state(row: Row, store: Store) -> str:
    if is_damaged(store.record_path(row)):
        return "the next run solves it again, since its record is damaged"
    if cause := failure_of(row, store):
        return f"failed: {cause.splitlines()[0]}"
    age, line = last_words(log := store.log_path(f"solve-{row.key}"))
    if not line or line.startswith("gamma_eff"):  # it was solved, but its record is gone
        return "waiting"
    if line == STOPPED_LINE:
        return "stopped"
    if has_ended(log):
        return "killed"
    if age > SILENCE_SECONDS and not row.accuracy:
        return f"silent for {describe_duration(age)}, perhaps killed"
    return f"running: {line}" if STEP.match(line) else "running"


def _time_left(missing: list[Row], solved: list[Row], running: int, store: Store) -> str:
    from ccmf.analysis.table import solves_behind  # pandas is slow to import

    work = {row.key: forecast_of(row).work for row in (*missing, *solved)}
    paces = []
    # The largest cases are timed, since start-up is the least share of their time.
    for row in sorted(solved, key=lambda row: work[row.key])[-MAX_TIMED:]:
        results = [store.read_solve(solve.key)["result"] for solve in solves_behind(row, store)]
        # A case that needed no iteration, as at a contrast of 1, says nothing of the others.
        if any(result["iterations"] for result in results):
            paces.append(sum(result["seconds"] for result in results) / work[row.key])
    if not paces:
        return "the time left is not yet known"
    seconds, at_once = statistics.fmean(paces) * sum(work[r.key] for r in missing), max(running, 1)
    return f"roughly {describe_duration(seconds / at_once)} left, solving {at_once} at a time"
