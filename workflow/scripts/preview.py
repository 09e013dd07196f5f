from pathlib import Path

from ccmf.execution.logs import job_log
from ccmf.figures.canvas.style import save_figure
from ccmf.figures.preview import preview_of

with job_log(snakemake.log[0]) as log:
    figure = preview_of(snakemake.params.task.case)
    save_figure(figure, Path(snakemake.output[0]), bbox_inches="tight")
    print(snakemake.output[0], file=log)
