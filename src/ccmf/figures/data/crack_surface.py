"""The crack as one mesh: a level set of `n . x + phi`, with its area and its roughness."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter1d
from scipy.sparse.csgraph import connected_components
from skimage.measure import marching_cubes

from ccmf.figures.data.stored_cell import phase_ranks
from ccmf.geometry.sampling import Regions
from ccmf.store.fields import StoredFields
from ccmf.study.case import Case

# A crack is no single sheet if this share of it lies apart from the rest, or faces backwards.
STRAY_SHARE = 0.05
LEVELS = 64
# A voxel is uncut below this share of the mean cut along the surface.
UNCUT = 0.1


class CrackSurface(NamedTuple):
    points: np.ndarray
    """In the voxel's shortest edge. A periodic cell is continued along the normal."""
    triangles: np.ndarray
    carriers: np.ndarray
    """Of each triangle, its place in `names`."""
    names: list[str]
    """The phases, and the interfaces as `<a>.<b>`."""
    facts: dict[str, Any]


def surface_of(case: Case, fields: StoredFields, geometry: Regions | None) -> CrackSurface | None:
    """None if there is no crack, or if its potential was not stored."""
    if fields.potential is None or not fields.cut.any():
        return None
    normal, shape, up = np.array(case.loading.normal), fields.cut.shape, case.loading.nearest_axis
    heights, places = _heights(case, fields.potential, fields.spacing)
    is_solid = case.material.gamma_field(fields.labels, geometry) != 0
    level = _level(case, fields, is_solid)
    if not heights.min() < level < heights.max():
        return None
    corners, triangles, *_ = marching_cubes(heights, level, allow_degenerate=False)
    along = zip(corners.T, places, strict=True)
    points = np.column_stack([np.interp(own, range(len(at)), at) for own, at in along])
    first, second, third = points[triangles].swapaxes(0, 1)
    vectors = np.cross(second - first, third - first) / 2
    areas, shadows = np.linalg.norm(vectors, axis=1), vectors @ normal
    kept = _in_largest_piece(triangles, areas)
    stray = max(areas[~kept].sum(), -np.minimum(shadows * np.sign(shadows.sum()), 0).sum())
    centres, shadows = ((first + second + third) / 3)[kept], abs(shadows[kept])
    voxels = (centres // fields.spacing).astype(int) % shape
    names, carriers = _carriers(case, fields, voxels)
    # Nothing fixes the crack within a pore, and voxels do not tell where a narrow one begins.
    has_pores = any(names[own] in case.material.pores for own in np.unique(carriers))
    has_pores |= not is_solid[*voxels.T].all()
    size, offsets = fields.spacing * shape, centres @ normal
    section = abs(vectors[kept].sum(axis=0) @ normal)
    covers = np.isclose(abs(vectors[kept, up].sum()), size.prod() / size[up], rtol=STRAY_SHARE)
    is_single = bool(stray < STRAY_SHARE * areas.sum() and (covers or case.loading.is_oblique))
    facts = {
        "area": np.nan if has_pores else areas[kept].sum() / section,
        "roughness": np.sqrt(np.cov(offsets, aweights=shadows, ddof=0)),
    }
    # An oblique crack wraps round the cell many times, and the mesh is only one of its turns.
    is_typical = not case.loading.is_oblique or np.isclose(facts["area"], fields.cut.mean(), 0.02)
    facts = {"single_sheet": is_single} | {
        name: float(own) if is_single and is_typical else np.nan for name, own in facts.items()
    }
    used, triangles = np.unique(triangles[kept], return_inverse=True)
    return CrackSurface(points[used], triangles.reshape(-1, 3), carriers, names, facts)


def _heights(
    case: Case, phi: np.ndarray, spacing: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """`n . x + phi` at the voxels' midpoints and on the cell's sides, and those places."""
    loading, places, size = case.loading, [], spacing * phi.shape
    for axis, (length, repeats) in enumerate(zip(phi.shape, loading.repeats, strict=True)):
        ends = phi.take([0, -1], axis)
        if axis == loading.nearest_axis and repeats:
            # Far enough for an oblique crack to cross all of the cell.
            rise = np.abs(loading.normal) @ size / abs(loading.normal[axis])
            more = int(rise / size[axis] / 2 + 1)
            numbers = np.arange(-more * length, (more + 1) * length)
            phi, at = phi.take(numbers, axis, mode="wrap"), numbers + 0.5
        else:
            ends = ends * (axis != loading.nearest_axis)
            ends = (ends + np.flip(ends, axis)) / 2 if repeats else ends
            first, last = np.split(ends, 2, axis)
            phi = np.concatenate([first, phi, last], axis)
            at = np.r_[0, np.arange(length) + 0.5, length]
        places.append(spacing[axis] * at)
    return phi + sum(n * at for n, at in zip(loading.normal, np.ix_(*places), strict=True)), places


def _level(case: Case, fields: StoredFields, is_solid: np.ndarray) -> float:
    """The middle of the widest jump, where the fewest solid voxels have their height."""
    assert fields.potential is not None
    normal, up, shape = case.loading.normal, case.loading.nearest_axis, fields.cut.shape
    size, places = fields.spacing * shape, np.ix_(*(np.arange(n) + 0.5 for n in shape))
    heights = fields.potential + sum(map(np.multiply, fields.spacing * normal, places))
    heights = heights[is_solid]
    period, repeats = abs(normal[up]) * size[up], case.loading.repeats[up]
    start = (heights.mean() if repeats else size @ normal / 2) - period / 2
    shares = (heights - start) / period
    counts = np.histogram(shares % 1 if repeats else shares.clip(0, 1), LEVELS, (0, 1))[0]
    # A wide kernel finds the middle of a gap, and a narrow one finds a narrow gap.
    mode = "wrap" if repeats else "nearest"
    crowding = sum(gaussian_filter1d(counts, w, output=float, mode=mode) for w in (1, 4, 12))
    return float(start + period * (np.argmin(crowding) + 0.5) / LEVELS)


def _in_largest_piece(triangles: np.ndarray, areas: np.ndarray) -> np.ndarray:
    ends, count = (triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()), triangles.max() + 1
    links = sparse.coo_array((np.ones(triangles.size), ends), (count, count))
    pieces = connected_components(links, directed=False)[1][triangles[:, 0]]
    return pieces == np.bincount(pieces, areas).argmax()


def _carriers(case: Case, fields: StoredFields, voxels: np.ndarray) -> tuple[list[str], np.ndarray]:
    """What holds most of the cut in these voxels; in a pore, that pore."""
    material, at = case.material, tuple(voxels.T)
    names = list(dict.fromkeys(material.carriers))
    own = phase_ranks(case, fields.labels[at], names)
    if fields.carrier is None:
        return names, own
    held = np.array([*map(names.index, material.carriers)])[fields.carrier[at]]
    is_pore = np.isin(names, material.pores)[own]
    carriers = np.where(is_pore | (fields.cut[at] == 0), own, held)
    if pores := material.pores:
        # Within a pore the surface may hug the wall, in voxels that are mostly solid but uncut.
        is_uncut = fields.cut[at] <= UNCUT * np.mean(fields.cut[at])
        carriers[~is_pore & is_uncut] = names.index(pores[0])
    return names, carriers
