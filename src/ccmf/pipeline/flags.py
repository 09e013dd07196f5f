"""What the user has told Snakemake, read from the settings objects of its Python interface."""

import sys
from dataclasses import dataclass
from typing import Any

from ccmf.base.memory import UNLIMITED, MemoryLimit, machine_limit


@dataclass(frozen=True)
class Flags:
    """The few options of Snakemake that the plan depends on."""

    workflow: Any

    @property
    def is_main(self) -> bool:
        """Whether this is the run itself, and not a job that reads the Snakefile again."""
        return self.workflow.is_main_process

    @property
    def is_dry_run(self) -> bool:
        return self.workflow.output_settings.dryrun

    @property
    def is_executed(self) -> bool:
        """Whether Snakemake has set out to run jobs, and not to list, lint or report."""
        return self.workflow.executor_plugin is not None and not self.is_dry_run

    @property
    def is_report(self) -> bool:
        """Whether only a report is to be made. No settings object tells that."""
        flags = {argument.partition("=")[0] for argument in sys.argv}
        return bool(flags & {"--report", "--reporter"}) and "--report-after-run" not in flags

    @property
    def cores(self) -> int | None:
        """The cores of this machine that the run may use, or None if it runs on a cluster.

        A cluster needs --jobs. Beside --cores, a local run may have it too, and only the executor
        tells, which is chosen after the Snakefile is read.
        """
        resources, executor = self.workflow.resource_settings, self.workflow.executor_plugin
        is_local = resources.nodes is None or (executor and executor.name == "local")
        return (resources.cores or 1) if is_local else None

    @property
    def memory(self) -> MemoryLimit:
        """The most memory that one job can have."""
        given = self.workflow.resource_settings.resources
        if megabytes := given.get("mem_mb").value:
            return MemoryLimit(1e6 * megabytes, "the resource mem_mb allows")
        return machine_limit() if self.cores else UNLIMITED

    @property
    def is_forced(self) -> bool:
        """Whether --forceall is given, or --forcerun solve, also under a module's prefix."""
        dag = self.workflow.dag_settings
        return dag.forceall or any(f"_{name}".endswith("_solve") for name in dag.forcerun)
