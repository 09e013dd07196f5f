"""What may make the value of one case misleading, with the cure."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.wording import first_few
from ccmf.geometry.energies.cleavage import Cleavage
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.image import ImageKind
from ccmf.solver.solution import DetailedSolution
from ccmf.study.case import Case

# A crack that tilts by this many degrees saves about 3 % of its energy.
LARGE_TILT = 15
# Between glued sides, a crack in a random material tilts by fewer degrees than this.
SEAM_TILT = 4
GLUED = "Use the boundary glued_sides."
THIN_WALL = " A wall thinner than a sample counts as a gap; to see one, raise shape or subvoxels."
# This share of the boundaries' area may be of features thinner than a voxel. Fibers that are two
# voxels wide stay below it.
LARGE_FOLDED_SHARE = 0.4
# A phase's fraction may change by this share of itself on the way from voxels to geometry.
LOST_SHARE = 0.08
# Stored warnings name a phase by a label, since renaming it leaves the solve as it is.
PHASE_OF_LABEL = re.compile(r"<label (\S+)>")


def warnings_of_settings(case: Case) -> Iterator[str]:
    """Yield the warnings that need no solve."""
    yield from case.microstructure.warnings()
    if isinstance(kind := case.microstructure, ImageKind):
        yield from _on_contacts(case, kind)
        with suppress(InputError):  # the checks before a run report it
            if kind.tiles and (grading := kind.grading()):
                yield f"{kind.path}: {grading}"
    for phase, own in case.material.gamma.items():
        if isinstance(own, Cleavage) and all(
            own.otherwise < p.energy for p in own.cleavage.values()
        ):
            yield f"gamma.{phase}.otherwise is below its planes' energies, so no crack uses them."
    if case.loading.boundary != "mirror":
        return
    if case.loading.is_oblique:
        yield (
            "the mirror boundary reflects the material, so an oblique normal gives a blend of "
            f"itself and its mirror images. {GLUED}"
        )
    for phase, energy in case.material.gamma.items():
        if not energy.is_mirror_symmetric and phase not in case.microstructure.oriented_phases():
            yield (
                f"the mirror boundary reflects the oblique axis of {phase} and lets the crack "
                f"tilt towards it, so the value is too low. {GLUED}"
            )


def _on_contacts(case: Case, kind: ImageKind) -> Iterator[str]:
    for phase, contact in case.contacts.items():
        if phase in kind.separated_phases():
            yield (
                f"the tough phase {phase} is made of fibers that touch, and these are separated. "
                f"Set separate to {phase} to confirm that, or to none if they are bonded."
            )
        elif contact == "too thin":
            yield (
                f"the tough phase {phase} is too thin to tell whether it is fibers that only "
                "touch. If it is, the value is too high: scan the sample finer. If it is bonded, "
                "set separate to none."
            )
    if kind.separate and case.loading.boundary == "periodic":
        yield (
            "separate ends every object at the image's faces, so the crack can run along the seam "
            "of a periodic cell, and the value is too low. Give each object its label in the "
            "image, or set separate to none."
        )


def with_phase_names(warning: str, case: Case) -> str:
    """Put the case's names of the phases into one of the `warnings_of_solve`."""
    names = {str(label): phase for label, phase in case.material.phase_of.items()}
    return PHASE_OF_LABEL.sub(lambda found: names.get(found[1], found[1]), warning)


def warnings_of_solve(case: Case, cell: Cell, solution: DetailedSolution) -> dict[str, str]:
    """Return what the solve has shown, by topic. Show each through `with_phase_names`."""
    warnings = {"fraction": _lost_fraction(case, cell)}
    if case.loading.boundary == "glued_sides" and (solution.tilt or 0) > SEAM_TILT:
        warnings["tilt"] = (
            f"the crack tilts by {solution.tilt:.0f} degrees and returns along the seam of the "
            "glued sides, so the value is too low. That happens in layers or long fibers that lie "
            "askew: rotate the scan until they follow its axes, or solve its twin."
        )
    elif case.loading.boundary == "glued_sides" and (angle := _angle_of_layers(case)):
        warnings["tilt"] = (
            f"the scan has layers that lie askew, by {angle:.1f} degrees. The crack can follow "
            "one and return along the seam of the glued sides, so the value may be too low by a "
            "fifth. Rotate the scan until the layers follow its axes."
        )
    elif (solution.tilt or 0) > LARGE_TILT:
        warnings["tilt"] = (
            f"the mirror boundary lets the crack tilt, by {solution.tilt:.0f} degrees from the "
            f"normal, so the value is too low. {GLUED}"
        )
    if solution.folded_share > LARGE_FOLDED_SHARE:
        warnings["thin"] = (
            f"{100 * solution.folded_share:.0f} % of the boundaries belong to features that are "
            "thinner than a voxel, which the grid hardly resolves. Solve on a finer grid."
        )
    if solution.upper == 0:
        warnings["zero"] = _where_it_parts(case, cell)
    elif isinstance(kind := case.microstructure, ImageKind):
        warnings["joined"] = _joined(case, kind, cell) if solution.lower > 0 else None
    return {topic: warning for topic, warning in warnings.items() if warning}


def _lost_fraction(case: Case, cell: Cell) -> str | None:
    if not (voxels := dict(cell.details.get("voxel_fractions", ()))):
        return None
    given, solved = case.material.by_phase(voxels), case.material.by_phase(cell.fractions)
    for label, phase in case.material.phase_of.items():
        before, after = given[phase], solved[phase]
        if abs(after - before) > LOST_SHARE * before > 0:
            return (
                f"the phase <label {label}> fills {100 * before:.3g} % of the voxels, but "
                f"{100 * after:.3g} % of the geometry that is solved, since it is hardly "
                "thicker than a voxel. Scan the sample finer, or compare with subvoxels: 1."
            )
    return None


def _angle_of_layers(case: Case) -> float | None:
    is_even = len(case.material.extremes) == 1
    kind = case.microstructure
    return kind.scan.survey.layer_angle if isinstance(kind, ImageKind) and not is_even else None


def _solid_pieces(case: Case, cell: Cell) -> np.ndarray:
    """Number the connected pieces of solid. The axis nearest to the normal comes first."""
    from scipy.ndimage import label  # slow to import

    is_solid = case.material.gamma_field(cell.labels, cell.geometry) != 0
    return np.moveaxis(label(is_solid)[0], case.loading.nearest_axis, 0)


def _where_it_parts(case: Case, cell: Cell) -> str:
    """Return the warning that says where a cell whose gamma_eff is 0 falls apart."""
    pieces, axis = _solid_pieces(case, cell), "xyz"[case.loading.nearest_axis]
    planes = pieces.reshape(len(pieces), -1)
    if not pieces.any():
        return "gamma_eff is 0, since no voxel is solid."
    kind = case.microstructure
    cure = THIN_WALL if kind.has_cut_cells and not isinstance(kind, ImageKind) else ""
    if empty := [str(place) for place in np.flatnonzero(~planes.any(axis=1))]:
        where = f"the grid's planes {axis} = {first_few(empty)} hold no solid"
    elif _goes_through(pieces):
        place = np.count_nonzero(planes, axis=1).argmin()
        where = (
            "it parts along interfaces, between particles that only touch, in walls thinner than "
            f"a sample, or across the cell's faces. Its least section is at {axis} = {place}"
        )
    else:
        largest = np.bincount(pieces.ravel())[1:].argmax() + 1
        first, *_, last = np.flatnonzero((planes == largest).any(axis=1)).repeat(2)
        where = f"its largest piece reaches only from {axis} = {first} to {last} of {len(planes)}"
    return f"gamma_eff is 0, since the solid does not hold together: {where}.{cure}"


def _goes_through(pieces: np.ndarray) -> bool:
    return bool(np.intersect1d(pieces[0], pieces[-1]).any())


def _joined(case: Case, kind: ImageKind, cell: Cell) -> str | None:
    """Return a warning if the interpolation has closed a gap that parts the solid voxels."""
    is_comparable = kind.has_cut_cells and not kind.downsample and not case.loading.is_oblique
    if not (is_comparable and case.material.pores):
        return None
    pieces, axis = _solid_pieces(case, cell), "xyz"[case.loading.nearest_axis]
    if np.any(pieces.reshape(len(pieces), -1).any(axis=1) == 0) or (
        case.loading.boundary != "periodic" and not _goes_through(pieces)
    ):
        return (
            f"the solid voxels do not hold together along {axis}, but the geometry that is "
            "interpolated between them does. Check the threshold, or compare with subvoxels: 1."
        )
    return None
