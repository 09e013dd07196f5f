from pathlib import Path

from ccmf.execution.logs import job_log
from ccmf.pipeline.drawing import draw_figures

with job_log(snakemake.log[0]):
    draw_figures(snakemake.params.plots, snakemake.params.store, Path(snakemake.output[0]))
