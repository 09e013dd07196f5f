"""A statistical twin is compared with the scan that it stands for."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

from ccmf.base.wording import counted
from ccmf.microstructures.generators.generated import Generated
from ccmf.microstructures.image import ImageKind
from ccmf.study.study import Study

if TYPE_CHECKING:
    import pandas as pd

# A generated material whose fractions lie this near to a scan's counts as its twin.
TWIN_FRACTION = 0.03
UNLIKE = "A twin has none of a scan's layers, clusters or bends, so do not take it for this scan."


def notes_on_twins(study: Study, table: "pd.DataFrame") -> Iterator[str]:
    """Compare each scan with the generated materials that have its fractions and energies."""
    from ccmf.analysis.summary import mean_values  # pandas is slow to import
    from ccmf.analysis.table import MISSING

    kinds = [row.case.microstructure for row in study.rows]
    if not all(any(isinstance(k, own) for k in kinds) for own in (ImageKind, Generated)):
        return
    if (table["status"] == MISSING).any():
        return
    lines = mean_values(study, table)[1].dropna(subset="gamma_eff").to_dict("records")
    pairs = defaultdict(list)
    for scan, twin in filter(_are_twins, product(lines, lines)):
        pairs[scan["row"].scenario, twin["row"].scenario].append((scan, twin))
    for (scan_name, twin_name), own in pairs.items():
        apart = [pair for pair in own if not _agree(*pair)]
        note = f"the statistical twin ({twin_name}) and the scan ({scan_name})"
        if not apart:
            yield f"{note} agree within their errors, in {counted(len(own), 'comparison')}."
            continue
        scan, twin = max(apart, key=lambda pair: abs(pair[0]["gamma_eff"] - pair[1]["gamma_eff"]))
        is_lone = any(math.isnan(line["ci95"]) for line in (scan, twin))
        yield (
            f"{note} do not agree within their errors, in {len(apart)} of "
            f"{counted(len(own), 'comparison')}: for the normal {scan['normal']}, the twin has "
            f"{twin['rounded']} and the scan {scan['rounded']}. "
            + ("Set accuracy, since one cell has no error of sampling." if is_lone else UNLIKE)
        )


def _are_twins(lines: tuple[dict[str, Any], dict[str, Any]]) -> bool:
    (scan, twin), (first, second) = lines, (line["row"].case for line in lines)
    names = (f"fraction.{phase}" for phase in first.material.phases)
    return (
        isinstance(first.microstructure, ImageKind)
        and isinstance(second.microstructure, Generated)
        and first.material.energies == second.material.energies
        and (first.direction == second.direction or first.is_section)
        and (
            "twin" in str(twin["row"].scenario).lower()
            or all(abs(scan[name] - twin[name]) <= TWIN_FRACTION for name in names)
        )
    )


def _agree(*lines: dict[str, Any]) -> bool:
    """Tell whether two values agree within their errors, which add in squares.

    The solver's error is half the gap between its bounds.
    """
    parts = [
        part
        for line in lines
        for part in (line["ci95"], line["grid_error"], (line["upper"] - line["lower"]) / 2)
        if not math.isnan(part)
    ]
    return abs(lines[0]["gamma_eff"] - lines[1]["gamma_eff"]) <= math.hypot(*parts)
