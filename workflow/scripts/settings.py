from pathlib import Path

from ccmf.execution.jobs import begin_study
from ccmf.execution.logs import job_log

with job_log(snakemake.log[0]) as log:
    begin_study(snakemake.params.study, Path(snakemake.output.record).parent, log)
