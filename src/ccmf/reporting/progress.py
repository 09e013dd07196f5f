"""A job's progress is read from the store and the logs while it works."""

import re
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ccmf.base.wording import counted
from ccmf.execution.logs import last_words
from ccmf.execution.task import Task
from ccmf.solver.printing import UNITS, describe_duration
from ccmf.store.records import Store
from ccmf.study.row import Row

# Cases that are smaller than the rest by more than this tell only the time of a start-up.
MAX_WORK_RATIO = 8
# This matches a line in the log of a running solve or search.
STEP = re.compile(
    r"(iteration .*|\d+ solves): (?P<value>\[.*\]|\S+ ± \S+)"
    r"(; roughly (?P<amount>\d+) (?P<unit>\w+))?"
    r"|finished \d+ of \d+ solves in this step"
)
# A line is printed at most this often, and ever more rarely as the job goes on.
MIN_PAUSE_SECONDS, PAUSE_SHARE = 3, 0.1
# Until then, much of the time so far may be that of starting and compiling, and tells no pace.
STARTING_SECONDS = 120


def count_of(rows: Iterable[Row]) -> str:
    """Count rows in words, such as "3 cases" or "5 points and cases"."""
    nouns = ["point" if row.accuracy else "case" for row in rows]
    if len(set(nouns)) > 1:
        return f"{len(nouns)} points and cases"
    return counted(len(nouns), nouns[0]) if nouns else ""


@contextmanager
def showing_progress(tasks: list[Task], store: Store) -> Iterator[None]:
    """Print a line now and then. A bar would be garbled by Snakemake's lines and by other jobs."""
    progress, ended, start = RunProgress(tasks, store), threading.Event(), time.monotonic()

    def follow() -> None:
        shown, now = "", 0.0
        while not ended.wait(max(MIN_PAUSE_SECONDS, PAUSE_SHARE * now)):
            progress.update()
            now = time.monotonic() - start
            if (text := progress.describe(now)) != shown:
                print(f"{tasks[0].source.stem}: {text}", file=sys.stderr)
                shown = text

    (follower := threading.Thread(target=follow, daemon=True)).start()
    try:
        yield
    finally:
        ended.set()
        follower.join()


class RunProgress:
    """This follows a job's solves.

    Make it before the first, so that it can tell which files are new.
    """

    def __init__(self, tasks: list[Task], store: Store) -> None:
        self._store, self._rows = store, {task.row.key: task.row for task in tasks}
        self._work = {task.row.key: task.forecast.work for task in tasks}
        files = [*map(store.record_path, self._rows.values()), *map(self._log, self._rows)]
        self._earlier = {file: _modified(file) for file in files}
        self._solved: set[str] = set()
        self._failed: set[str] = set()
        self._lines: dict[str, str] = {}

    def update(self) -> None:
        # One listing is much faster than a look for each waiting case.
        logs = {path.name for path in self._log("").parent.glob("solve-*")}
        self._lines = {}
        for key in self._rows.keys() - self._solved:
            if self._log(key).name in logs and self._is_new(self._log(key)):
                if self._is_new(self._store.record_path(self._rows[key])):
                    self._solved.add(key)
                else:
                    self._lines[key] = last_words(self._log(key))[1]
        self._failed = {key for key, line in self._lines.items() if line.startswith("Error: ")}

    def describe(self, seconds: float) -> str:
        """Return a line on the progress, when these `seconds` have passed since the start."""
        left = self._rows.keys() - self._solved - self._failed
        count = f"{len(self._solved)} of {count_of(self._rows.values())} solved"
        count += f", {len(self._failed)} failed" if self._failed else ""
        if not left:
            return count
        steps = {key: step for key, line in self._lines.items() if (step := STEP.match(line))}
        if (time_left := self._time_left(left, steps, seconds)) is not None:
            count += f"; roughly {describe_duration(time_left)} left"
        if not steps:
            return count
        if not (first := steps[min(steps)])["value"]:
            return f"{count}; one in progress has {first[0]}"
        value = re.sub(r"\[(.*), (.*)\]", r"between \1 and \2", first["value"])
        return f"{count}; one in progress has gamma_eff {value}"

    def _time_left(self, left: set[str], steps: dict[str, re.Match], now: float) -> float | None:
        """Estimate the seconds left.

        Running solves give their own estimates, and the others are taken to go at the run's pace so
        far.
        """
        guesses = {
            key: int(step["amount"]) * dict(UNITS).get(step["unit"], 1)
            for key, step in steps.items()
            if step["amount"]
        }
        timed = sum(self._work[key] for key in (*self._solved, *guesses))
        rest = [self._work[key] for key in left - guesses.keys()]
        if rest and (now < STARTING_SECONDS or MAX_WORK_RATIO * timed < min(rest)):
            return None
        soon = max(guesses.values(), default=0)
        return soon + (now + soon) * sum(rest) / timed

    def _log(self, key: str) -> Path:
        return self._store.log_path(f"solve-{key}")

    def _is_new(self, file: Path) -> bool:
        return _modified(file) not in (None, self._earlier[file])


def _modified(file: Path) -> int | None:
    try:
        return file.stat().st_mtime_ns
    except OSError:
        return None
