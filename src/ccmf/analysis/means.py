"""Values are averaged over seeds or tiles, with Student-t intervals."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from ccmf.accuracy.estimate import NOT_REACHED, REACHED
from ccmf.accuracy.search import TOO_FEW
from ccmf.solver.solution import FINISHED
from ccmf.study.row import PATH
from ccmf.study.samples import SAMPLING

# This quantile gives a two-sided 95 % interval.
QUANTILE = 0.975


def are_estimates(lines: pd.DataFrame) -> bool:
    """Tell whether these are points of a study with `accuracy`, which have no bounds."""
    return bool(lines["reached"].notna().any())


def varied_settings(table: pd.DataFrame, names: Sequence[str], seed: bool = False) -> list[str]:
    """Return the settings that differ between the lines. Seeds and tiles count only with `seed`.

    Estimates are never averaged, since most of their error would not show in their scatter.
    """
    averaged = () if seed or are_estimates(table) else SAMPLING
    return [n for n in names if n not in averaged and table[n].nunique(dropna=False) > 1]


def is_finished(table: pd.DataFrame) -> pd.Series:
    """Tell which lines have a final value. An estimate has one even if it missed its target."""
    return table["status"].isin([*FINISHED, REACHED, NOT_REACHED])


def is_rough(lines: pd.DataFrame) -> pd.Series:
    """Tell which estimates are only a rough range, since the time ran out in their first step."""
    return lines["cause"].astype(str).str.contains(TOO_FEW, regex=False)


def means(
    cases: pd.DataFrame, settings: Sequence[str], value: str, averaged: Sequence[str] = ()
) -> pd.DataFrame:
    """Average the cases that share these settings, and add `cells`, `unconverged`, `std`, `ci95`.

    `value`, the bounds, `grid_error` and the columns `averaged` become means; the rest is from the
    first case. Grid errors mostly share their sign, so they do not shrink with more cells.
    """
    averaged = ["grid_error", *averaged]
    ids = pd.Series(0, cases.index)
    if settings:
        ids = cases.groupby(list(settings), sort=False, dropna=False).ngroup()
    groups, columns = cases.groupby(ids), list(dict.fromkeys([value, "lower", "upper", *averaged]))
    result = cases.set_axis(ids)[~ids.duplicated().to_numpy()].sort_index()
    is_complete = groups[columns].count().eq(groups.size(), axis=0)
    result[columns] = groups[columns].mean().where(is_complete)
    result["cells"] = groups.size()
    result["unconverged"] = (~is_finished(cases)).groupby(ids).sum()
    result["std"] = groups[value].std()
    if PATH in cases and (files := groups[PATH].nunique()).max() > 1:
        # The tiles of one scan are no independent samples of a series.
        scatter = cases.groupby([ids, PATH])[value].mean().groupby(level=0).std()
        result.loc[files > 1, "std"], result.loc[files > 1, "cells"] = scatter, files
    if len(result) < len(cases) and not are_estimates(cases):
        result["ci95"] = half_interval(result["std"], result["cells"])
    elif len(result) < len(cases):
        # Replicates share much of their estimates' errors, so those do not shrink in the mean.
        scatter = half_interval(result["std"], result["cells"]).fillna(0)
        result["ci95"] = np.hypot(scatter, groups["ci95"].mean())
        result["reached"], result["solves"] = groups["reached"].min(), groups["solves"].sum()
        result.loc[result["reached"] == 0, "status"] = NOT_REACHED
        result["cause"] = np.where(is_rough(cases).groupby(ids).any(), TOO_FEW, result["cause"])
    # Slow solves are not a random sample, so a mean of the others would be biased.
    result.loc[(result["unconverged"] > 0) | result[value].isna(), [value, "std", "ci95"]] = np.nan
    return result.reset_index(drop=True)


def with_means(cases: pd.DataFrame, settings: Sequence[str], *averaged: str) -> pd.DataFrame:
    """Return rows with the `role` "mean" of `y`, and "case" where a mean hides the case itself."""
    cases = cases.assign(unconverged=(~is_finished(cases)).astype(int))
    averages = means(cases, settings, "y", averaged).assign(role="mean")
    if len(averages) == len(cases):
        cases = cases[cases["unconverged"] > 0]
    return pd.concat([averages, cases.assign(role="case", cells=1)], ignore_index=True)


def rivals_of(rows: pd.DataFrame, best: Any, value: str) -> pd.DataFrame:
    """Return the other rows of `means` that bounds and errors cannot tell from the row `best`."""
    spread = rows[["ci95", "grid_error"]].sum(axis=1)
    low = rows["lower"].fillna(rows[value]) - spread
    high = rows["upper"].fillna(rows[value]) + spread
    return rows[(low <= high[best]) & (high >= low[best])].drop(best)


def half_interval(std: Any, cells: Any) -> Any:
    """Return half the width of the 95 % interval of a mean."""
    from scipy.special import stdtrit  # slow to import

    return stdtrit(np.maximum(cells - 1, 1), QUANTILE) * std / np.sqrt(cells)


def cells_needed(std: float, wanted: float) -> int:
    """Return the fewest cells with this scatter whose mean has an interval within +- `wanted`."""
    # The normal distribution needs a few less than Student's.
    cells = max(2, math.floor((NormalDist().inv_cdf(QUANTILE) * std / wanted) ** 2))
    while half_interval(std, float(cells)) > wanted:
        cells += max(1, cells // 10**9)
    return cells
