"""What may make the value of one case misleading, with the cure."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ccmf.base.labels import label_means, look_up
from ccmf.base.wording import first_few
from ccmf.images.segment import centre_of
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.image import ImageKind
from ccmf.solver.solution import DetailedSolution
from ccmf.study.case import Case

# In degrees. A crack that tilts this far saves about 3 % of its energy.
LARGE_TILT = 15
# Between glued sides, a crack in a random material stays below this.
SEAM_TILT = 4
# In layers, the squared slopes along them are below this share of those across. They may lie
# ASKEW by so many degrees. The slopes are taken in a window of voxels, each over a reach.
LAYERED, ASKEW, LAYER_WINDOW, LAYER_REACH = 0.05, 0.5, 2**18, 5
GLUED = "Use the boundary glued_sides."
# Of the boundaries' area. Fibers that are two voxels wide stay below it.
LARGE_FOLDED_SHARE = 0.4
# A phase seems fused if it is this many times as tough as the matrix, takes this share of the
# crack's energy, has this share of its voxels in one piece, and is no thicker than this.
TOUGH, HOLDING_SHARE, FUSED_SHARE, FINE_SHARE = 2, 0.03, 0.3, 0.25


def doubts_of_settings(case: Case) -> Iterator[str]:
    yield from case.microstructure.warnings()
    if case.loading.boundary == "periodic" and getattr(case.microstructure, "separate", None):
        yield (
            "separate ends every object at the image's faces, so the crack can run along the seam "
            "of a periodic cell, and the value is too low. Give each object its label in the "
            "image, or remove separate."
        )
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


def doubts_of(case: Case, cell: Cell, solution: DetailedSolution) -> dict[str, str]:
    """What its solve has shown, by topic."""
    doubts = {"fraction": cell.details.get("lost_fraction")}
    if case.loading.boundary == "glued_sides" and (solution.tilt or 0) > SEAM_TILT:
        doubts["tilt"] = (
            f"the crack tilts by {solution.tilt:.0f} degrees and returns along the seam of the "
            "glued sides, so the value is too low. That happens in layers or long fibers that lie "
            "askew: rotate the scan until they follow its axes, or solve its twin."
        )
    elif case.loading.boundary == "glued_sides" and (angle := _askew_layers(case, cell)):
        doubts["tilt"] = (
            f"the scan has layers that lie askew, by {angle:.1f} degrees. The crack can follow "
            "one and return along the seam of the glued sides, so the value may be too low by a "
            "fifth, which no error shows. Rotate the scan until the layers follow its axes."
        )
    elif (solution.tilt or 0) > LARGE_TILT:
        doubts["tilt"] = (
            f"the mirror boundary lets the crack tilt, by {solution.tilt:.0f} degrees from the "
            f"normal, so the value is too low. {GLUED}"
        )
    if solution.folded_share > LARGE_FOLDED_SHARE:
        doubts["thin"] = (
            f"{100 * solution.folded_share:.0f} % of the boundaries belong to features that are "
            "thinner than a voxel, which the grid hardly resolves. Solve on a finer grid."
        )
    if solution.upper == 0:
        doubts["zero"] = _where_it_parts(case, cell)
    elif isinstance(kind := case.microstructure, ImageKind):
        doubts["fused"] = _fused(case, kind, cell, solution)
        doubts["joined"] = _joined(case, kind, cell) if solution.lower > 0 else None
    return {topic: doubt for topic, doubt in doubts.items() if doubt}


def _askew_layers(case: Case, cell: Cell) -> float | None:
    """The angle between a layered scan's layers and its axes, from the structure tensor."""
    if not isinstance(case.microstructure, ImageKind):
        return None
    from scipy.ndimage import gaussian_filter  # slow to import

    gamma = case.material.gamma_field(centre_of(cell.labels, LAYER_WINDOW)).astype(np.float32)
    if min(gamma.shape) < 4 * LAYER_REACH:
        return None
    inner = (slice(LAYER_REACH, -LAYER_REACH),) * gamma.ndim
    slopes = [
        gaussian_filter(gamma, LAYER_REACH / 4, order)[inner].ravel() / step
        for order, step in zip(np.eye(gamma.ndim, dtype=int), case.loading.spacing, strict=True)
    ]
    strengths, axes = np.linalg.eigh(np.inner(slopes, slopes).astype(float))
    angle = math.degrees(math.acos(min(abs(axes[:, -1]).max(), 1)))
    return angle if strengths[-2] < LAYERED * strengths[-1] and angle > ASKEW else None


def _solid_pieces(case: Case, cell: Cell) -> np.ndarray:
    """The number of each voxel's connected piece of solid, with the crack's nearest axis first."""
    from scipy.ndimage import label  # slow to import

    return np.moveaxis(
        label(case.material.gamma_field(cell.labels) != 0)[0], case.loading.nearest_axis, 0
    )


def _where_it_parts(case: Case, cell: Cell) -> str:
    pieces, axis = _solid_pieces(case, cell), "xyz"[case.loading.nearest_axis]
    planes = pieces.reshape(len(pieces), -1)
    if not pieces.any():
        return "gamma_eff is 0, since no voxel is solid."
    kind = case.microstructure
    if kind.has_cut_cells and not isinstance(kind, ImageKind):
        cure = (
            " A wall thinner than a sample counts as a gap; to see one, raise shape or subvoxels."
        )
    else:
        cure = ""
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
    """Interpolation can close a gap that parts the labels."""
    is_comparable = kind.has_cut_cells and not kind.downsample and not case.loading.is_oblique
    if not (is_comparable and case.material.pores):
        return None
    pieces, axis = _solid_pieces(case, cell), "xyz"[case.loading.nearest_axis]
    if np.any(pieces.reshape(len(pieces), -1).any(axis=1) == 0) or (
        case.loading.boundary == "mirror" and not _goes_through(pieces)
    ):
        return (
            f"the solid voxels do not hold together along {axis}, but the geometry that is "
            "interpolated between them does. Check the threshold, or compare with subvoxels: 1."
        )
    return None


def _fused(case: Case, kind: ImageKind, cell: Cell, solution: DetailedSolution) -> str | None:
    from scipy.ndimage import label  # slow to import

    from ccmf.images.separation import is_made_of_objects

    material = case.material
    areas: dict[Any, float] = {
        key: area for key, area in solution.areas.items() if not isinstance(key, tuple)
    }
    if not areas and solution.cut is not None:
        areas = label_means(cell.labels, solution.cut)
    weakest = min(material.energies[name] or np.inf for name in material.energies)
    for phase, area in material.by_phase(areas).items():
        gamma = material.gamma[phase].least
        is_holding = gamma >= TOUGH * weakest and gamma * area > HOLDING_SHARE * solution.upper
        if (
            not is_holding
            or phase in kind.oriented_phases()
            or (phase, phase) in material.interface
        ):
            continue
        is_own = look_up(cell.labels, {k: p == phase for k, p in material.phase_of.items()}, False)
        crossings = [np.count_nonzero(np.diff(is_own, axis=axis)) for axis in range(is_own.ndim)]
        # Layers are crossed along one axis only.
        chord = 2 * is_own.sum() / max(sorted(crossings)[-2], 1)
        is_fine = 0 < is_own.mean() < 0.7 and chord < FINE_SHARE * max(is_own.shape)
        if is_fine or is_made_of_objects(is_own, np.array(case.loading.spacing)):
            share = np.bincount(label(is_own)[0].ravel())[1:].max() / is_own.sum()
            if share > FUSED_SHARE:
                return (
                    f"the crack cuts the tough phase {phase}, of which {100 * share:.0f} % is one "
                    "piece. If that is fibers or particles which only touch, the value is too "
                    f"high: set separate to [{phase}]."
                )
    return None
