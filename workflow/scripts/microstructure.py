from ccmf.runner.jobs import build_microstructure
from ccmf.runner.logs import job_log

with job_log(snakemake.log[0]) as log:
    build_microstructure(snakemake.params.task, snakemake.params.store, log)
