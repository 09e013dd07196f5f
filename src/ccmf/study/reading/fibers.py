"""Keeping a scan's geometry the same over a sweep of energies, as bands and calibration need."""

from collections.abc import Sequence
from dataclasses import replace

from ccmf.base.errors import InputError
from ccmf.microstructures.image import ImageKind
from ccmf.study.case import Case
from ccmf.study.row import Row


def separated_alike(rows: Sequence[Row]) -> list[Row]:
    """Separate the fibers of an image in all its rows, if the default does so in any."""
    fibers: dict[str, set[str]] = {}
    images = []
    for index, row in enumerate(rows):
        if isinstance(kind := row.case.microstructure, ImageKind) and kind.separate is None:
            name = f"{row.scenario} {row.case.boundary} {kind.model_dump_json()}"
            fibers.setdefault(name, set()).update(kind.separated_phases())
            images.append((index, kind, fibers[name]))
    rows = list(rows)
    for index, kind, phases in images:
        if phases != kind.separated_phases():
            rows[index] = replace(rows[index], case=_separating(rows[index].case, kind, phases))
    return rows


def _separating(case: Case, kind: ImageKind, phases: set[str]) -> Case:
    for phase in phases:
        matrix = case.gamma[kind.scan.survey.matrices[phase]]
        if case.contacts or matrix.least == 0 or case.gamma[phase].uses_orientations:
            raise InputError(
                f"microstructure.separate: the fibers of {phase} would be separated for only some "
                f"of the swept energies. Set it to {phase} if they only touch, or to none."
            )
    return case.with_microstructure(kind.model_copy(update={"separate": sorted(phases)}))
