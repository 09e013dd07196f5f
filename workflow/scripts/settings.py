from pathlib import Path

from ccmf.runner.jobs import begin_study
from ccmf.runner.logs import job_log

with job_log(snakemake.log[0]) as log:
    begin_study(snakemake.params.study, Path(snakemake.output.record).parent, log)
