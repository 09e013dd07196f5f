"""How far a run has come, read from the store while its jobs work."""

import re
from collections.abc import Iterable
from pathlib import Path

from ccmf.accuracy.forecast import forecast_of
from ccmf.base.wording import counted
from ccmf.execution.logs import last_words
from ccmf.solver.printing import UNITS, describe_duration
from ccmf.store.records import Store
from ccmf.study.row import Row

# Cases that are smaller than the rest by more than this tell only the time of a start-up.
MAX_WORK_RATIO = 8
# A line of the log of a running solve or search.
STEP = re.compile(
    r"(iteration .*|\d+ solves): (?P<bounds>\[.*\])(; roughly (?P<amount>\d+) (?P<unit>\w+))?"
)
# Until this share of the work is timed, the time so far is mostly that of starting and compiling.
MIN_TIMED_SHARE, STARTING_SECONDS = 0.15, 120


def count_of(goals: Iterable[Row]) -> str:
    """Such as "3 cases", or "5 points and cases"."""
    nouns = ["point" if goal.accuracy else "case" for goal in goals]
    if len(set(nouns)) > 1:
        return f"{len(nouns)} points and cases"
    return counted(len(nouns), nouns[0]) if nouns else ""


class RunProgress:
    """Made before the first job, so that it can tell this run's files from earlier ones."""

    def __init__(self, cases: Iterable[Row], store: Store) -> None:
        self._store, self._cases = store, {case.key: case for case in cases}
        files = [*map(store.record_path, self._cases.values()), *map(self._log, self._cases)]
        self._earlier = {file: _modified(file) for file in files}
        self._solved: set[str] = set()
        self._failed: set[str] = set()
        self._lines: dict[str, str] = {}

    def update(self) -> None:
        # One listing is much faster than a look for each waiting case.
        logs = {path.name for path in self._log("").parent.glob("solve-*")}
        self._lines = {}
        for key in self._cases.keys() - self._solved:
            if self._log(key).name in logs and self._is_new(self._log(key)):
                if self._is_new(self._store.record_path(self._cases[key])):
                    self._solved.add(key)
                else:
                    self._lines[key] = last_words(self._log(key))[1]
        self._failed = {key for key, line in self._lines.items() if line.startswith("Error: ")}

    @property
    def share(self) -> float:
        return len(self._solved) / len(self._cases) if self._cases else 1

    def describe(self, seconds: float) -> str:
        """`seconds` have passed since the start."""
        left = self._cases.keys() - self._solved - self._failed
        if not self._cases:
            return "making the tables and figures"
        count = f"{len(self._solved)} of {count_of(self._cases.values())} solved"
        count += f", {len(self._failed)} failed" if self._failed else ""
        if not left:
            return f"{count}; making the tables and figures"
        steps = {key: step for key, line in self._lines.items() if (step := STEP.match(line))}
        if (time_left := self._time_left(left, steps, seconds)) is not None:
            count += f"; roughly {describe_duration(time_left)} left"
        return f"{count}; now at {steps[min(steps)]['bounds']}" if steps else count

    def _time_left(self, left: set[str], steps: dict[str, re.Match], now: float) -> float | None:
        """The running solves guess their own. The others go at the pace of the run until then."""
        guesses = {
            key: int(step["amount"]) * dict(UNITS).get(step["unit"], 1)
            for key, step in steps.items()
            if step["amount"]
        }
        timed = sum(forecast_of(self._cases[key]).work for key in (*self._solved, *guesses))
        rest = [forecast_of(self._cases[key]).work for key in left - guesses.keys()]
        is_early = now < STARTING_SECONDS and timed < MIN_TIMED_SHARE * (timed + sum(rest))
        if rest and (is_early or MAX_WORK_RATIO * timed < min(rest)):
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
