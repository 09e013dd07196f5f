"""The solves of one microstructure must all be of one geometry, also after it was built again."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ccmf.base.errors import InputError
from ccmf.base.wording import first_few
from ccmf.microstructures.functions.function import Function
from ccmf.store.records import Store
from ccmf.study.case import Case

CURE = (
    "Make its generator repeatable, with a parameter seed, or solve all cases again on one cell, "
    "with 'snakemake --forcerun solve'."
)


def require_same_cell(store: Store, solved: str, cell_key: str, digest: str) -> None:
    """Before a solve on the cell of this digest, which the case `solved` is meant to share."""
    new = {"cell_digest": digest, "microstructure": store.read_microstructure(cell_key)}
    if _differ([store.read_solve(solved), new]):
        raise InputError(
            f"microstructure: it was built again, and is not the cell on which the case {solved} "
            f"was solved. {CURE}"
        )


def check_geometries(cases: Iterable[Case], store: Store) -> list[str]:
    """Refuse stored solves that differ in their cell. Returns warnings where that is unknown."""
    families: dict[str, dict[str, Case]] = defaultdict(dict)
    for case in cases:
        families[case.microstructure_key][case.key] = case
    unproven: list[str] = []
    for family in families.values():
        records = {key: store.read_solve(key) for key in family}
        if _differ(list(records.values())):
            raise InputError(
                f"microstructure: the cases {first_few(list(family))} have the same one, but were "
                f"solved on different cells. {CURE}"
            )
        # Only a cell that was built with a digest has one in its own record.
        was_rebuilt = any("digest" in record["microstructure"] for record in records.values())
        if was_rebuilt and isinstance(next(iter(family.values())).microstructure, Function):
            unproven += [key for key, record in records.items() if "cell_digest" not in record]
    if not unproven:
        return []
    return [
        f"the cases {first_few(unproven)} were stored without a digest of their cell, which has "
        "since been built again for others. They share one geometry only if the generator is "
        "repeatable. If in doubt, run 'snakemake --forcerun solve'."
    ]


def _differ(records: list[dict[str, Any]]) -> bool:
    """In a record without a digest, the volume fractions are all that tells cells apart."""
    digests = {record["cell_digest"] for record in records if "cell_digest" in record}
    fractions = [record["microstructure"]["fractions"] for record in records]
    return len(digests) > 1 or any(other != fractions[0] for other in fractions)
