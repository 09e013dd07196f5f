from ccmf.execution.batch import solve_batch
from ccmf.execution.logs import job_log

with job_log(snakemake.log[0]) as log:
    solve_batch(snakemake.params.batch, snakemake.params.store, log, snakemake.threads)
