"""An axis can show the swept settings that are numbers, and the entries of a tensor."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ccmf.study.case import GRAIN_SHARES
from ccmf.study.row import Row
from ccmf.study.samples import SAMPLING

SHARES = ("microstructure.fraction", "microstructure.porosity")
COMPONENTS = {
    f"a_{name}": ("xyz".index(name[0]), "xyz".index(name[1]))
    for name in ("xx", "yy", "zz", "xy", "xz", "yz")
}


def tensor_setting(rows: Sequence[Row]) -> str | None:
    """Return the dotted name of the orientation tensor that varies, or else of the only one."""
    names = _tensors_in(rows[0].settings["microstructure"], "microstructure")
    values = {name: {row.value(name) for row in rows} for name in names}
    given = [name for name, own in values.items() if all(str(v).startswith("[") for v in own)]
    chosen = [name for name in given if len(values[name]) > 1] or given
    return chosen[0] if len(chosen) == 1 else None


def _tensors_in(kind: dict[str, Any], prefix: str) -> Iterator[str]:
    yield from [f"{prefix}.orientation"] * (kind["kind"] == "fibers")
    for name in kind["populations"] if kind["kind"] == "particles" else ():
        yield f"{prefix}.populations.{name}.orientation"
    for phase, inner in kind.get("inside", {}).items():
        yield from _tensors_in(inner, f"{prefix}.inside.{phase}")


def components(rows: Sequence[Row]) -> dict[str, list[float]]:
    """Return each entry of the rows' orientation tensors, or nothing if a row has no tensor."""
    if not (setting := tensor_setting(rows)):
        return {}
    given = [np.array(json.loads(row.value(setting)), float) for row in rows]
    given = [np.pad(tensor, (0, 3 - len(tensor))) for tensor in given]
    tensors = np.array([np.diag(tensor) if tensor.ndim == 1 else tensor for tensor in given])
    return {name: tensors[:, i, j].tolist() for name, (i, j) in COMPONENTS.items()}


def telling_component(rows: Sequence[Row]) -> str | None:
    """Return the entry that changes most, among those that tell all tensors apart."""
    entries = components(rows)
    count = len({*zip(*entries.values(), strict=True)})
    telling = [name for name, values in entries.items() if len(set(values)) == count]
    return max(telling, key=lambda name: round(np.ptp(entries[name]), 9), default=None)


def crack_quantities(rows: Sequence[Row]) -> list[str]:
    """Return the quantities that all of these cases offer for the y axis of a curve."""
    each = []
    for case in (row.case for row in rows):
        material = case.material
        carriers = [*material.solids, *material.parts, *map(".".join, material.interface)]
        names = [f"{quantity}.{name}" for quantity in ("area", "share") for name in carriers]
        each.append(["gamma_eff", *names, *GRAIN_SHARES * case.has_grains])
    return [name for name in each[0] if all(name in own for own in each)]


def swept_numbers(rows: Sequence[Row], swept: Sequence[str]) -> dict[str, int]:
    """Count the values of each swept number. Seeds and tiles are left out."""
    values = {name: {row.value(name) for row in rows} for name in swept if name not in SAMPLING}
    return {
        name: len(seen)
        for name, seen in values.items()
        if len(seen) > 1
        and (
            all(type(value) in (int, float) for value in seen)
            or (name == tensor_setting(rows) and telling_component(rows))
        )
    }
