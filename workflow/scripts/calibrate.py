from pathlib import Path

from ccmf.analysis.calibration import calibration_table
from ccmf.analysis.table import read_table, write_table
from ccmf.base.errors import naming
from ccmf.execution.logs import alert, job_log

with job_log(snakemake.log[0]) as log:
    study, path = snakemake.params.study, Path(snakemake.output[0])
    with naming(f"{study.path}: calibrate"):
        table = calibration_table(study, read_table(Path(snakemake.input.table)))
    write_table(table, path)
    print(*table["finding"], sep="\n", file=log)
    if count := (table["outcome"] == "unexplained").sum():
        alert(f"Warning: {path}: in {count} of {len(table)} rows, no value explains it.", log)
