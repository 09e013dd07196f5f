"""The one module that reaches past Snakemake's documented interface.

Those parts change within a major version. Where one is missing, the run goes on with a warning.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

from ccmf.base.memory import UNLIMITED, MemoryLimit, machine_limit, machine_memory
from ccmf.base.wording import warn

Result = TypeVar("Result")

# Snakemake's default for --max-jobs-per-timespan, as jobs and seconds.
DEFAULT_RATE_LIMIT = (100, 1)
# The rest of the memory is for Snakemake and the system.
SHARE_FOR_JOBS = 0.9


def _falling_back(
    default: Result, consequence: str
) -> Callable[[Callable[[Any], Result]], Callable[[Any], Result]]:
    def decorate(function: Callable[[Any], Result]) -> Callable[[Any], Result]:
        @functools.wraps(function)
        def call(workflow: Any) -> Result:
            try:
                return function(workflow)
            except (AttributeError, TypeError) as error:
                _warn_once(f"this version of Snakemake differs ({error}), so {consequence}.")
                return default

        return call

    return decorate


_warn_once = functools.cache(warn)


@_falling_back(True, "cluster jobs repeat the checks of the whole run")
def is_main_process(workflow: Any) -> bool:
    """False in a job on a cluster, which reads the Snakefile again."""
    return workflow.is_main_process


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


@_falling_back((False, frozenset[str]()), "stored solves are not repeated by force")
def forced_rules(workflow: Any) -> tuple[bool, frozenset[str]]:
    return workflow.dag_settings.forceall, workflow.dag_settings.forcerun


@_falling_back(UNLIMITED, "the jobs' memory is limited only by --resources mem_mb=N")
def claim_memory(workflow: Any) -> MemoryLimit:
    """Snakemake heeds the jobs' `mem_mb` only if it has a total, so a local run is given one."""
    given = dict(workflow.global_resources.expand_items(constraints={}, evaluate=None))
    if "mem_mb" in given:
        return MemoryLimit(1e6 * given["mem_mb"], "the resource mem_mb allows")
    if workflow.nodes is not None:  # a cluster, whose nodes are not this machine
        return UNLIMITED
    workflow.register_resource("mem_mb", int(SHARE_FOR_JOBS * machine_memory() / 1e6))
    return machine_limit()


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
