"""A caption describes its cases by their material, grid, boundary and seeds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ccmf.analysis.lettering import TEXT
from ccmf.base.wording import describe_shape, first_few
from ccmf.geometry.scheme import Scheme
from ccmf.study.accuracy import Accuracy
from ccmf.study.row import PATH, Row
from ccmf.study.samples import SEED, TILE

READING = {"path", "file", "function", "dataset", "dtype"}
# These are told elsewhere in the caption, or say only how a file is read.
UNTOLD = {"kind", "shape", "subvoxels", "seed", "tile"} | READING
# With `accuracy`, these only say where the search starts.
CHOSEN_BY_SEARCH = {"count", "feature_size", "upsample", "downsample"}
MAX_LISTED = 3


def describe_cases(rows: Iterable[Row], unit: str | None, accuracy: Accuracy | None = None) -> str:
    """Describe the cases, as in "spheres (count = 3) with γ_matrix = 1; 32 x 32 voxels; ..."."""
    rows, by_name = list(rows), defaultdict(list)
    for row in rows:
        name = row.value("microstructure.function") or row.value("microstructure.kind")
        by_name[name].append(row)
    untold = UNTOLD | CHOSEN_BY_SEARCH if accuracy else UNTOLD
    if any(row.value("microstructure.inside") for row in rows):
        untold = untold - {"count"}  # it sets the ratio of the scales
    parts = [_material(name, own, unit, untold) for name, own in by_name.items()]
    count = len({row.value("normal") for row in rows})
    normals = f"normal {_span('normal', rows)}" if count <= MAX_LISTED else f"{count} normals"
    if accuracy:
        dimensions = sorted({f"{len(row.case.microstructure.grid())}D" for row in rows})
        if all(row.case.is_section for row in rows):
            return "; ".join([*parts, "estimated for 3D from sections"])
        parts += [f"in {' and '.join(dimensions)}"] * (dimensions != ["3D"])
        if any(row.value(PATH) is not None for row in rows):
            parts.append(_boundaries(rows))
        return "; ".join([*parts, normals, f"to an accuracy of {100 * accuracy.target:g} %"])
    kinds = [row.case.microstructure for row in rows]
    grids = [describe_shape(grid) for grid in dict.fromkeys(kind.grid() for kind in kinds)]
    is_exact = all(kind.knows_its_size() for kind in kinds)
    parts.append(f"{'' if is_exact else 'at most '}{first_few(grids)} voxels{_scheme(rows)}")
    parts += [_boundaries(rows), normals]
    for name, noun in ((SEED, "seed"), (TILE, "tile")):
        if cells := {row.value(name) for row in rows} - {None}:
            parts.append(f"{len(cells)} {noun}s" if len(cells) > 1 else f"{noun} {cells.pop()}")
    return "; ".join(parts)


def _boundaries(rows: Sequence[Row]) -> str:
    """Name the boundary conditions, each with its scenarios if those differ in it."""
    scenarios: dict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        scenarios[row.value("boundary").replace("_", " ")][row.scenario or ""] = None
    if len(set(map(frozenset, scenarios.values()))) == 1:
        return f"{' and '.join(scenarios)} boundary"
    return ", ".join(f"{name} boundary ({', '.join(own)})" for name, own in scenarios.items())


def _scheme(rows: Sequence[Row]) -> str:
    cut = [row for row in rows if row.case.scheme is Scheme.CUT_CELLS]
    if not cut:
        return ""
    also = "plain or " if len(cut) < len(rows) else ""
    return f", {also}as cut cells with {_span('microstructure.subvoxels', cut)} subvoxels"


def _material(name: str, rows: Sequence[Row], unit: str | None, untold: set[str]) -> str:
    if rows[0].value("microstructure.kind") != "polycrystal":  # whose `phases` are shares
        untold = untold | {"phases"}
    name = name.replace("_", " ")
    if rows[0].value(PATH):
        paths = dict.fromkeys(Path(row.value(PATH)).name for row in rows)
        name = f"{name} {first_few(list(paths))}"
    kinds = (row.case.microstructure.model_dump(exclude_defaults=True) for row in rows)
    given = (key for kind in kinds for key in _given(kind, untold, "microstructure"))
    settings = _assignments(list(dict.fromkeys(given)), rows)
    energies = dict.fromkeys(name for row in rows for name in row.case.material.energies)
    gammas = _assignments(list(energies), rows, f" {unit}" if unit else "")
    named = (item for row in rows for item in row.case.material.by_setting.items())
    for owner, key in dict.fromkeys((owner, k) for owner, own in named for k in own.other_settings):
        if span := _span(f"{owner}.{key}", rows):
            gammas += f", {TEXT.label(key)} of {owner.partition('.')[2]} = {span}"
    return f"{name} ({settings}) with {gammas}" if settings else f"{name} with {gammas}"


def _given(settings: dict[str, Any], untold: set[str], prefix: str) -> Iterator[str]:
    """Yield their dotted names, with those in each population and each inner microstructure."""
    for name, value in sorted(item for item in settings.items() if item[0] not in untold):
        if name in ("populations", "inside") and isinstance(value, dict):
            for phase, own in value.items():
                yield from _given(own, untold - {"kind"}, f"{prefix}.{name}.{phase}")
        else:
            yield f"{prefix}.{name}"


def _assignments(names: list[str], rows: Sequence[Row], unit: str = "") -> str:
    spans = {name: _span(name, rows) for name in names}
    return ", ".join(f"{TEXT.label(name)} = {span}{unit}" for name, span in spans.items() if span)


def _span(name: str, rows: Sequence[Row]) -> str:
    """Name the values that a setting takes: all of a few, or else the least and the greatest."""
    values: list[Any] = [v for v in dict.fromkeys(row.value(name) for row in rows) if v is not None]
    if len(values) > 2 and all(isinstance(value, int | float) for value in values):
        return f"{TEXT.value(name, min(values))} to {TEXT.value(name, max(values))}"
    if len(values) > MAX_LISTED:
        return f"{TEXT.value(name, values[0])}, ..., {TEXT.value(name, values[-1])}"
    return " or ".join(TEXT.value(name, value) for value in values)
