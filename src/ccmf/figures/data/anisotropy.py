"""The polar plot and the surface share gamma_eff by normal, and the weakest normal."""

import numpy as np
import pandas as pd

from ccmf.analysis.digits import supported
from ccmf.analysis.means import rivals_of, with_means
from ccmf.base.wording import first_few
from ccmf.figures.data.layout import DATA_COLUMNS, arrange
from ccmf.figures.data.results import View, normalized
from ccmf.study.case import Case

COMPONENTS = ["n_x", "n_y", "n_z"]
COLUMNS = ["role", "name", *COMPONENTS, *DATA_COLUMNS[1:], "weakest"]


def by_normal(view: View) -> pd.DataFrame:
    """Return means and cases, with their `normal` in words, its components, and `weakest`."""
    cases, free = view.cases.copy(), [name for name in view.varied if name != "normal"]
    cases[COMPONENTS] = [row.case.direction for row in cases["row"]]
    cases["normal"] = [_in_words(row.case) for row in cases["row"]]
    cases = normalized(arrange(cases, free, view))
    # A sweep that lists n and -n has not sampled a second cell.
    cell = cases["row"].map(lambda row: row.case.microstructure_key)
    cases = cases[~cases.assign(cell=cell).duplicated([*free, *COMPONENTS, "cell"])]
    rows = with_means(cases, [*free, *COMPONENTS])
    means = rows[rows["role"] == "mean"]
    weakest = means["upper"].fillna(means["y"]).groupby(means["name"]).idxmin()
    return rows.assign(weakest=rows.index.isin(weakest))


def describe_weakest(rows: pd.DataFrame) -> str:
    averages = rows[rows["role"] == "mean"]
    weakest, series = averages[averages["weakest"]], averages.groupby("name")
    rivals = [rivals_of(series.get_group(name), at, "y") for at, name in weakest["name"].items()]
    normals = first_few(list(dict.fromkeys(weakest["normal"])))
    if len(weakest) == 1:
        value = supported(*weakest[["y", "ci95", "lower", "upper", "grid_error"]].iloc[0])
        text = f"The weakest of the {len(averages)} normals solved is {normals}, at {value}"
        others = first_few(list(rivals[0]["normal"]), 3)
    else:
        which = "in every series" if weakest["normal"].nunique() == 1 else "depending on the series"
        text = f"The weakest of the normals solved is {normals}, {which}"
        close = sum(not own.empty for own in rivals)
        others = f"others in {close} of {len(weakest)} series" if close else ""
    text += f"; within the errors, {others} may be as weak." if others else "."
    if any(row.settings["boundary"] == "mirror" for row in rows["row"]):
        text += " The mirror boundary makes γ_eff symmetric about the coordinate planes."
    return text


def _in_words(case: Case) -> str:
    normal = np.array(case.direction)[: len(case.microstructure.grid())]
    if np.count_nonzero(normal) == 1:
        return "xyz"[normal.argmax()]
    return f"[{', '.join(f'{value + 0:g}' for value in normal.round(3))}]"
