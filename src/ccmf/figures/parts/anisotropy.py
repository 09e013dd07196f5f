"""gamma_eff by normal, and the weakest normal: what the polar plot and the surface share."""

import numpy as np
import pandas as pd

from ccmf.analysis.digits import supported
from ccmf.base.wording import first_few
from ccmf.figures.parts.layout import arrange
from ccmf.figures.parts.marks import with_means
from ccmf.figures.parts.results import Results, normalized
from ccmf.study.case import Case
from ccmf.study.figure_specs.base import FigureSettings

COMPONENTS = ["n_x", "n_y", "n_z"]
COLUMNS = ["role", "name", *COMPONENTS, "y", "ci95", "lower", "upper", "cells", "unconverged"]


def by_normal(settings: FigureSettings, results: Results) -> pd.DataFrame:
    """Means and cases, with the `normal` in words, its components, and whether it is `weakest`."""
    cases = results.cases(settings)
    free = [name for name in results.varied(cases, settings) if name != "normal"]
    cases[COMPONENTS] = [row.case.direction for row in cases["row"]]
    cases["normal"] = [_in_words(row.case) for row in cases["row"]]
    cases = normalized(arrange(cases, free, settings))
    # A sweep that lists n and -n has not sampled a second cell.
    cell = cases["row"].map(lambda row: row.case.microstructure_key)
    cases = cases[~cases.assign(cell=cell).duplicated([*free, *COMPONENTS, "cell"])]
    rows = with_means(cases, [*free, *COMPONENTS])
    weakest = rows[rows["role"] == "mean"].groupby("name")["upper"].idxmin()
    return rows.assign(weakest=rows.index.isin(weakest))


def describe_weakest(rows: pd.DataFrame) -> str:
    text = ""
    for name, own in list(rows[rows["role"] == "mean"].groupby("name", sort=False))[:12]:
        weakest, spread = own[own["weakest"]].iloc[0], own["ci95"].fillna(0)
        is_close = own["lower"] - spread <= (own["upper"] + spread)[weakest.name]
        rivals = first_few(list(own.loc[is_close & ~own["weakest"], "normal"]), 3)
        numbers = supported(*weakest[["y", "ci95", "lower", "upper"]])
        value = f"{numbers.value} ± {numbers.ci95}" if numbers.ci95 else numbers.value
        text += f" For {name}, the" if name else " The"
        text += f" weakest of the {len(own)} normals solved is {weakest['normal']}, at "
        text += value or f"{numbers.lower} to {numbers.upper}"
        text += f"; within the errors, {rivals} may be as weak." if rivals else "."
    if any(row.settings["boundary"] == "mirror" for row in rows["row"]):
        text += " The mirror boundary makes γ_eff symmetric about the coordinate planes."
    return text


def _in_words(case: Case) -> str:
    normal = np.array(case.direction)[: len(case.microstructure.grid())]
    if np.count_nonzero(normal) == 1:
        return "xyz"[normal.argmax()]
    return f"[{', '.join(f'{value + 0:g}' for value in normal.round(3))}]"
