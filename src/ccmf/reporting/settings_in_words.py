"""From these sentences of the methods paragraph, a reader can write the study again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ccmf.analysis.lettering import TEXT
from ccmf.base.prose import Prose, joined, prose
from ccmf.base.wording import describe_shape
from ccmf.microstructures.image import ImageKind
from ccmf.study.directions import Directions
from ccmf.study.figure_specs.selection import by_scenario
from ccmf.study.reading.sweep_values import Range
from ccmf.study.row import Row, table_cell
from ccmf.study.samples import SEED
from ccmf.study.study import Study

# More values than these are told by their range, if the sweep has one, or else by their ends.
FEW, MANY = 4, 40
# With `accuracy`, the search chooses these itself, unless the study gives them.
CHOSEN_BY_SEARCH = {"shape", "count", "feature_size", "tol", "seed"}
BOUNDARIES = {
    "periodic": "the boundaries of the cell were periodic",
    "mirror": "the cell was mirrored at its faces",
    "glued_sides": "the cell had glued sides: the crack could not leave through its two ends along "
    "the axis nearest to the normal, and the cell repeated across the other axes",
}
METHODS = {
    "discretization": "[, with the {discretization} discretization]",
    "method": "[, with the interior-point solver {method}]",
    "penalty": "[, with the {penalty} penalty]",
    "damping": "[, with a damping of {damping}]",
    "stop": "[, applied to the {stop} in place of the gap]",
}
NAMES = {"rotated": "rotated staggered", "moulinec_suquet": "Moulinec-Suquet", "ecos": "ECOS"}
NAMES |= {"barzilai_borwein": "Barzilai-Borwein", "lorenz_tran_dinh": "Lorenz-Tran-Dinh"}
NAMES |= {"residual_balancing": "residual-balancing"}


def describe_settings(study: Study) -> Iterator[str]:
    """Yield once what all scenarios share, and for each of them what sets it apart."""
    told = {name: [*_statements(study, rows)] for name, rows in by_scenario(study.rows).items()}
    shared = [own for own in next(iter(told.values())) if all(own in s for s in told.values())]
    apart = []
    for name, statements in told.items():
        if own := [statement for statement in statements if statement not in shared]:
            apart.append(f'In the scenario "{name}", {own[0]}.')
            apart += [f"In that scenario, {'; '.join(own[1:])}."] * (len(own) > 1)
    # The microstructure comes first, whether it is shared or not.
    is_late = not shared or shared[0] != statements[0]
    shared[:1] = [f"{'in all scenarios, ' * is_late}{own}" for own in shared[:1]]
    common = [f"{own[0].upper()}{own[1:]}." for own in shared]
    yield from [*apart, *common] if is_late else [*common, *apart]
    yield f"All crack energies are in {study.unit}." if study.unit else ""
    if accuracy := study.accuracy:
        limit = f", within {accuracy.time_limit:g} s in each run" if accuracy.time_limit else ""
        yield f"Each value was sought to an accuracy of {100 * accuracy.target:g} %{limit}."


def _statements(study: Study, rows: Sequence[Row]) -> Iterator[str]:
    """Yield the sentences on the rows of one scenario, without capital and full stop."""
    outline = study.outline
    sweep = outline.sweep_of(rows[0].scenario) if outline else {}
    untold = CHOSEN_BY_SEARCH - outline.typed_names() if outline and study.accuracy else set()
    design = outline.design if outline else None
    ranges = [
        ({row.value(name) for row in rows}, _range_in_words(own, bool(design and design.samples)))
        for name, own in sweep.items()
        if not isinstance(own, list)
    ]
    for cases in zip(*map(_topics, rows), strict=True):
        alike = defaultdict(list)
        for words in cases:
            alike[tuple(clause.text for clause in words)].append(words)
        texts = (_merged(own, ranges, untold) for own in alike.values())
        yield from filter(None, [". In other cases, ".join(filter(None, texts))])
    varied = listed((_varied(name, values) for name, values in sweep.items()), "and")
    if design and design.samples:
        yield (
            f"the {varied} were sampled, in this order, at the first {design.samples} points of a "
            f"Sobol sequence (Sobol, 1967), scrambled with the seed {design.seed}"
        )
    elif design:
        also = f", each with every {varied}" if sweep else ""
        yield f"the cases were the rows of the table {_in_words('path', design.table)}{also}"
    elif len(sweep) > 1 or "together" in varied:
        yield f"all combinations of {varied} were evaluated"


def _topics(row: Row) -> Iterator[Prose]:
    case, kind = row.case, row.case.microstructure
    yield prose("the microstructure was ") + kind.describe()
    owners = [prose("the phase {a}", a=phase) for phase in case.material.phases]
    owners += [
        prose("boundaries within {a}" if a == b else "the interface of {a} and {b}", a=a, b=b)
        for a, b in case.material.interface
    ]
    energies = [*zip(owners, case.material.by_setting.values(), strict=True)]
    if all(energy.constant is not None for _, energy in energies):
        each = (energy.describe() + prose(" for ") + owner for owner, energy in energies)
        yield prose("the crack energy was ") + joined(each, last=", and ")
    else:
        each = (owner + prose(" was ") + energy.describe() for owner, energy in energies)
        yield prose("the crack energy of ") + joined(each, ". That of ", ". That of ")
    yield prose("the mean normal of the crack was {normal}", case)
    yield prose(BOUNDARIES[case.loading.boundary])
    nominal = "the nominal cell, from which the search derived its own,"
    cell = nominal if row.accuracy else "each cell"
    shape = row.settings["microstructure"].get("shape")
    shape = kind.grid() if isinstance(kind, ImageKind) or not shape else shape
    most = "" if kind.knows_its_size() else "at most "
    yield prose(f"[{cell} had {most}{{shape}} voxels]", shape=shape)
    seed = "[the first random seed was {seed}]" if row.accuracy else "the random seed was {seed}"
    yield prose(seed, seed=row.value(SEED)) if row.value(SEED) is not None else []
    yield prose(
        "voxels that a boundary cuts were divided into their phases (cut cells), on {subvoxels} "
        "subvoxels along each edge"
        if kind.has_cut_cells
        else "each voxel had a single phase (the plain grid)",
        kind,
    )
    method = case.solver.non_default_settings()
    yield prose(
        "[the solver had a relative tolerance of {tol}]" + "".join(METHODS.values()),
        tol=case.solver.tol,
        **{name: NAMES.get(method.get(name, ""), method.get(name, "")) for name in METHODS},
    )
    yield prose("[a solve stopped after at most {max_iterations} iterations]", case.solver)
    yield prose("[a solve stopped after at most {time_limit} s]", case.solver)
    skipped = not (case.solver.grid_error or row.accuracy) and "skipped"
    yield prose("[the solve on a coarser grid was {skipped}]", skipped=skipped)


def _merged(cases: Sequence[Prose], ranges: list[tuple[set, str]], untold: set[str]) -> str:
    """Return the words that these cases share, with all the values that each field takes."""
    text = ""
    for clauses in zip(*cases, strict=True):
        words, names, is_optional = clauses[0]
        values = {name: [clause.values[name] for clause in clauses] for name in names}
        if not is_optional or any(any(values[name]) for name in names.keys() - untold):
            text += words.format_map({n: _span(n, own, ranges) for n, own in values.items()})
    return text


def _span(name: str, values: list[Any], ranges: list[tuple[set, str]]) -> str:
    words = list(dict.fromkeys(_in_words(name, value) for value in values))
    if len(words) > FEW:
        cells = {table_cell(value) for value in values}
        if told := next((told for own, told in ranges if cells == own), None):
            return told
    if len(words) > MANY and all(isinstance(value, int | float) for value in values):
        return f"{min(values):g} to {max(values):g} ({len(words)} values)"
    return listed(words, "or")


def _range_in_words(values: Range | Directions, is_sampled: bool) -> str:
    if isinstance(values, Directions):
        over = "the sphere" if values.over == "sphere" else f"the plane {values.over}"
        return f"varied over {over}, in {len(values.values())} directions {values.step:g}° apart"
    spacing = "logarithmically" if values.scale == "log" else "evenly"
    how = "sampled" if is_sampled and values.is_open else f"{values.size} values, spaced"
    return f"{values.start:.12g} to {values.stop:.12g} ({how} {spacing})"


def _varied(name: str, values: Any) -> str:
    is_group = isinstance(values, list) and any(isinstance(v, dict) and len(v) > 1 for v in values)
    return TEXT.label(name) + " (whose values changed together, in the order given)" * is_group


def _in_words(name: str, value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_in_words('', own)}" for key, own in value.items()).join("()")
    if isinstance(value, list | tuple):
        if name in ("shape", "tiles"):
            return describe_shape(tuple(value))
        is_diagonal = name == "orientation" and not isinstance(value[0], list)
        return "diag" * is_diagonal + f"({', '.join(_in_words('', own) for own in value)})"
    if name in ("path", "file") and Path(value).is_absolute():
        return Path(value).name
    if isinstance(value, float):
        return "1/3" if value == 1 / 3 else f"{value:.12g}"
    return "none" if value is None else str(value) or "default"


def listed(words: Iterable[str], conjunction: str) -> str:
    """Return a list in a sentence, such as "a, b or c"."""
    *first, last = [*words] or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last
