"""The table of a study that is not finished."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ccmf.analysis.table import make_table
from ccmf.store.records import RESULT_NAMES, Store
from ccmf.study.row import Row
from ccmf.study.study import Study

MISSING = "missing"


def make_partial_table(study: Study, store: Store) -> pd.DataFrame:
    """A case that is not solved has its settings, no numbers, and the status `missing`."""
    stored = store.solved_keys()
    solved = {place: row for place, row in enumerate(study.rows) if row.case.key in stored}
    lines = {place: _line(study, row) for place, row in enumerate(study.rows)}
    if solved:
        table = make_table(replace(study, rows=tuple(solved.values())), store)
        lines |= dict(zip(solved, table.to_dict("records"), strict=True))
    first = next(iter(solved), 0)
    columns = dict.fromkeys(name for line in (lines[first], *lines.values()) for name in line)
    # Gaps are empty text, since NaN would turn the whole numbers beside them into floats.
    return pd.DataFrame(list(lines.values()), columns=list(columns), dtype=object).fillna("")


def _line(study: Study, row: Row) -> dict[str, Any]:
    return {
        "study": study.name,
        "case": row.case.key,
        **({} if row.scenario is None else {"scenario": row.scenario}),
        **{name: row.value(name) for name in (*study.swept, "normal", "boundary")},
        **row.case.material.energies,
        **dict.fromkeys(RESULT_NAMES),
        "status": MISSING,
    }
