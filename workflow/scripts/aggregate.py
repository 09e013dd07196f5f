from ccmf.execution.logs import job_log
from ccmf.pipeline.tables import write_results
from ccmf.store.geometry import require_values

with job_log(snakemake.log[0]):
    page, store = snakemake.params.page, snakemake.params.store
    require_values(page.study, store)
    write_results(page.study, store, page.folder)
