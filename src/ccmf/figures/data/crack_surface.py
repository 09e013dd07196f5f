"""The crack is meshed as a level set of `n . x + phi`, and its area and roughness are measured."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, label, map_coordinates
from scipy.sparse.csgraph import connected_components
from skimage.measure import marching_cubes

from ccmf.figures.data.crack_field import Field, ramp
from ccmf.figures.data.mesh import Mesh, averaging
from ccmf.figures.data.stored_cell import phase_ranks
from ccmf.microstructures.cell import Cell
from ccmf.store.fields import StoredFields
from ccmf.study.case import Case

# A crack is no single sheet if this share of it lies apart from the rest.
STRAY_SHARE = 0.05
LEVELS = 256
# A level is typical if its area lies within this share of the mean over all levels.
TYPICAL = 0.005
# Rounds of smoothing: on borders they remove the samples' steps, and elsewhere the voxels'.
BORDER_ROUNDS, BULK_ROUNDS = 4, 40
# Particles and pores are drawn down to this share of the sheet's width below it.
DEPTH = 0.2


class Crack(NamedTuple):
    mesh: Mesh
    """Its unit is the voxel's shortest edge. A periodic cell is continued along the normal."""
    carriers: np.ndarray
    """Each triangle runs through the phase or interface with this index in `names`."""
    names: list[str]
    """These are the phases, and the interfaces as `<a>.<b>`."""
    in_solid: np.ndarray
    below: np.ndarray
    """This region and this phase lie under each triangle. They are indexed [2, triangle]."""
    facts: dict[str, Any]
    block: Field
    """These samples surround the crack. Their heights are measured from its level."""
    origin: np.ndarray
    """The block's first sample lies at this point."""


def crack_of(case: Case, cell: Cell, fields: StoredFields) -> Crack | None:
    """Return the crack, or None if there is none or if its potential was not stored."""
    if fields.potential is None or not fields.cut.any():
        return None
    field, up = Field.of(case, cell, fields), case.loading.nearest_axis
    normal, size = np.array(case.loading.normal), field.step * field.heights.shape
    block, origin = _block(field, normal, up, _level(field, normal, up))
    if not block.heights.min() < 0 < block.heights.max():
        return None
    corners, triangles, *_ = marching_cubes(block.heights, 0)
    # Each corner lies between two samples, one under the crack and one over it.
    ends = np.array([np.floor(corners), np.ceil(corners)], int)
    ends = np.where(block.heights[*ends[0].T][:, None] > 0, ends[::-1], ends)
    regions, phases, is_solid = (own[*ends.T].T for own in block[1:4])
    on_border = regions[0] != regions[1]
    corners[on_border] = ends.mean(axis=0)[on_border]
    on_rim = (corners == 0) | (corners == np.subtract(block.heights.shape, 1))
    edges = Mesh(corners, triangles).edges
    mean = averaging(edges)
    # Taubin's smoothing, whose second step undoes the shrinking of its first.
    for left, share in itertools.product(range(BULK_ROUNDS, 0, -1), (0.6, -0.62)):
        is_held = on_rim | (on_border[:, None] & (left > BORDER_ROUNDS))
        corners += share * ~is_held * (mean @ corners - corners)
    points = origin + field.step * corners
    is_continued = (np.arange(3) == up) & field.repeats[up]
    mesh = Mesh(np.where(is_continued, points, points.clip(0, size)), triangles)

    # A closed piece is no part of the sheet. Others may join it beyond the cell's sides.
    pieces = connected_components(edges, directed=False)[1]
    kept = np.isin(pieces, pieces[on_rim.any(axis=1)])[triangles[:, 0]]
    kept &= mesh.vectors.any(axis=1)
    names = [*case.material.phases, *map(".".join, case.material.interface)]
    carriers = np.where(on_border, _between(case, cell, names)[*phases], phases[0])
    is_open = ~is_solid.all(axis=0) | np.isin(names, case.material.pores)[carriers]
    # The solid reaches up to the corners on a pore's wall, so those have no vote.
    votes = np.where(is_open, -1 * ~is_solid.any(axis=0), 1)
    triangles, mesh = triangles[kept], mesh.part(kept)
    in_solid = votes[triangles].sum(axis=1) > 0
    # A triangle takes after one of its corners, if possible one that another agrees with.
    kinds = carriers[triangles]
    agreed = (kinds == np.roll(kinds, 1, axis=1)) + 2 * (is_open[triangles] != in_solid[:, None])
    own = triangles[np.arange(len(triangles)), agreed.argmax(axis=1)]
    if not in_solid.any():
        return None

    areas, shadows = np.linalg.norm(mesh.vectors, axis=1), mesh.vectors @ normal
    section = size.prod() / abs(size * normal)[up] if field.repeats[up] else abs(shadows.sum())
    offsets = mesh.centres @ normal
    is_cut = case.material.gamma_field(fields.labels) > 0 if cell.geometry is None else True
    facts = {
        "single_sheet": np.bincount(pieces[own], areas).max() > (1 - STRAY_SHARE) * areas.sum(),
        "area": areas[in_solid].sum() / section,
        "solver_area": float(np.mean(fields.cut * is_cut)),
        "roughness": np.sqrt(np.cov(offsets, aweights=abs(shadows) * in_solid, ddof=0)),
    }
    below = np.array([regions[0, own], phases[0, own]])
    return Crack(mesh, carriers[own], names, in_solid, below, facts, block, origin)


def inclusions_of(crack: Crack, phase: int, is_pore: bool, normal: np.ndarray) -> Mesh | None:
    """Return the particles or pores of a phase that the crack meets, as far as they lie below."""
    block, points = crack.block, crack.mesh.points
    offsets = ramp(block.step * normal, [np.arange(n) - 0.5 for n in block.phases.shape])
    lowest = (points @ normal).min() - DEPTH * np.ptp(points, axis=0).max()
    bodies = label((block.phases == phase) & (offsets + crack.origin @ normal > lowest))[0]
    places = ((points - crack.origin) / block.step).T
    is_shown = bodies > 0
    for numbers in (bodies, block.regions):
        near = [map_coordinates(numbers, places + k, order=0, mode="nearest") for k in (-1, 0, 1)]
        is_shown &= np.isin(numbers, near)
    # Particles are closed at the cell's sides, and pores stay open.
    smooth = np.pad(gaussian_filter(is_shown, 0.8, output=np.float32), 1 - is_pore)
    if not smooth.min() < 0.5 < smooth.max():
        return None
    corners, triangles, *_ = marching_cubes(smooth, 0.5)
    corners = np.clip(corners - (1 - is_pore), 0.5, np.subtract(is_shown.shape, 1.5))
    # Only the solid round a pore tells on which side of the crack its wall lies.
    is_below = gaussian_filter((block.heights < 0) | is_shown & is_pore, 0.8, output=np.float32)
    is_kept = (map_coordinates(is_below, corners.T, order=1) > 0.8)[triangles].any(axis=1)
    mesh = Mesh(crack.origin + block.step * corners, triangles)
    return mesh.part(is_kept) if is_kept.any() else None


def _level(field: Field, normal: np.ndarray, up: int) -> float:
    """Of the levels with a typical area, return that whose height the fewest samples have.

    The solver's area is the mean over all levels. Their cracks differ where several cost the same,
    and for an oblique normal, where each is another part of one infinite sheet.
    """
    size, stride = field.step * field.heights.shape, 1 + (field.heights.size > 64**3)
    starts = [np.arange(0, length, stride) for length in field.heights.shape]
    heights, _, _, is_solid, *_ = field.at(starts, normal)
    period, repeats = abs(normal * size)[up], field.repeats[up]
    # Between two ends, only the middle levels cross the whole cell.
    span = period if repeats else max(2 * period - abs(normal) @ size, period / 4)
    start = (heights.mean() if repeats else size @ normal / 2) - span / 2

    def passed(values: np.ndarray) -> np.ndarray:
        """Count how often these heights lie at or above each level, or one of its repetitions."""
        places = np.floor((values - start) * (LEVELS / span) - 0.5).astype(int)
        periods, rest = np.divmod(places if repeats else places.clip(-1, LEVELS - 1), LEVELS)
        return periods.sum() + np.bincount(rest, minlength=LEVELS)[::-1].cumsum()[::-1]

    # By Crofton's formula, an area is in proportion to how often lines of all directions cross it.
    areas = np.zeros(LEVELS)
    for way in itertools.islice(itertools.product((1, 0, -1), repeat=3), 13):
        ends = [own + stride * step for own, step in zip(starts, way, strict=True)]
        beyond, _, _, is_cut, *_ = field.at(ends, normal)
        is_cut &= is_solid & (abs(beyond - heights) > span / LEVELS / 8)
        low, high = np.sort([heights[is_cut], beyond[is_cut]], axis=0)
        areas += (passed(high) - passed(low)) / np.linalg.norm(field.step * way)
    shares = (heights[is_solid] - start) / span
    counts = np.histogram(shares % 1 if repeats else shares.clip(0, 1), LEVELS, (0, 1))[0]
    # A wide kernel finds the middle of a gap, and a narrow one finds a narrow gap.
    mode = "wrap" if repeats else "nearest"
    crowding = sum(gaussian_filter1d(counts, w, output=float, mode=mode) for w in (1, 8, 48))
    excess = abs(areas - areas.mean())
    is_typical = excess <= excess.min() + TYPICAL * areas.mean()
    return start + span * (np.where(is_typical, crowding, np.inf).argmin() + 0.5) / LEVELS


def _block(field: Field, normal: np.ndarray, up: int, level: float) -> tuple[Field, np.ndarray]:
    """Return the samples that hold the crack over one cross-section, and the first one's place."""
    shape, drops = field.heights.shape, field.step * normal
    numbers = [np.arange(-1, length + 1) for length in shape]
    if field.repeats[up]:
        # In each column, the crack lies between the extremes of these repetitions.
        periods = np.ceil((level - field.heights) / (drops[up] * shape[up]))
        places = np.arange(shape[up]) + shape[up] * np.moveaxis(periods, up, -1).astype(int)
        margin = int(DEPTH * max(shape)) + 4
        numbers[up] = np.arange(places.min() - margin, places.max() - shape[up] + margin)
    block = field.at(numbers, normal)
    if not field.repeats[up]:  # phi is 0 at the ends
        ends = np.moveaxis(ramp(drops, numbers), up, 0)[[0, -1]]
        np.moveaxis(block.heights, up, 0)[[0, -1]] = ends
    block.heights[...] -= level
    return block, field.step * [own[0] + 0.5 for own in numbers]


def _between(case: Case, cell: Cell, names: list[str]) -> np.ndarray:
    """Return the weakest of all that meets on the border of each two phases."""
    material, count = case.material, len(case.material.phases)
    energies = [*(material.gamma[phase] for phase in material.phases), *material.interface.values()]
    films: dict[frozenset[int], int] = {}
    for pair, film_label in (cell.geometry.films if cell.geometry else {}).items():
        if {*pair, film_label} <= {*material.phase_of}:
            *sides, own = phase_ranks(case, np.array([*pair, film_label]), material.phases).tolist()
            films[frozenset(sides)] = own
    weakest = np.zeros((count, count), int)
    for a, b in itertools.product(range(count), repeat=2):
        film = films.get(frozenset((a, b)), a)
        pairs = [{names[i], names[film]} for i in ((a, b) if film != a else (b,))]
        along = [k for k, pair in enumerate(material.interface, count) if {*pair} in pairs]
        # A crack that follows a border seldom meets the cheapest plane of a phase beside it.
        costs = {k: energies[k].most for k in (a, b, film)} | {k: energies[k].least for k in along}
        weakest[a, b] = min(costs, key=costs.__getitem__)
    return weakest
