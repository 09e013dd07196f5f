from pathlib import Path

from ccmf.execution.logs import alert, job_log
from ccmf.figures.canvas.user_style import lacking_glyphs
from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw, save_drawing

with job_log(snakemake.log[0]) as log:
    study = snakemake.params.page.study
    store = snakemake.params.store
    results = Results.read(study, store, snakemake.params.overlaid)
    with lacking_glyphs(lambda text: alert(f"Warning: {study.path}: {text}", log)):
        drawing = draw(study.figure(snakemake.wildcards.figure), results)
        save_drawing(drawing, list(map(Path, snakemake.output)))
    print(drawing.caption, file=log)
