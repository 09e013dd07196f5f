"""The swept settings that are numbers, or can be shown as one."""

from collections.abc import Sequence

import numpy as np

from ccmf.microstructures.generators.fibers import Fibers
from ccmf.study.case import GRAIN_SHARES
from ccmf.study.row import Row
from ccmf.study.samples import SAMPLING

ORIENTATION = "microstructure.orientation"
SHARES = ("microstructure.fraction", "microstructure.porosity")
COMPONENTS = {
    f"a_{name}": ("xyz".index(name[0]), "xyz".index(name[1]))
    for name in ("xx", "yy", "zz", "xy", "xz", "yz")
}


def components(rows: Sequence[Row]) -> dict[str, list[float]]:
    """Each entry of the rows' orientation tensors, as typed. Empty if a row has no tensor."""
    kinds = [kind for row in rows if isinstance(kind := row.case.microstructure, Fibers)]
    if len(kinds) < len(rows):
        return {}
    given = [np.array(kind.orientation) for kind in kinds]
    tensors = np.array([np.diag(tensor) if tensor.ndim == 1 else tensor for tensor in given])
    return {name: tensors[:, i, j].tolist() for name, (i, j) in COMPONENTS.items()}


def telling_component(rows: Sequence[Row]) -> str | None:
    """Of the entries that tell all tensors apart, the one that changes most."""
    entries, count = components(rows), len({row.value(ORIENTATION) for row in rows})
    telling = [name for name, values in entries.items() if len(set(values)) == count]
    return max(telling, key=lambda name: round(np.ptp(entries[name]), 9), default=None)


def crack_quantities(rows: Sequence[Row]) -> list[str]:
    """What a curve can show in place of gamma_eff, in all of these cases."""
    each = []
    for case in (row.case for row in rows):
        carriers = [
            *case.material.solids,
            *case.material.parts,
            *map(".".join, case.material.interface),
        ]
        names = [f"{quantity}.{name}" for quantity in ("area", "share") for name in carriers]
        each.append(["gamma_eff", *names, *GRAIN_SHARES * case.has_grains])
    return [name for name in each[0] if all(name in own for own in each)]


def swept_numbers(rows: Sequence[Row], swept: Sequence[str]) -> dict[str, int]:
    """How many values each takes. Seeds and tiles are no quantity."""
    values = {name: {row.value(name) for row in rows} for name in swept if name not in SAMPLING}
    return {
        name: len(seen)
        for name, seen in values.items()
        if len(seen) > 1
        and (
            all(type(value) in (int, float) for value in seen)
            or (name == ORIENTATION and telling_component(rows))
        )
    }
