from pathlib import Path

from ccmf.execution.logs import job_log
from ccmf.figures.data.stored_cell import cell_of
from ccmf.figures.vti import write_vti

with job_log(snakemake.log[0]) as log:
    case, store = snakemake.params.task.case, snakemake.params.store
    fields = store.read_fields(case.key)
    write_vti(Path(snakemake.output[0]), case, fields, cell_of(case, fields, store))
    print(snakemake.output[0], file=log)
