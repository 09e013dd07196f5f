from pathlib import Path

from ccmf.execution.logs import job_log
from ccmf.figures.canvas.style import save_figure
from ccmf.figures.preview import plot_preview

with job_log(snakemake.log[0]) as log:
    settings = snakemake.params.task.case.microstructure
    image = settings.read()
    figure = plot_preview(image, settings.path, settings.phases, settings.objects(image))
    save_figure(figure, Path(snakemake.output[0]), bbox_inches="tight")
    print(snakemake.output[0], file=log)
