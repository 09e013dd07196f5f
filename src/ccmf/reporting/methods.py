"""A paragraph on how a study's values were found, for a paper."""

import math
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from itertools import compress
from pathlib import Path

import pandas as pd

from ccmf.accuracy.estimate import REACHED, Solve
from ccmf.accuracy.samples import Samples
from ccmf.analysis.digits import rounded_up
from ccmf.analysis.means import is_finished
from ccmf.analysis.table import ERROR_PARTS, solves_behind
from ccmf.base.files import atomic_write
from ccmf.base.wording import counted, describe_shape
from ccmf.figures.data.caption import describe_cases
from ccmf.geometry.scheme import Scheme
from ccmf.images.ebsd.points import GRAIN_ANGLE, MIN_POINTS
from ccmf.microstructures.image import ImageKind
from ccmf.store.records import Store
from ccmf.study.samples import SAMPLING, bias_of, sample_noun
from ccmf.study.study import Study

CITATION = (
    'F. Ernesti and M. Schneider, "An FFT-based method for computing the effective crack energy of '
    'a heterogeneous material on a combinatorially consistent grid", arXiv:2103.05968 (2021).'
)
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
    """Write the paragraph and its reference. `table` is the study's `values_table`."""
    paragraph = " ".join(filter(None, _sentences(study, table, store)))
    with atomic_write(path) as file:
        file.write(f"{paragraph}\n\n[1] {CITATION}\n".encode())


def _sentences(study: Study, table: pd.DataFrame, store: Store) -> Iterator[str]:
    schemes = {row.case.scheme for row in study.rows}
    yield (
        f"The effective crack energy was computed with ccmf {version('ccmf')}, as the minimum cut "
        "of the field of crack resistance, after the FFT-based method of Ernesti and Schneider [1]."
    )
    if Scheme.CUT_CELLS in schemes:
        voxels = "Voxels" if len(schemes) == 1 else "In some cases, voxels"
        yield f"{voxels} that a boundary cuts were divided into their phases (cut cells)."
    yield f"The microstructures were {describe_cases(study.rows, study.unit, study.accuracy)}."
    kinds = [row.case.microstructure for row in study.rows]
    if any(isinstance(kind, ImageKind) and kind.separated_phases() for kind in kinds):
        yield "Fibers or particles that touch in an image were separated by a watershed."
    maps = (kind for kind in kinds if isinstance(kind, ImageKind) and kind.is_map)
    if angles := sorted({kind.grain_angle or GRAIN_ANGLE for kind in maps}):
        yield (
            "In the EBSD maps, neighbouring points that differed by under "
            f"{' or '.join(f'{angle:g}°' for angle in angles)} formed a grain, which had their "
            f"mean orientation. Unindexed points and grains of under {MIN_POINTS} points joined "
            "the nearest grain."
        )
    named = (item for row in study.rows for item in row.case.material.by_setting.items())
    yield from dict.fromkeys(own.describe(name.partition(".")[2]) or "" for name, own in named)
    if study.replicating:
        yield "Any replicates were averaged, with the 95 % Student-t interval of their scatter."
        if study.left_out:
            yield f"Left out, since they could not be evaluated: {', '.join(study.left_out)}."
    elif study.has_design:
        yield f"The {len(study.rows)} combinations of settings were a sample, not a full grid."
    is_section = [row.case.is_section for row in study.rows]
    if any(is_section):
        yield SECTIONS
        others = [not own for own in is_section]
        study, table = replace(study, rows=tuple(compress(study.rows, others))), table[others]
    if study.rows:
        yield from (
            _on_estimates(study, table, store) if study.accuracy else _on_solves(study, table)
        )


def _on_estimates(study: Study, table: pd.DataFrame, store: Store) -> Iterator[str]:
    count = " to ".join(dict.fromkeys(map(str, table["solves"].agg(["min", "max"]))))
    sizes = " and cell sizes" if (table["size_error"] > 0).any() else ""
    parts = [name for name in ERROR_PARTS if (table.filter([f"{name}_error"]) > 0).any(axis=None)]
    yield (
        f"Each value is a multilevel estimate of the infinite-volume limit, from {count} solves on "
        f"several grids{sizes}. Its error is the half width of an estimated 95 % interval, which "
        f"adds these parts in squares: {', '.join(parts) or 'none'}."
    )
    samples = [Samples(row.case) for row in study.rows]
    random = (solves_behind(row, store) for row in study.rows if row.case.family().is_random)
    if cells := sorted(min(_size_of(own, store) for own in solves) for solves in random if solves):
        smallest = " to ".join(dict.fromkeys((cells[0][1], cells[-1][1])))
        yield f"The smallest random cells had {smallest}; larger and finer ones followed."
    if (rotated := sum(own.is_oblique for own in samples)) > 0:
        start = "The" if rotated == len(samples) else "Where possible, the"
        yield (
            f"{start} material was rotated in periodic cells until the crack lay obliquely, so "
            "that it sampled all of each cell."
        )
    if table[["sampling_error", "size_error"]].isna().any(axis=None):
        yield "For some values, the errors of sampling or cell size are unknown and not included."
    if missed := (table["status"] != REACHED).sum():
        yield f"That accuracy was not reached for {counted(missed, 'value')}."


def _size_of(solve: Solve, store: Store) -> tuple[int, str]:
    shape = store.read_solve(solve.key)["microstructure"]["shape"]
    count = solve.settings.get("microstructure.count")
    words = f"{describe_shape(shape)} voxels" + (f" (count = {count})" if count else "")
    return math.prod(shape), words


def _on_solves(study: Study, table: pd.DataFrame) -> Iterator[str]:
    solid = table[table["upper"] > 0]
    if len(solid):
        gap = rounded_up(100 * (1 - solid["lower"] / solid["upper"]).max(), 2)
        yield f"Proven bounds enclose each cell's value on its grid, and differ by at most {gap} %."
    if unconverged := (~is_finished(table)).sum():
        yield f"The tolerance was not reached in {counted(unconverged, 'solve')}."
    if len(known := solid.dropna(subset="grid_error")):
        error = rounded_up(100 * (known["grid_error"] / known["upper"]).max(), 2)
        yield f"On cut cells, the error of the grid is estimated at up to {error} %."
    if len(known) < len(solid):
        yield "On the plain voxel grid, the error of the grid was not estimated."
    if any(name in study.swept for name in SAMPLING) and not study.has_design:
        yield f"Means over the {sample_noun(study.rows)} have 95 % Student-t intervals."
    yield bias_of(study.rows, compares_normals="normal" in study.swept)
