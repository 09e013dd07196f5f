from ccmf.execution.jobs import keep_fields
from ccmf.execution.logs import job_log

with job_log(snakemake.log[0]) as log:
    keep_fields(snakemake.params.task, snakemake.params.store, snakemake.threads, log)
