"""Checks that all solves of one microstructure used the same cell, even if it was rebuilt."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ccmf.base.errors import InputError, naming
from ccmf.base.wording import first_few
from ccmf.store.records import Store
from ccmf.study.case import Case
from ccmf.study.study import Study

CURE = (
    "Make its generator repeatable, with a parameter seed, or solve all cases again on one cell, "
    "with 'snakemake --forcerun solve'."
)


def require_same_cell(store: Store, solved: str, cell_key: str, digest: str) -> None:
    """Refuse the cell of this digest unless the case `solved` was solved on the same one."""
    new = {"cell_digest": digest, "microstructure": store.read_microstructure(cell_key)}
    if _differ([store.read_solve(solved), new]):
        raise InputError(
            f"microstructure: it was built again, and is not the cell on which the case {solved} "
            f"was solved. {CURE}"
        )


def require_values(study: Study, store: Store) -> None:
    """Refuse to make a table or a figure from rows that lack a value, or that mix two cells."""
    with naming(study.path):
        # The check of the geometries reads each single cell's record, and refuses a missing one.
        if missing := sum(not store.has_value(row) for row in study.rows if row.accuracy):
            raise InputError(f"{missing} of its rows have no stored value. Run the study again.")
        check_geometries((row.case for row in study.rows if not row.accuracy), store)


def check_geometries(cases: Iterable[Case], store: Store) -> None:
    """Refuse stored solves that differ in their cell."""
    families: dict[str, dict[str, Any]] = defaultdict(dict)
    for case in cases:
        families[case.microstructure_key][case.key] = store.read_solve(case.key)
    for family in families.values():
        if _differ(list(family.values())):
            raise InputError(
                f"microstructure: the cases {first_few(list(family))} have the same one, but were "
                f"solved on different cells. {CURE}"
            )


def _differ(records: list[dict[str, Any]]) -> bool:
    """Return whether these solves had different cells, by their digests and their fractions."""
    digests = {record["cell_digest"] for record in records} - {None}
    fractions = [record["microstructure"]["fractions"] for record in records]
    return len(digests) > 1 or any(other != fractions[0] for other in fractions)
