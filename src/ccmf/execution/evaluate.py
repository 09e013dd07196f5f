"""The one function that evaluates rows against a store. The rules, commands and Python call it.

Every row asks for solves, is told their results, and has a value. A single cell asks once, and a
search asks until it has its accuracy.
"""

import io
import math
import time
from collections import defaultdict, deque
from collections.abc import Collection, Hashable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from typing import Any, NamedTuple, TextIO

from ccmf.accuracy.search import Search, SingleCell
from ccmf.base.errors import InputError, naming
from ccmf.execution.logs import STOPPED_LINE, case_log, signature
from ccmf.execution.scheduler import Scheduler
from ccmf.execution.solving import Setup
from ccmf.execution.task import Task, still_due
from ccmf.sections.search import SectionSearch
from ccmf.store.records import Store, total_area

AnySearch = Search | SectionSearch | SingleCell


class Outcome(NamedTuple):
    """The failures and warnings of an evaluation. The values themselves are in the store."""

    failures: dict[str, str]
    """The cause for each row that has no value, by the row's key."""
    warnings: list[str]

    def raise_failure(self) -> None:
        """Raise the cause of the first row that has failed, if one has."""
        for cause in self.failures.values():
            raise InputError(cause)


def evaluate(tasks: Collection[Task], store: Store, setup: Setup) -> Outcome:
    """Give each task's row its value in the store. A row that fails does not stop the others.

    Each solve and each estimate is stored as it ends, and what is stored is not computed again.
    """
    due = list(tasks) if setup.repeats else still_due(tasks, store)
    waiting = deque(curves_of(due))
    with closing(Scheduler(store, setup, due)) as scheduler:
        evaluation = _Evaluation(store, setup, scheduler)
        try:
            while waiting or evaluation.searches:
                # Curves start only as cores come free, so that values arrive steadily.
                while waiting and scheduler.has_room:
                    evaluation.start(waiting.popleft())
                evaluation.wait()
        except KeyboardInterrupt:
            for task, _ in evaluation.searches.values():
                evaluation.note(task, STOPPED_LINE)
            raise
    return evaluation.outcome


def curves_of(tasks: Iterable[Task]) -> list[list[Task]]:
    """Group the rows that differ only in their energies. Long single cells come first.

    A point with a time limit stays alone, so that no other uses up its time.
    """
    curves: dict[Hashable, list[Task]] = defaultdict(list)
    for task in tasks:
        curves[task.row.key if task.time_limit else task.chain, task.accuracy].append(task)
    return sorted(
        curves.values(),
        key=lambda curve: (bool(curve[0].accuracy), -sum(t.forecast.work for t in curve)),
    )


class _Evaluation:
    """The rows that have started, and what is known of the solves that they asked for."""

    def __init__(self, store: Store, setup: Setup, scheduler: Scheduler) -> None:
        self._store, self._setup, self._scheduler = store, setup, scheduler
        self.searches: dict[str, tuple[Task, AnySearch]] = {}
        self.outcome = Outcome({}, [])
        self._asked: set[str] = set()
        self._results: dict[str, dict[str, Any] | InputError] = {}

    def start(self, curve: list[Task]) -> None:
        """Start the search of each of these rows, and ask for their first solves."""
        for task in map(Task.started, curve):
            with self._failing_alone(task), self._log_of(task, False) as log, naming(task.source):
                print(signature(), file=log)
                self.searches[task.row.key] = task, self._search_for(task)
        self._advance()

    def wait(self) -> None:
        """Wait for solves to end, and tell their results to the rows."""
        for task, (error, warnings, is_late) in self._scheduler.finished():
            if is_late:  # another point may still have time for it
                self._asked.remove(task.case.key)
            else:
                self._results[task.case.key] = InputError(error) if error else self._stored(task)
            self.outcome.warnings.extend(warnings)
            self._note_progress(task.case.key)
        self._advance()

    def note(self, task: Task, line: str) -> None:
        """Add a line to the log of a row's search."""
        with suppress(InputError), self._log_of(task, True) as log:
            print(line, file=log)

    def _note_progress(self, solved: str) -> None:
        """Count the finished solves of each search that wants this one and has no value yet."""
        for task, search in self.searches.values():
            if not search.estimate and solved in (keys := {case.key for case in search.wanted}):
                count = len(self._results.keys() & keys)
                self.note(task, f"finished {count} of {len(keys)} solves in this step")

    def _search_for(self, task: Task) -> AnySearch:
        if not task.accuracy:
            return SingleCell(task.case)
        if task.case.is_section:
            return SectionSearch(task.case, task.accuracy)
        memory = self._setup.memory
        return Search(task.case, task.accuracy, lambda case: task.of(case).peak_bytes <= memory)

    def _advance(self) -> None:
        """Take each search as far as the known results allow, and queue what it then lacks."""
        new: list[Task] = []
        for task, search in [*self.searches.values()]:
            while task.row.key in self.searches:
                new += self._ask(task.of(case) for case in search.wanted)
                has_time = time.monotonic() < (task.deadline or math.inf)
                if has_time and not all(case.key in self._results for case in search.wanted):
                    break
                self._tell(task, search)
        self._scheduler.add(new)

    def _ask(self, solves: Iterable[Task]) -> Iterator[Task]:
        """Yield the solves that are neither stored nor asked for already."""
        for solve in solves:
            if solve.case.key not in self._asked:
                self._asked.add(solve.case.key)
                if self._setup.repeats or not solve.is_done(self._store):
                    yield solve
                else:
                    self._results[solve.case.key] = self._stored(solve)

    def _tell(self, task: Task, search: AnySearch) -> None:
        """Give a search the results that it asked for, and store its estimate once it ends."""
        with self._failing_alone(task), self._log_of(task, True) as log:
            results = {}
            for case in (case for case in search.wanted if case.key in self._results):
                if isinstance(result := self._results[case.key], InputError):
                    raise result
                results[case.key] = result
            search.tell(results)
            if found := search.estimate:
                value = f"{found.gamma_eff:.4g} ± {found.error:.2g}"
                print(f"{len(found.solves)} solves: {value}", file=log)
            if not search.wanted:
                if found:
                    self._store.write_estimate(task.row, found)
                del self.searches[task.row.key]

    def _stored(self, task: Task) -> dict[str, Any]:
        record = self._store.read_solve(task.case.key)
        return record["microstructure"]["details"] | record["result"] | {"area": total_area(record)}

    def _log_of(self, task: Task, appends: bool) -> AbstractContextManager[TextIO]:
        """Open the log of a row's search. A single cell has only the log of its solve."""
        path = self._store.log_path(f"solve-{task.row.key}")
        return case_log(path, appends) if task.accuracy else io.StringIO()

    @contextmanager
    def _failing_alone(self, task: Task) -> Iterator[None]:
        """Let bad input in the block end this row, and no other."""
        try:
            yield
        except InputError as error:
            self.outcome.failures[task.row.key] = str(error)
            self.searches.pop(task.row.key, None)
