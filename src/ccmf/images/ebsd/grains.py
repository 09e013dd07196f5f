"""This module groups a map's points into grains, and finds each grain's mean orientation."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial.transform import Rotation

from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.base.wording import counted
from ccmf.geometry.symmetry import Symmetry, least_angles, rotations_of
from ccmf.images.ebsd.points import BYTES_PER_POINT, MIN_POINTS, SHRINK, UNINDEXED, Frame, Points

CHUNK = 2**17
# A point's neighbours lie at these offsets, on a square and a hexagonal grid. Each pair comes once.
NEIGHBOURS = {False: ((1, 0), (0, 1)), True: ((2, 0), (1, 1), (-1, 1))}


class GrainMap(NamedTuple):
    """The grains of an EBSD map, on rectangular pixels."""

    grains: np.ndarray
    """Each pixel, indexed [x, y], has the number of its grain."""
    is_measured: np.ndarray
    """This is true for the pixels that are neither unindexed nor in a speck."""
    spacing: tuple[float, float]
    phases: np.ndarray
    """Each grain has the number of its phase."""
    means: Rotation
    """These are the grains' orientations, in the frame of the file's angles."""
    symmetries: dict[int, Symmetry]
    frame: Frame
    grain_count: int
    """This is the number of grains before the specks were merged."""
    warnings: tuple[str, ...]

    def orientations(self) -> np.ndarray:
        """Return each grain's rotation from its crystal's frame into the map's."""
        into_map = Rotation.from_euler("ZXZ", self.frame.angles, degrees=True)
        return (into_map * self.means).as_matrix()


def find_grains(points: Points, grain_angle: float) -> GrainMap:
    """Find the grains: connected points of one phase, whose neighbours differ by a small angle.

    Unindexed points and specks then stand for the nearest point that is neither. They can so join
    the two parts of a grain that a scratch divides, which would otherwise have a false boundary.
    """
    require_memory(BYTES_PER_POINT * len(points.phases), "finding its grains", SHRINK)
    if not points.crystals:
        raise InputError("lists no phase, so its symmetry is unknown. Export it again.")
    is_indexed = (points.phases != UNINDEXED) & np.isfinite(points.angles).all(axis=1)
    phases, grid = np.where(is_indexed, points.phases, UNINDEXED).astype(np.int16), points.grid
    symmetries = _symmetries(points, np.unique(phases[is_indexed]).tolist())
    rotations = Rotation.from_euler("ZXZ", np.where(is_indexed[:, None], points.angles, 0))

    def joined(groups: np.ndarray, point: np.ndarray) -> np.ndarray:
        links = [np.empty((2, 0), np.int32)]
        for pairs in _neighbours(point, grid.is_hexagonal):
            pairs = pairs[:, np.not_equal(*groups[pairs])]
            for phase, symmetry in symmetries.items():
                if (own := pairs[:, (phases[pairs] == phase).all(axis=0)]).size:
                    first, second = (rotations[side].as_matrix() for side in own)
                    is_near = least_angles(first, second, symmetry) < grain_angle
                    links.append(groups[own[:, is_near]])
        ends = np.concatenate(links, axis=1)
        graph = sparse.coo_array((np.ones(ends.shape[1], bool), ends), (groups.max() + 1,) * 2)
        return connected_components(graph, directed=False)[1][groups]

    groups = joined(np.arange(len(phases), dtype=np.int32), grid.point)
    is_kept = is_indexed & (np.bincount(groups)[groups] >= MIN_POINTS)
    if not is_kept.any():
        raise InputError(
            f"has no grain of {MIN_POINTS} points or more. Map it in finer steps, or raise "
            "grain_angle."
        )
    count, specks = (len(np.unique(groups[own])) for own in (is_indexed, is_indexed & ~is_kept))
    is_measured = (grid.point >= 0) & is_kept[grid.point]
    nearest = ndimage.distance_transform_edt(~is_measured, grid.steps, False, True)
    point = grid.point[tuple(nearest)]
    groups, kept = joined(groups, point), np.flatnonzero(is_kept)
    numbers, firsts, grains = np.unique(groups[kept], return_index=True, return_inverse=True)
    pixels, spacing = numbers.searchsorted(groups[point]).astype(np.int32), grid.steps
    if grid.is_hexagonal:
        start = int((grid.point[1::2, 0] >= 0).any() or (grid.point[::2, 1] >= 0).any())
        pixels, spacing = _in_columns(pixels, start), (2 * spacing[0], spacing[1])
        is_measured = ndimage.maximum_filter1d(is_measured, 2, axis=0)[start::2]
    of_grains = phases[kept[firsts]]
    means = _means(rotations[kept], grains, firsts, of_grains, symmetries)
    if not points.has_x_along_a:
        is_hexagonal = np.isin(of_grains, [k for k, own in symmetries.items() if own != "cubic"])
        means *= Rotation.from_euler("Z", 30.0 * is_hexagonal[:, None], degrees=True)
    shares = {
        counted(int(np.sum(~is_indexed)), "unindexed point"): np.mean(~is_indexed),
        f"{counted(specks, 'speck')} of under {MIN_POINTS} points": np.mean(is_indexed & ~is_kept),
    }
    which = " and ".join(f"{words} ({100 * own:.3g} %)" for words, own in shares.items() if own)
    note = f"{which} joined their nearest grains, which leaves {counted(len(numbers), 'grain')}."
    notes = (*points.warnings, note) if which else points.warnings
    return GrainMap(
        pixels, is_measured, spacing, of_grains, means, symmetries, points.frame, count, notes
    )


def _symmetries(points: Points, present: list[int]) -> dict[int, Symmetry]:
    symmetries = {}
    for number in present:
        if number not in points.crystals:
            raise InputError(f"has points of the phase {number}, which its header does not list.")
        name, symmetry = points.crystals[number]
        if symmetry is None:
            raise InputError(
                f"its phase {number} ({name}) has a symmetry that ccmf does not know. Only the "
                "Laue groups m-3m (cubic) and 6/mmm (hexagonal) are read. Export it without that "
                "phase, or find the grains with MTEX or DREAM.3D and give their labels."
            )
        symmetries[number] = symmetry
    return symmetries


def _neighbours(point: np.ndarray, is_hexagonal: bool) -> Iterator[np.ndarray]:
    """Yield all pairs of neighbouring points, in chunks that are indexed [side, pair]."""
    padded, (columns, rows) = np.pad(point, 2, constant_values=-1), point.shape
    for across, down in NEIGHBOURS[is_hexagonal]:
        beside = padded[2 + across :, 2 + down :][:columns, :rows]
        pairs = np.array([point.ravel(), beside.ravel()])
        pairs = pairs[:, (pairs >= 0).all(axis=0)]
        yield from np.array_split(pairs, 1 + pairs.shape[1] // CHUNK, axis=1)


def _in_columns(grains: np.ndarray, start: int) -> np.ndarray:
    """Keep the places of a hexagonal grid that lie in the columns of its first row's points.

    In every other row such a place lies between two points. It takes the one that agrees with the
    rows above and below, so that a straight boundary does not become a zigzag.
    """
    padded = np.pad(grains, 1, "reflect")
    left, right = (side[start::2, 1::2] for side in (padded[:-2, 1:-1], padded[2:, 1:-1]))
    others = np.array([padded[1:-1, :-2], padded[1:-1, 2:]])[:, start::2, 1::2]
    pixels = grains[start::2].copy()
    pixels[:, 1::2] = np.where((others == right).sum(0) > (others == left).sum(0), right, left)
    return pixels


def _means(
    rotations: Rotation, grains: np.ndarray, firsts: np.ndarray, phases: Any, symmetries: dict
) -> Rotation:
    """Return each grain's mean orientation.

    Of each point's equivalent orientations, the one nearest to its grain's first point counts.
    """
    sums, references = np.zeros((len(firsts), 4)), rotations[firsts]
    for phase, symmetry in symmetries.items():
        group = Rotation.from_matrix(rotations_of(symmetry))
        members = np.flatnonzero(phases[grains] == phase)
        for own in np.array_split(members, 1 + len(members) // CHUNK) if len(members) else ():
            offsets = references[grains[own]].inv() * rotations[own]
            nearest = abs(offsets.as_quat() @ group.as_quat().T).argmax(axis=1)
            np.add.at(sums, grains[own], (offsets * group[nearest].inv()).as_quat(canonical=True))
    return references * Rotation.from_quat(sums)
