from ccmf.execution.jobs import solve_case
from ccmf.execution.logs import job_log

with job_log(snakemake.log[0]) as log:
    solve_case(snakemake.params.task, snakemake.params.store, snakemake.threads, log)
