"""The work of the rules that solve."""

import platform
from typing import TextIO

from ccmf.execution.evaluate import evaluate
from ccmf.execution.logs import log_warnings
from ccmf.execution.signals import end_with, is_alive
from ccmf.execution.solving import Setup, ensure_cell
from ccmf.pipeline.jobs import COORDINATOR_BYTES, Job
from ccmf.reporting.progress import showing_progress
from ccmf.store.records import Store


def run_job(job: Job, store: Store, threads: int, megabytes: float, log: TextIO) -> None:
    """Evaluate a job's rows with the cores and the memory that Snakemake has granted it."""
    machine, process = job.run_process
    if machine == platform.node() and is_alive(process):
        end_with(process)
    if job.rule == "microstructure":
        log_warnings(ensure_cell(job.tasks[0], store, log), log)
        return
    print(*(f"solve-{task.row.key}.log" for task in job.tasks), sep="\n", file=log)
    memory = 1e6 * megabytes - COORDINATOR_BYTES * (threads > 1)
    with showing_progress(job.tasks, store):
        outcome = evaluate(job.tasks, store, Setup(threads, memory, True, job.repeats))
    log_warnings(outcome.warnings, log)
    outcome.raise_failure()
