"""What a run says: its progress by cases in place of Snakemake's lines on jobs, and its end."""

import atexit
import gc
import logging
import signal
import sys
import threading
import time
from typing import Any

from ccmf.base.wording import first_few, warn
from ccmf.pipeline import snakemake_internals as internals
from ccmf.pipeline.plan import Plan
from ccmf.pipeline.scripts import Scripts
from ccmf.pipeline.snakemake_internals import Message
from ccmf.pipeline.terminal import Terminal
from ccmf.reporting.endings import FailedJob, describe_failure, describe_results, describe_stop
from ccmf.reporting.progress import RunProgress, count_of
from ccmf.reporting.status import record_run
from ccmf.store.records import STORE
from ccmf.study.row import Row

TICK_SECONDS = 0.5
COMPILING = "The first solves on a machine take longer, since they compile the solver."


class Narrator:
    """The Snakefile's three handlers call it. Snakemake's own log file keeps every line."""

    def __init__(self, plan: Plan, workflow: Any) -> None:
        self._plan, self._workflow = plan, workflow
        self._warnings = list(plan.warnings)
        self._outcomes: dict[int, FailedJob | None] = {}
        self._said: set[str] = set()
        self._is_narrating = self._is_stopping = False
        self._ended = threading.Event()
        self._terminal: Terminal | None = None
        self._scripts = Scripts()
        internals.filter_terminal(workflow, self._lets_through)

    def start(self) -> None:
        record_run(self._plan.paths, STORE)
        atexit.register(gc.freeze)  # or Python spends half a second on garbage as it ends
        if self._is_narrating and threading.current_thread() is threading.main_thread():
            self._narrate()
        # Only now, so that the workers write to the terminal that holds their lines.
        internals.share_processes(self._workflow, self._plan, self._scripts)

    def _narrate(self) -> None:
        cases = self._plan.cases_solved_by(internals.files_to_make(self._workflow))
        total = count_of(
            [*(Row(None, task.case) for task in self._plan.solves.values()), *self._plan.points]
        )
        names = first_few([*self._plan.studies])
        print(f"{names}: {len(cases)} of {total} to solve.", file=sys.stderr)
        if cases and not STORE.listed_keys():
            print(COMPILING, file=sys.stderr)
        self._terminal = Terminal()
        arguments = [self._terminal, RunProgress(cases, STORE)]
        self._follower = threading.Thread(target=self._follow, args=arguments, daemon=True)
        self._follower.start()
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
        # After a second Ctrl-C, or an error of its own, Snakemake calls no handler.
        atexit.register(self._end_unannounced)

    def succeed(self) -> None:
        self._end()
        if internals.is_quiet(self._workflow):
            warn(*self._warnings)
        else:
            _say(*describe_results(self._plan.studies.values(), STORE, self._warnings))

    def fail(self) -> None:
        self._end()
        studies = self._plan.studies.values()
        if self._is_stopping:
            _say(describe_stop(studies, STORE))
        else:
            failure = describe_failure(studies, STORE, filter(None, self._outcomes.values()))
            _say(*describe_results(studies, STORE, self._warnings), f"The run failed.\n{failure}")

    def _lets_through(self, record: logging.LogRecord) -> bool:
        message = internals.classify(record)
        if message is Message.RUN_BEGINS:
            self._is_narrating = internals.is_plain_run(self._workflow, self._plan)
        elif message is Message.STOPPING:
            self._is_stopping = True
        elif message is Message.JOB_ENDED:
            self._outcomes |= (outcomes := internals.outcomes(record))
            # A job that was killed could not say so itself.
            for job in filter(None, outcomes.values() if self._terminal else ()):
                print(f"Error: {job.cause().splitlines()[0]}", file=sys.stderr)
        elif message is Message.NOTHING_TO_DO and not internals.is_dry_run(self._workflow):
            record_run(self._plan.paths, STORE)
            if self._is_narrating:
                print(record.getMessage(), file=sys.stderr)
                self.succeed()
        if not self._is_narrating:
            return True
        if self._ended.is_set():
            return message not in (Message.EPILOGUE, Message.NOTHING_TO_DO)
        if self._terminal is None:  # so far, or for good in a Snakefile without the handlers
            return message not in (Message.RUN_BEGINS, Message.PROLOGUE)
        return message is Message.OTHER and record.levelno > logging.INFO

    def _interrupt(self, *_: object) -> None:
        """Snakemake says that it stops too, but a quick second Ctrl-C can forestall that."""
        self._is_stopping = True
        raise KeyboardInterrupt

    def _follow(self, terminal: Terminal, progress: RunProgress) -> None:
        start, lines = time.monotonic(), list[str]()
        while not self._ended.wait(TICK_SECONDS):
            # A tick late, so that a Ctrl-C is known before the tracebacks that it causes.
            for line in filter(self._is_for_now, lines):
                terminal.write(line)
            lines = terminal.take_lines()
            progress.update()
            text = progress.describe(time.monotonic() - start)
            if self._is_stopping:
                text = "stopping, once the running solves are saved"
            terminal.show_progress(progress.share, text)
        for line in filter(self._is_for_now, lines):
            terminal.write(line)

    def _is_for_now(self, line: str) -> bool:
        """Warnings wait for the end. An error is shown at once, and again at the end."""
        if line.startswith("Warning: "):
            self._warnings.append(line.removeprefix("Warning: "))
            return False
        is_repeated = line.startswith("Error: ") and line in self._said
        self._said.add(line)
        return not (self._is_stopping or is_repeated)

    def _end(self) -> None:
        self._ended.set()
        self._scripts.close()
        if terminal := self._terminal:
            self._follower.join()
            terminal.close()
            for line in filter(self._is_for_now, terminal.take_lines()):
                print(line, file=sys.stderr)

    def _end_unannounced(self) -> None:
        if not self._ended.is_set():
            self._end()
            warn(*dict.fromkeys(self._warnings))
            if self._is_stopping:
                _say(describe_stop(self._plan.studies.values(), STORE))


def _say(*paragraphs: str) -> None:
    for paragraph in filter(None, paragraphs):
        print(f"\n{paragraph.rstrip()}", file=sys.stderr)
