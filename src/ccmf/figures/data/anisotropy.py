"""gamma_eff by normal, and the weakest normal: what the polar plot and the surface share."""

import numpy as np
import pandas as pd

from ccmf.analysis.digits import supported, with_error
from ccmf.base.wording import first_few
from ccmf.figures.canvas.marks import DATA_COLUMNS, with_means
from ccmf.figures.data.layout import arrange
from ccmf.figures.data.results import Results, normalized
from ccmf.study.case import Case
from ccmf.study.figure_specs.base import FigureSettings

COMPONENTS = ["n_x", "n_y", "n_z"]
COLUMNS = ["role", "name", *COMPONENTS, *DATA_COLUMNS[1:]]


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
    means = rows[rows["role"] == "mean"]
    weakest = means["upper"].fillna(means["y"]).groupby(means["name"]).idxmin()
    return rows.assign(weakest=rows.index.isin(weakest))


def describe_weakest(rows: pd.DataFrame) -> str:
    series = [own for _, own in rows[rows["role"] == "mean"].groupby("name", sort=False)]
    text = _weakest_of_one(series[0]) if len(series) == 1 else _weakest_of_several(series)
    if any(row.settings["boundary"] == "mirror" for row in rows["row"]):
        text += " The mirror boundary makes γ_eff symmetric about the coordinate planes."
    return text


def _rivals(own: pd.DataFrame) -> list[str]:
    """The normals that bounds, intervals and grid errors cannot tell from the weakest."""
    spread = own["ci95"].fillna(0) + own["grid_error"].fillna(0)
    lower, upper = (own[bound].fillna(own["y"]) for bound in ("lower", "upper"))
    is_close = lower - spread <= (upper + spread)[own["weakest"]].iloc[0]
    return list(own.loc[is_close & ~own["weakest"], "normal"])


def _weakest_of_one(own: pd.DataFrame) -> str:
    weakest, rivals = own[own["weakest"]].iloc[0], first_few(_rivals(own), 3)
    text = f" The weakest of the {len(own)} normals solved is {weakest['normal']}, at "
    if np.isnan(weakest["upper"]):  # an estimate has no bounds
        text += " ± ".join(with_error(weakest["y"], weakest["ci95"]))
    else:
        numbers = supported(*weakest[["y", "ci95", "lower", "upper", "grid_error"]])
        value = f"{numbers.value} ± {numbers.ci95}" if numbers.ci95 else numbers.value
        text += value or f"{numbers.lower} to {numbers.upper}"
    return text + (f"; within the errors, {rivals} may be as weak." if rivals else ".")


def _weakest_of_several(series: list[pd.DataFrame]) -> str:
    normals = list(dict.fromkeys(own.loc[own["weakest"], "normal"].iloc[0] for own in series))
    which = "in every series" if len(normals) == 1 else "depending on the series"
    text = f" The weakest of the normals solved is {first_few(normals)}, {which}"
    if close := sum(bool(_rivals(own)) for own in series):
        return f"{text}; in {close} of {len(series)}, others may be as weak within the errors."
    return f"{text}."


def _in_words(case: Case) -> str:
    normal = np.array(case.direction)[: len(case.microstructure.grid())]
    if np.count_nonzero(normal) == 1:
        return "xyz"[normal.argmax()]
    return f"[{', '.join(f'{value + 0:g}' for value in normal.round(3))}]"
