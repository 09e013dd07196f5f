from pathlib import Path

from ccmf.execution.jobs import conclude
from ccmf.execution.logs import job_log

with job_log(snakemake.log[0]) as log:
    table, output = Path(snakemake.input.table), Path(snakemake.output[0])
    conclude(snakemake.params.study, snakemake.params.store, table, output)
    print(output, file=log)
