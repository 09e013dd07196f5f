from pathlib import Path

from ccmf.execution.logs import job_log, log_warnings
from ccmf.figures.canvas.user_style import lacking_glyphs
from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw, save_drawing
from ccmf.store.geometry import require_values

with job_log(snakemake.log[0]) as log:
    study, store = snakemake.params.page.study, snakemake.params.store
    for shown in (study, *snakemake.params.overlaid.values()):
        require_values(shown, store)
    results = Results.read(study, store, snakemake.params.overlaid)
    with lacking_glyphs(lambda text: log_warnings([f"{study.path}: {text}"], log)):
        drawing = draw(study.figure(snakemake.wildcards.figure), results)
        save_drawing(drawing, list(map(Path, snakemake.output)))
    print(drawing.caption, file=log)
