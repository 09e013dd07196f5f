from pathlib import Path

from ccmf.figures.vti import write_vti
from ccmf.runner.logs import job_log

with job_log(snakemake.log[0]) as log:
    case = snakemake.params.task.case
    write_vti(Path(snakemake.output[0]), case, snakemake.params.store.read_fields(case.key))
    print(snakemake.output[0], file=log)
