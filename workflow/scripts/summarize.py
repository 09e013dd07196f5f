from pathlib import Path

from ccmf.analysis.summary import write_summary, write_versions
from ccmf.analysis.table import read_table
from ccmf.execution.logs import job_log
from ccmf.reporting.methods import write_methods

with job_log(snakemake.log[0]) as log:
    table, output = read_table(Path(snakemake.input.table)), snakemake.output
    write_summary(snakemake.params.page.study, table, Path(output.csv), Path(output.tex))
    write_versions(Path(output.versions))
    write_methods(snakemake.params.page.study, table, Path(output.methods))
    print(*output, sep="\n", file=log)
