from pathlib import Path

from ccmf.execution.logs import job_log
from ccmf.pipeline.tables import write_derived
from ccmf.store.geometry import require_values

with job_log(snakemake.log[0]) as log:
    study, store = snakemake.params.page.study, snakemake.params.store
    require_values(study, store)
    write_derived(study, store, Path(snakemake.output[0]), log)
