"""The figures that suit what a study sweeps."""

from collections.abc import Sequence

from ccmf.study.directions import max_normals_in_a_plane, span_space
from ccmf.study.figure_specs.base import MAX_NAMED_SERIES, FigureSettings
from ccmf.study.figure_specs.kinds import FIGURE_KINDS
from ccmf.study.figure_specs.quantities import swept_numbers
from ccmf.study.row import Row, swept_gammas
from ccmf.study.samples import samples_of

# Fewer normals read better side by side.
NORMALS_FOR_POLAR, NORMALS_FOR_SURFACE = 6, 9


def all_figures(
    listed: Sequence[FigureSettings], rows: Sequence[Row], swept: Sequence[str], calibrates: bool
) -> tuple[FigureSettings, ...]:
    """The default figures and the listed ones, which replace those of the same name."""
    kinds = _default_kinds(rows, swept) + (["band"] if calibrates else [])
    defaults = [FIGURE_KINDS[kind](kind=kind) for kind in kinds]
    return tuple({figure.stem: figure for figure in (*defaults, *listed)}.values())


def _default_kinds(rows: Sequence[Row], swept: Sequence[str]) -> list[str]:
    kinds = _direction_kinds(rows) if "normal" in swept else []
    if not kinds:
        kinds = ["curves"]
        counts = list(swept_numbers(rows, swept).values())
        if len(counts) > 1 and counts[1] > MAX_NAMED_SERIES:
            kinds.append("map")
        if swept_gammas(rows, swept) and not any(row.case.solver.is_comparison for row in rows):
            kinds += ["band", "areas"]
    samples = samples_of(rows)
    if any(len(sample) > 1 for sample in samples):
        kinds.append("resolution")
    if any(len(sample) > 1 or len(sample[0].rows) > 1 for sample in samples):
        kinds.append("errors")
    return kinds


def _direction_kinds(rows: Sequence[Row]) -> list[str]:
    normals = {row.case.direction for row in rows}
    if len(normals) >= NORMALS_FOR_SURFACE and span_space(normals):
        return ["surface", "polar"] if max_normals_in_a_plane(normals) >= 4 else ["surface"]
    return ["polar"] if max_normals_in_a_plane(normals) >= NORMALS_FOR_POLAR else []
