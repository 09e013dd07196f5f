from pathlib import Path

from ccmf.execution.jobs import tabulate
from ccmf.execution.logs import job_log

with job_log(snakemake.log[0]) as log:
    tabulate(snakemake.params.study, snakemake.params.store, Path(snakemake.output.table), log)
