"""The one module that reaches past Snakemake's documented interface.

Those parts change within a major version. Where one is missing, the run goes on with a warning.
"""

import enum
import filecmp
import functools
import inspect
import logging
import re
import sys
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from ccmf.base.memory import UNLIMITED, MemoryLimit, machine_limit, machine_memory
from ccmf.base.wording import warn
from ccmf.pipeline.scripts import Named, Scripts
from ccmf.project import SNAKEFILE
from ccmf.reporting.endings import FailedJob

Function = TypeVar("Function", bound=Callable)

# Snakemake's default for --max-jobs-per-timespan, as jobs and seconds.
DEFAULT_RATE_LIMIT = (100, 1)
# The rest of the memory is for Snakemake and the system.
SHARE_FOR_JOBS = 0.9
OWN_LINES = "it prints its own lines in place of the progress by cases"


class Message(enum.Enum):
    """What a line of Snakemake's is about. The values match its event, or else its text."""

    RUN_BEGINS = "workflow_started"
    PROLOGUE = "resources_info|run_info|Building DAG|Using shell|Conda environments: ignored"
    NOTHING_TO_DO = "Nothing to be done"
    JOB_ENDED = "job_finished|job_error|group_error"
    FAILED_COMMAND = r"(RuleException:\s+)?CalledProcessError|Exiting because a job"
    STOPPING = "Terminating processes|Will exit after finishing"
    EPILOGUE = r"Complete log|Elapsed time|--keep-incomplete|WorkflowError:\s+At least one job"
    OTHER = ""


def _falling_back(default: Any, consequence: str) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            try:
                return function(*arguments)
            except (AttributeError, KeyError, TypeError) as error:
                _warn_once(f"this version of Snakemake differs ({error}), so {consequence}.")
                return default

        return cast(Function, call)

    return decorate


_warn_once = functools.cache(warn)


@_falling_back(True, "cluster jobs repeat the checks of the whole run")
def is_main_process(workflow: Any) -> bool:
    """False in a job on a cluster, which reads the Snakefile again."""
    return workflow.is_main_process


def _is_cluster(workflow: Any) -> bool:
    """While the Snakefile is read, only the command line's frame knows the executor."""
    frame = inspect.currentframe() if workflow.nodes is not None else None
    while frame and frame.f_code.co_name != "args_to_api":
        frame = frame.f_back
    if frame is None:
        return workflow.nodes is not None
    return not frame.f_locals["executor_plugin"].common_settings.local_exec


def force_check(workflow: Any) -> Callable[[], bool]:
    """Tells whether Snakemake was told to solve again: by --forceall, or by --forcerun solve.

    The rule's name is known only while the Snakefile is read, and the flags only afterwards.
    """
    name = solve_rule_name(workflow)

    def is_forced() -> bool:
        is_all, rules = forced_rules(workflow)
        return is_all or name in rules

    return is_forced


@_falling_back("solve", "--forcerun does not know the rule solve by a module's name for it")
def solve_rule_name(workflow: Any) -> str:
    return workflow.modifier.modify_rulename("solve")


@_falling_back((False, set()), "stored solves are not repeated by force")
def forced_rules(workflow: Any) -> tuple[bool, frozenset[str]]:
    return workflow.dag_settings.forceall, workflow.dag_settings.forcerun


@_falling_back(UNLIMITED, "the jobs' memory is limited only by --resources mem_mb=N")
def claim_memory(workflow: Any) -> MemoryLimit:
    """Snakemake heeds the jobs' `mem_mb` only if it has a total, so a local run is given one."""
    given = dict(workflow.global_resources.expand_items(constraints={}, evaluate=None))
    if "mem_mb" in given:
        return MemoryLimit(1e6 * given["mem_mb"], "the resource mem_mb allows")
    if _is_cluster(workflow):
        return UNLIMITED
    workflow.register_resource("mem_mb", int(SHARE_FOR_JOBS * machine_memory() / 1e6))
    return machine_limit()


@_falling_back(None, "large cases do not start from each other's solutions")
def local_cores(workflow: Any) -> int | None:
    """None on a cluster, and where the cores are not limited."""
    is_local = not _is_cluster(workflow) and workflow.is_main_process
    return workflow.resource_settings.cores if is_local else None


@_falling_back(None, "its scheduler may take a core in a long run")
def lift_default_rate_limit(workflow: Any) -> None:
    """For a local run, which has no queue to protect. No flag turns the limit off.

    With a limit, every job that ends leaves a timer that wakes the scheduler each second until
    the run is over. After 200 jobs that takes most of a core from the solves.
    """
    limiter = workflow.scheduler.job_rate_limiter
    is_default = limiter and (limiter.max_jobs, limiter.timespan) == DEFAULT_RATE_LIMIT
    if is_default and workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


@_falling_back(None, "each job starts a process of its own")
def share_processes(workflow: Any, plan: object, scripts: Scripts) -> None:
    """Send the scripts of this plan's rules to workers, unless they need another environment."""
    if not workflow.local_exec or workflow.deployment_settings.deployment_method:
        return
    names = next(r.module_globals for r in workflow.rules if r.module_globals.get("plan") is plan)
    original, folder = names["script"], SNAKEFILE.parent / "workflow" / "rules"

    def script(*arguments: Any) -> None:
        given = inspect.signature(original).bind(*arguments).arguments
        path = Path(str(given["basedir"]), given["path"])
        if given["shadow_dir"] or not _is_like(path, folder / given["path"]):
            return original(*arguments)
        lists = ("input", "output", "params", "wildcards", "resources", "log")
        job = SimpleNamespace(threads=given["threads"], **{n: _named(given[n]) for n in lists})
        return scripts.run(path, job)

    names["script"] = script
    scripts.prepare()


def _is_like(script: Path, shipped: Path) -> bool:
    """A user's own script may need all of Snakemake's object."""
    return script.is_file() and shipped.is_file() and filecmp.cmp(script, shipped, shallow=False)


def _named(entries: Any) -> Named:
    def plain(entry: Any) -> Any:
        if isinstance(entry, list):
            return [*map(plain, entry)]
        return "".join(entry) if isinstance(entry, str) else entry

    named = Named(map(plain, entries))
    vars(named).update({name: plain(entry) for name, entry in entries.items()})
    return named


def is_report() -> bool:
    """Whether only a report is to be made. The Snakefile is read before Snakemake tells that."""
    flags = {argument.partition("=")[0] for argument in sys.argv}
    return bool(flags & {"--report", "--reporter"}) and "--report-after-run" not in flags


@_falling_back(None, OWN_LINES)
def filter_terminal(workflow: Any, lets_through: Callable[[logging.LogRecord], bool]) -> None:
    """The log file and a logger plugin still get every line."""
    for handler in workflow.logger_manager.logger.handlers:
        if handler.name == "DefaultStreamHandler" and workflow.is_main_process:
            # First, so that it also hears what --quiet hides.
            handler.filters.insert(0, lets_through)


def classify(record: logging.LogRecord) -> Message:
    """A line that a later Snakemake words differently is only `OTHER`, and may show."""
    texts = (str(getattr(record, "event", "")), str(record.msg))
    return next(kind for kind in Message if any(re.match(kind.value, text) for text in texts))


@_falling_back({}, "a failed run may not end with its cause")
def outcomes(record: Any) -> dict[int, FailedJob | None]:
    """Of a `JOB_ENDED`, by the job's number; None if it has worked, perhaps at a later attempt."""
    if record.event == "job_finished":
        return {record.job_id: None}
    jobs = record.job_error_info if record.event == "group_error" else [vars(record)]
    return {j["jobid"]: FailedJob(j["rule_name"], Path(j["log"][0])) for j in jobs if j["log"]}


@_falling_back(False, OWN_LINES)
def is_plain_run(workflow: Any, plan: object) -> bool:
    """Whether it is local, has only the rules of this plan, and no flag asks for other output."""
    shown = workflow.output_settings
    flags = (shown.verbose, shown.printshellcmds, shown.show_failed_logs, shown.debug_dag)
    is_ours = all(rule.module_globals.get("plan") is plan for rule in workflow.rules)
    is_local = not _is_cluster(workflow)
    return is_ours and is_local and not (any(flags) or shown.quiet or shown.dryrun)


@_falling_back(False, "a dry run may count as the last run")
def is_dry_run(workflow: Any) -> bool:
    return workflow.output_settings.dryrun


@_falling_back(False, "--quiet does not hide the table of values")
def is_quiet(workflow: Any) -> bool:
    return bool(workflow.output_settings.quiet)


@_falling_back(set(), "the run shows no progress by cases")
def files_to_make(workflow: Any) -> set[Path]:
    return {Path(file) for job in workflow.dag.needrun_jobs() for file in job.output}
