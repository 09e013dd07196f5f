"""What `ccmf status` says of a study. It reads only the store, so it works beside any run."""

import json
import os
import statistics
from contextlib import suppress
from pathlib import Path

from ccmf.accuracy.forecast import forecast_of
from ccmf.base.files import write_json
from ccmf.execution.logs import has_ended, last_words
from ccmf.solver.printing import describe_duration
from ccmf.store.records import Store
from ccmf.study.reading.config import study_paths
from ccmf.study.row import Row
from ccmf.study.study import Study

# A solve writes a line every 10 s, except while it proves bounds or saves.
SILENCE_SECONDS = 120
MAX_LISTED, MAX_WAITING = 20, 3
MAX_TIMED = 200
LAST_RUN = "last_run.json"


def record_run(paths: list[Path], store: Store) -> None:
    with suppress(OSError):  # a run with nothing to do needs no writable folder
        write_json(store.root / LAST_RUN, {"studies": [*map(os.path.relpath, paths)]})


def last_studies(store: Store) -> list[Path]:
    """The files of the last run that still exist; failing that, those of config/config.yaml."""
    paths = []
    with suppress(OSError, ValueError, KeyError, TypeError):
        paths = [*map(Path, json.loads((store.root / LAST_RUN).read_bytes())["studies"])]
    return [path for path in paths if path.exists()] or study_paths({})


def describe_status(study: Study, store: Store) -> str:
    goals = {goal.key: goal for goal in study.rows}
    rows = {goal.key: row for goal, row in zip(study.rows, study.rows, strict=True)}
    states = {key: _state(goal, store) for key, goal in goals.items() if not store.has_value(goal)}
    noun = "points" if study.accuracy else "cases"
    summary = f"{study.name}: {len(rows) - len(states)} of {len(rows)} {noun} solved"
    if not states:
        return f"{summary}."
    solved = [goal for key, goal in goals.items() if key not in states]
    running = sum(state.startswith("running") for state in states.values())
    if due := [goals[key] for key, state in states.items() if not state.startswith("failed")]:
        summary += f"; {_time_left(due, solved, running, store)}"
    ranked = sorted(states, key=lambda key: (states[key] == "waiting", states[key][0] != "r"))
    begun = sum(state != "waiting" for state in states.values())
    listed = ranked[: min(begun + MAX_WAITING, MAX_LISTED)]
    lines = [f"  {describe_row(study, rows[key])}: {states[key]}" for key in listed]
    if more := len(ranked) - len(listed):
        lines.append(f"  and {more} more; 'ccmf table' names them all.")
    return "\n".join([f"{summary}.", *lines])


def describe_row(study: Study, row: Row) -> str:
    return f"{row.case.key} {row.describe(study.swept)}".rstrip()


def failure_of(case: Row, store: Store) -> str | None:
    """The error that its logs end in."""
    words = _last_words(case, store)[1]
    return words.removeprefix("Error: ") if words.startswith("Error: ") else None


def _state(case: Row, store: Store) -> str:
    if not case.accuracy and store.solve_path(case.key).exists():
        return "the next run solves it again, since its record is damaged"
    if cause := failure_of(case, store):
        return f"failed: {cause.splitlines()[0]}"
    age, line = _last_words(case, store)
    if not line or line.startswith("gamma_eff"):  # the latter is of a record that is gone
        return "waiting"
    if line.startswith("Stopped"):
        return "stopped"
    if has_ended(store.log_path(f"solve-{case.key}")):
        return "killed"
    if age > SILENCE_SECONDS and not case.accuracy:
        return f"silent for {describe_duration(age)}, perhaps killed"
    return f"running: {line}" if line.endswith("]") or line.startswith("iteration") else "running"


def _last_words(case: Row, store: Store) -> tuple[float, str]:
    """Of its solve, unless its cell has failed since."""
    solve = last_words(store.log_path(f"solve-{case.key}"))
    if case.accuracy:
        return solve
    build = last_words(store.log_path(f"microstructure-{case.case.microstructure_key}"))
    return min(solve, build) if build[1].startswith("Error: ") else solve


def _time_left(missing: list[Row], solved: list[Row], running: int, store: Store) -> str:
    # The largest cases, whose times hold the least start-up.
    timed = sorted(solved, key=lambda case: forecast_of(case).work)[-MAX_TIMED:]
    results = ((_result(case, store), forecast_of(case).work) for case in timed)
    # A case that needed no iteration, as at a contrast of 1, says nothing of the others.
    paces = [result["seconds"] / work for result, work in results if result["iterations"]]
    if not paces:
        return "the time left is not yet known"
    seconds = statistics.fmean(paces) * sum(forecast_of(case).work for case in missing)
    at_once = max(running, 1)
    return f"roughly {describe_duration(seconds / at_once)} left, solving {at_once} at a time"


def _result(goal: Row, store: Store) -> dict[str, float]:
    """For a point, the sums over its solves."""
    keys = [s.key for s in store.read_estimate(goal).solves] if goal.accuracy else []
    results = [store.read_solve(key)["result"] for key in keys or [goal.key]]
    return {name: sum(result[name] for result in results) for name in ("seconds", "iterations")}
