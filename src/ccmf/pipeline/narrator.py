"""The start and the end of a run, in words."""

import atexit
import gc
import sys
from typing import Any

from ccmf.base.errors import InputError
from ccmf.base.wording import first_few, warn
from ccmf.pipeline.flags import Flags
from ccmf.pipeline.plan import Plan
from ccmf.reporting.endings import describe_results, describe_run
from ccmf.reporting.progress import count_of
from ccmf.reporting.status import last_studies, record_run
from ccmf.store.records import STORE
from ccmf.study.case import Case
from ccmf.study.reading.config import study_paths
from ccmf.study.reading.sweep import Outline

COMPILING = "The first solves on a machine take longer, since they compile the solver."


def plan_run(config: dict[str, Any], workflow: Any) -> Plan:
    """Read and check the studies. Bad input ends the run with a message, before any job."""
    flags = Flags(workflow)
    try:
        if not flags.is_main:
            return Plan([], flags)
        is_of_last_run = flags.is_report and "studies" not in config
        plan = Plan(last_studies(STORE) if is_of_last_run else study_paths(config), flags)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        print("Stopped before any job started.", file=sys.stderr)
        sys.exit(130)
    for name in sorted(config.keys() & {*Case.model_fields, *Outline.model_fields}):
        plan.warnings.append(f"config: ccmf ignores {name} here. A setting belongs in the study.")
    warn(*plan.warnings)
    return plan


class Narrator:
    """The printer of a run's first and last lines, which the Snakefile's three handlers call."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._has_succeeded = plan, False
        self._started: float | None = None
        # Snakemake calls no handler if it has nothing to do, or after a second Ctrl-C.
        atexit.register(self._end)

    def start(self) -> None:
        plan = self._plan
        self._started = record_run(plan.paths, STORE)
        rows = [task.row for task in plan.tasks.values()]
        due = len(rows if plan.flags.is_forced else plan.due)
        names = first_few([*plan.studies])
        print(f"{names}: {due} of {count_of(rows)} to solve.", file=sys.stderr)
        if due and not STORE.listed_keys():
            print(COMPILING, file=sys.stderr)

    def finish(self, has_succeeded: bool) -> None:
        self._has_succeeded = has_succeeded

    def _end(self) -> None:
        plan = self._plan
        gc.freeze()  # or Python spends half a second on garbage as it ends
        if self._started is not None:
            studies, since = plan.studies.values(), self._started
            paragraphs = describe_run(studies, STORE, plan.warnings, since, self._has_succeeded)
        elif plan.flags.is_executed and plan.studies and not plan.due:
            record_run(plan.paths, STORE)
            paragraphs = describe_results(plan.studies.values(), STORE, plan.warnings)
        else:
            return
        for paragraph in filter(None, paragraphs):
            print(f"\n{paragraph.rstrip()}", file=sys.stderr)
