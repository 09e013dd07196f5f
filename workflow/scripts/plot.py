from pathlib import Path

from ccmf.execution.logs import job_log

with job_log(snakemake.log[0]):
    # Only here, where its many objects are not searched for garbage again and again.
    from ccmf.pipeline.drawing import draw_figures

    draw_figures(snakemake.params.plots, snakemake.params.store, Path(snakemake.output[0]))
