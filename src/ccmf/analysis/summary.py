"""A study's means or estimates are written as CSV, and as a LaTeX table with the same digits."""

import platform
import re
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from ccmf.accuracy.estimate import NOT_REACHED
from ccmf.analysis.digits import rounded_up, supported
from ccmf.analysis.lettering import LATEX, is_blank
from ccmf.analysis.means import means, varied_settings
from ccmf.analysis.table import lines_of, write_table
from ccmf.base.files import atomic_write
from ccmf.study.study import Study

NUMBERS = ["gamma_eff", "ci95", "lower", "upper"]
ESTIMATED = ["solves", "gamma_eff", "error", "status"]
FURTHER_COLUMNS = {
    "lower": "lower bound",
    "upper": "upper bound",
    "grid_error": "grid error (estimate)",
}
INTERVALS = {
    "cells": "A mean comes with its 95 % Student-t interval.",
    "solves": "A value comes with its estimated 95 % interval, from all causes of error.",
}
PACKAGES = ("ccmf", "snakemake", "numpy", "scipy", "numba", "pyfftw", "porespy", "matplotlib")


def mean_values(study: Study, table: pd.DataFrame) -> tuple[list[str], pd.DataFrame]:
    """Return the settings that vary in a `values_table`, and its means over the seeds.

    Each mean has its numbers as text in `rounded`.
    """
    lines = lines_of(study, table)
    names = [name for name in study.varying if name not in study.replicating]
    settings = varied_settings(lines, names, seed=study.has_design and not study.replicating)
    rows = means(lines, settings, "gamma_eff", ["porosity"])
    rows["rounded"] = [supported(*row) for row in rows[[*NUMBERS, "grid_error"]].to_numpy(float)]
    return settings, rows


def summarize(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Return the content of summary.csv, in which the results are text."""
    settings, rows = mean_values(study, table)
    rows[NUMBERS] = [*rows["rounded"]]
    rows["error"], rows["porosity"] = rows["ci95"], rows["porosity"].round(4)
    rows["grid_error"] = ["" if is_blank(own) else rounded_up(own, 2) for own in rows["grid_error"]]
    porosity, grid = ([name] if rows[name].any() else [] for name in ("porosity", "grid_error"))
    results = ESTIMATED if study.accuracy else ["cells", "unconverged", *NUMBERS]
    if study.replicating:
        rows["std"] = ["" if is_blank(own) else f"{own:.2g}" for own in rows["std"]]
        results = [*dict.fromkeys([results[0], "cells", *results, "std"])]
    return rows[[*settings, *porosity, *results, *grid]]


def latex_table(summary: pd.DataFrame, unit: str | None) -> str:
    """Return the summary as a tabular environment, which needs the package booktabs."""
    count = "solves" if "solves" in summary else "cells"
    settings = list(summary.columns[: summary.columns.get_loc(count)])
    header = [*map(LATEX.label, settings), count]
    header.append(LATEX.with_unit(LATEX.symbol("gamma", "eff"), unit))
    header += [title for name, title in FURTHER_COLUMNS.items() if name in summary]
    header[-1] += " (estimate)" if count == "solves" else ""
    alignment = "".join("r" if name == count else "l" for name in header)
    lines = [_latex_line(row, settings, count) for row in summary.to_dict("records")]
    return "\n".join(
        [
            rf"% Needs \usepackage{{booktabs}}. {INTERVALS[count]}",
            rf"\begin{{tabular}}{{{alignment}}}",
            *(r"\toprule", " & ".join(header) + r" \\", r"\midrule"),
            *(" & ".join(line) + r" \\" for line in lines),
            *(r"\bottomrule", r"\end{tabular}", ""),
        ]
    )


def write_summary(study: Study, table: pd.DataFrame, csv: Path, tex: Path) -> None:
    summary = summarize(study, table)
    write_table(summary, csv)
    with atomic_write(tex) as file:
        file.write(latex_table(summary, study.unit).encode())


def write_versions(path: Path) -> None:
    versions = {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}
    write_table(pd.DataFrame(versions.items(), columns=["package", "version"]), path)


def _latex_line(row: dict, settings: list[str], count: str) -> list[str]:
    texts = [row["gamma_eff"], row["ci95" if "ci95" in row else "error"]]
    texts += [row[name] for name in FURTHER_COLUMNS if name in row]
    value, ci95, *others = (re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", t) for t in texts)
    mean = rf"${value} \pm {ci95}$" if ci95 else f"${value}$"
    mean += " (accuracy not reached)" if row.get("status") == NOT_REACHED else ""
    return [
        *("--" if is_blank(row[name]) else LATEX.value(name, row[name], 6) for name in settings),
        str(row[count]),
        f"{row['unconverged']} not converged" if row.get("unconverged") else mean,
        *(f"${number}$" if number else "--" for number in others),
    ]
