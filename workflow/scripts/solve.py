from ccmf.execution.logs import job_log
from ccmf.pipeline.solving import run_job

with job_log(snakemake.log[0]) as log:
    job, store = snakemake.params.job, snakemake.params.store
    run_job(job, store, snakemake.threads, snakemake.resources.mem_mb, log)
