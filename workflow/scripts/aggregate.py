from pathlib import Path

from ccmf.runner.jobs import tabulate
from ccmf.runner.logs import job_log

with job_log(snakemake.log[0]) as log:
    tabulate(snakemake.params.study, snakemake.params.store, Path(snakemake.output.table), log)
