"""The methods paragraph tells the reader of a paper how a study's values were found."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version
from itertools import compress
from pathlib import Path

import pandas as pd

from ccmf.accuracy.estimate import REACHED, Solve
from ccmf.accuracy.samples import Samples
from ccmf.analysis.digits import rounded_up
from ccmf.analysis.means import is_finished, is_rough
from ccmf.analysis.table import ERROR_PARTS, SHIFT, as_segmented, solves_behind
from ccmf.base.files import atomic_write
from ccmf.base.wording import counted, describe_shape, first_few
from ccmf.images.settings import OTSU_CLASSES
from ccmf.microstructures.image import MORE_BLUR
from ccmf.reporting.settings_in_words import describe_settings, listed
from ccmf.store.records import Store
from ccmf.study.row import PATH, Row
from ccmf.study.samples import SAMPLING, bias_of, sample_noun
from ccmf.study.study import Study

# Each reference is listed if the paragraph cites it with these words.
REFERENCES = {
    "Ernesti and Schneider, 2021": "F. Ernesti and M. Schneider, An FFT-based method for computing "
    "the effective crack energy of a heterogeneous material on a combinatorially consistent grid, "
    "arXiv:2103.05968 (2021).",
    "Gostick et al., 2019": "J. T. Gostick et al., PoreSpy: A Python toolkit for quantitative "
    "analysis of porous media images, Journal of Open Source Software 4(37), 1296 (2019).",
    "Schneider, 2017": "M. Schneider, The sequential addition and migration method to generate "
    "representative volume elements for the homogenization of short fiber reinforced plastics, "
    "Computational Mechanics 59, 247-263 (2017).",
    "Sobol, 1967": "I. M. Sobol, On the distribution of points in a cube and the approximate "
    "evaluation of integrals, USSR Comput. Math. Math. Phys. 7(4), 86-112 (1967).",
    "Williams and Philipse, 2003": "S. R. Williams and A. P. Philipse, Random packings of spheres "
    "and spherocylinders simulated by mechanical contraction, Phys. Rev. E 67, 051301 (2003).",
}
SOURCES_OF_ERROR = {
    "sampling": "the scatter between samples",
    "size": "the finite size of the cells",
    "threshold": "the scan's threshold and blur",
}
SECTIONS = (
    "From a section, the 3D value was estimated for a material with no preferred direction. "
    "Generated stand-ins, from separate particles of one phase through blobs to packed particles "
    "of the other, were solved in 3D at three fractions near the section's. Windows of their "
    "sections and of the image were solved alike in 2D. The 3D value was fitted "
    "to the windows' fraction and 2D value, and read off for the image. Its error is the half "
    "width of an estimated 95 % interval for materials like the stand-ins, from their scatter and "
    "their grid, the section's size and any threshold."
)


def write_methods(study: Study, table: pd.DataFrame, store: Store, path: Path) -> None:
    """Write the paragraph and its references. `table` is the study's `values_table`."""
    paragraph = " ".join(filter(None, _sentences(study, table, store)))
    cited = [paper for words, paper in REFERENCES.items() if f"({words})" in paragraph]
    with atomic_write(path) as file:
        file.write("\n".join([paragraph, "", *cited, ""]).encode())


def _sentences(study: Study, table: pd.DataFrame, store: Store) -> Iterator[str]:
    yield (
        f"The effective crack energy was computed with ccmf {version('ccmf')}, as the minimum cut "
        "of the field of crack resistance, by an FFT-based method (Ernesti and Schneider, 2021)."
    )
    yield from describe_settings(study)
    yield _on_thresholds(study, store)
    if study.replicating:
        yield "Any replicates were averaged, with the 95 % Student-t interval of their scatter."
        if study.left_out:
            yield f"Left out, since they could not be evaluated: {', '.join(study.left_out)}."
    if any(figure.kind == "effects" for figure in study.figures):
        yield (
            "Sobol indices and main effects were computed from a Gaussian process with a Matérn "
            "kernel of order 5/2, and their intervals hold 95 % of its posterior draws."
        )
    is_section = [row.case.is_section for row in study.rows]
    if any(is_section):
        yield SECTIONS
        others = [not own for own in is_section]
        study, table = replace(study, rows=tuple(compress(study.rows, others))), table[others]
    if study.rows and study.accuracy:
        yield from _on_estimates(study, table, store)
    elif study.rows:
        yield from _on_solves(study, table)


def _on_thresholds(study: Study, store: Store) -> str:
    found: dict[str, None] = {}
    for row in study.rows:
        if row.value("microstructure.threshold") in OTSU_CLASSES and not row.value(SHIFT):
            for solve in as_segmented(row, solves_behind(row, store))[:1]:
                details = store.read_solve(solve.key)["microstructure"]["details"]
                if levels := [f"{level:.4g}" for level in details.get("thresholds", [])]:
                    found[f"{listed(levels, 'and')} in {Path(row.value(PATH)).name}"] = None
    return f"Otsu's method split the grey values at {first_few([*found])}." if found else ""


def _on_estimates(study: Study, table: pd.DataFrame, store: Store) -> Iterator[str]:
    rough = is_rough(table)
    if not rough.all():
        rows = tuple(compress(study.rows, ~rough))
        yield from _on_search(rows, table[~rough], store)
        yield from _on_blur(rows, store)
    if rough.any():
        yield (
            f"For {counted(rough.sum(), 'value')}, the time ran out in the first step, which gives "
            "only a rough range, and no estimate of the infinite-volume limit."
        )
    if (missed := (table["status"] != REACHED).sum()) and study.accuracy:
        target = f"{100 * study.accuracy.target:g} %"
        yield f"The accuracy of {target} was not reached for {counted(missed, 'value')}."


def _on_search(rows: Sequence[Row], table: pd.DataFrame, store: Store) -> Iterator[str]:
    grids = [len(store.read_estimate(row).over_grids) for row in rows]
    sizes = " and several cell sizes" if (table["size_error"] > 0).any() else ""
    parts = [name for name in ERROR_PARTS if (table.filter([f"{name}_error"]) > 0).any(axis=None)]
    sources = listed((SOURCES_OF_ERROR.get(name, f"the {name}") for name in parts), "and")
    repeats = (table[["sampling_error", "size_error"]] == 0).all(axis=1)
    how = "in squares" + ", or plainly for a cell that repeats exactly" * int(repeats.any())
    yield (
        "Each value is a multilevel estimate of the infinite-volume limit, from "
        f"{_span(table['solves'])} solves on {_span(grids)} grid{'s' * (max(grids) > 1)}{sizes}. "
        "Its error is the half width of an estimated 95 % interval, and does not cover any "
        "uncertainty of the crack energies that were given."
    )
    if sources:
        yield f"The errors from {sources} were added {'plainly' if repeats.all() else how}."
    samples = [Samples(row.case) for row in rows]
    random = (solves_behind(row, store) for row in rows if row.case.family().is_random)
    if cells := sorted(min(_size_of(own, store) for own in solves) for solves in random if solves):
        smallest = " to ".join(dict.fromkeys((cells[0][1], cells[-1][1])))
        yield f"The smallest random cells had {smallest}; larger and finer ones followed."
    if (rotated := sum(own.is_oblique for own in samples)) > 0:
        start = "The" if rotated == len(samples) else "Where possible, the"
        yield (
            f"{start} material was rotated in periodic cells until the crack lay obliquely, so "
            "that it sampled all of each cell."
        )
    if any(own.has_sizes and own.is_along_axis and own.varying_axes == 3 for own in samples):
        yield (
            "Where the normal lay along an axis of a 3D cell that could not be rotated, the crack "
            "picked the cell's weakest section, so one standard deviation between cells was added."
        )
    if table[["sampling_error", "size_error"]].isna().any(axis=None):
        yield "For some values, the errors of sampling or cell size are unknown and not included."


def _on_blur(rows: Sequence[Row], store: Store) -> Iterator[str]:
    blurs, moves = [], False
    for row in rows:
        for _, weight, settings in solves_behind(row, store):
            if weight and "added_blur" in settings:
                blurs.append(round(settings["added_blur"] / math.sqrt(MORE_BLUR**2 - 1), 1))
                moves |= settings.get(SHIFT) != row.value(SHIFT)
    if blurs:
        yield (
            f"Where a scan allowed it, the value was corrected for its blur, measured as a "
            f"Gaussian of {_span(blurs)} voxels: it was solved again with {MORE_BLUR:g} times that "
            "blur, and the value was extrapolated to none."
        )
    if moves:
        yield "In that correction, Otsu's threshold was moved to half the height of the edges."


def _span(numbers: Collection[float]) -> str:
    return " to ".join(dict.fromkeys(f"{own:g}" for own in (min(numbers), max(numbers))))


def _size_of(solve: Solve, store: Store) -> tuple[int, str]:
    shape = store.read_solve(solve.key)["microstructure"]["shape"]
    count = solve.settings.get("microstructure.count")
    content = f" with {count} particles or grains" if count else ""
    return math.prod(shape), f"{describe_shape(shape)} voxels{content}"


def _on_solves(study: Study, table: pd.DataFrame) -> Iterator[str]:
    solid = table[table["upper"] > 0]
    if len(solid):
        gap = rounded_up(100 * (1 - solid["lower"] / solid["upper"]).max(), 2)
        yield f"Proven bounds enclose each cell's value on its grid, and differ by at most {gap} %."
    if unconverged := (~is_finished(table)).sum():
        yield f"The tolerance was not reached in {counted(unconverged, 'solve')}."
    if len(known := solid.dropna(subset="grid_error")):
        error = rounded_up(100 * (known["grid_error"] / known["upper"]).max(), 2)
        yield f"On cut cells, the error of the grid is estimated at up to {error} % in one cell."
    if len(known) < len(solid):
        yield f"The error of the grid was not estimated{' for the other cells' * (len(known) > 0)}."
    if any(name in study.swept for name in SAMPLING) and not study.has_design:
        yield f"Means over the {sample_noun(study.rows)} have 95 % Student-t intervals."
    yield bias_of(study.rows, compares_normals="normal" in study.swept)
