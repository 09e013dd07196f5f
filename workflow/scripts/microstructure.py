from ccmf.execution.jobs import build_microstructure
from ccmf.execution.logs import job_log

with job_log(snakemake.log[0]) as log:
    build_microstructure(snakemake.params.task, snakemake.params.store, log)
