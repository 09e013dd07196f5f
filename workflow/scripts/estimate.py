from ccmf.execution.logs import job_log
from ccmf.execution.searches import estimate_points

with job_log(snakemake.log[0]) as log:
    job = snakemake.params.job
    print(*(f"solve-{point.key}.log" for point in job.points), sep="\n", file=log)
    estimate_points(job, snakemake.params.store, snakemake.threads, snakemake.resources.mem_mb)
