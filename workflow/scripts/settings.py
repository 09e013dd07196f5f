from pathlib import Path

from ccmf.execution.logs import job_log

with job_log(snakemake.log[0]):
    snakemake.params.renewal.write(Path(snakemake.output[0]))
