"""What `ccmf status` says of a study. It reads only the store, so it works beside any run."""

import statistics
import time
from collections.abc import Collection
from pathlib import Path

from ccmf.solver.time_left import describe_duration
from ccmf.store.reading import is_damaged
from ccmf.store.records import Store
from ccmf.study.case import Case
from ccmf.study.row import Row
from ccmf.study.study import Study

# A solve writes a line every 10 s, except while it proves bounds or saves.
SILENCE_SECONDS = 120
MAX_LISTED = 20
MAX_TIMED = 200


def describe_status(study: Study, store: Store) -> str:
    store = store.for_cases(row.case for row in study.rows)
    rows, stored = {row.case.key: row for row in study.rows}, store.solved_keys()
    states = {key: _state(row.case, store) for key, row in rows.items() if key not in stored}
    summary = f"{study.name}: {len(rows) - len(states)} of {len(rows)} cases solved"
    if not states:
        return f"{summary}."
    solved = [row.case for key, row in rows.items() if key in stored]
    running = sum(state.startswith("running") for state in states.values())
    left = _time_left([rows[key].case for key in states], solved, running, store)
    listed = sorted(states, key=lambda key: (states[key] == "waiting", states[key][0] != "r"))
    lines = [f"  {_name(study, rows[key])}: {states[key]}" for key in listed[:MAX_LISTED]]
    if len(listed) > MAX_LISTED:
        lines.append(f"  and {len(listed) - MAX_LISTED} more; 'ccmf table' names them all.")
    return "\n".join([f"{summary}; {left}.", *lines])


def describe_failure(studies: Collection[Study], store: Store) -> str:
    """The last words of a run that did not finish."""
    stored = store.for_cases(row.case for study in studies for row in study.rows).solved_keys()
    return "\n".join(
        f"{study.path}: {len(missing)} cases are not solved. For this file, 'ccmf status' says "
        "which and why, and 'ccmf table' prints the table of the others."
        for study in studies
        if (missing := {row.case.key for row in study.rows} - stored)
    )


def _name(study: Study, row: Row) -> str:
    values = [f"{name}={row.value(name)}" for name in study.swept if row.value(name) is not None]
    return " ".join([row.case.key, *([row.scenario] if row.scenario else []), *values])


def _state(case: Case, store: Store) -> str:
    """From the last line of the newer of its two logs."""
    if is_damaged(store.solve_path(case.key)):
        return "its record is damaged, and the next run solves it again"
    solve = _last_line(store.log_path(f"solve-{case.key}"))
    build = _last_line(store.log_path(f"microstructure-{case.microstructure_key}"))
    age, line = min(solve, build) if build[1].startswith("Error: ") else solve
    if line.startswith("Error: "):
        return f"failed: {line.removeprefix('Error: ')}"
    if not line:
        return "waiting"
    if line.startswith("Stopped"):
        return "stopped"
    if age > SILENCE_SECONDS:
        return f"silent for {describe_duration(age)}, perhaps killed"
    return "running" if line.startswith("{") else f"running: {line}"


def _last_line(log: Path) -> tuple[float, str]:
    """Its age in seconds, and its text."""
    try:
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
        errors = [line for line in lines if line.startswith("Error: ")]
        return time.time() - log.stat().st_mtime, (errors or lines or [""])[-1]
    except OSError:
        return float("inf"), ""


def _time_left(missing: list[Case], solved: list[Case], running: int, store: Store) -> str:
    if not solved:
        return "the time left shows once one is"
    # The largest cases, whose times hold the least start-up.
    timed = sorted(solved, key=lambda case: case.work)[-MAX_TIMED:]
    paces = [store.read_solve(case.key)["result"]["seconds"] / case.work for case in timed]
    seconds = statistics.fmean(paces) * sum(case.work for case in missing)
    at_once = max(running, 1)
    return f"roughly {describe_duration(seconds / at_once)} left, solving {at_once} at a time"
