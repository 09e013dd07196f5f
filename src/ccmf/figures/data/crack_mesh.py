"""Triangles round the crack and round the phases, few enough to draw without a graphics card."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter, map_coordinates
from skimage.measure import block_reduce, marching_cubes

from ccmf.figures.canvas.sections import Section
from ccmf.figures.data.stored_cell import phase_ranks
from ccmf.geometry.scheme import Scheme
from ccmf.microstructures.cell import Cell
from ccmf.store.fields import StoredFields
from ccmf.study.case import Case

MAX_VOXELS_ALONG = 96
MAX_REFINED = 60_000
# The surface encloses the densest voxels that together hold this share of the crack's area.
SHARE_ENCLOSED = 0.9


class Scene(NamedTuple):
    """A cell on the grid that is drawn."""

    phase: np.ndarray
    """On cut cells, finer than `cuts`."""
    cuts: dict[str, np.ndarray]
    """By solid phase, and by interface as `<a>.<b>`."""
    spacing: np.ndarray
    up: int
    """The axis nearest to the normal."""
    shift: int
    """By how many of the user's voxels the cell was moved along it."""
    heights: np.ndarray
    """Of the crack along `up`, over the other two axes."""

    @property
    def size(self) -> np.ndarray:
        return self.spacing * next(iter(self.cuts.values())).shape

    def is_below_crack(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
        places = list(np.broadcast_arrays(*map(np.divide, (x, y, z), self.spacing)))
        height, across = places.pop(self.up), np.subtract(places, 0.5)
        return height < map_coordinates(self.heights, across, order=1, mode="nearest")


def scene_of(case: Case, cell: Cell, fields: StoredFields, phases: list[str]) -> Scene:
    up, shift = int(np.argmax(np.abs(case.loading.normal))), 0
    names, carrier = phases, phase_ranks(case, fields.labels, phases)
    if fields.carrier is not None:
        names, carrier = case.material.carriers, fields.carrier
    # There is nothing to break in a pore.
    is_solid = np.array([name not in case.material.pores for name in names])
    cut = fields.cut * is_solid[carrier]
    if case.loading.boundary == "periodic" and cut.any():
        shift = _centring_shift(cut.sum(axis=tuple({0, 1, 2} - {up})))
        carrier, cut = np.roll(carrier, shift, up), np.roll(cut, shift, up)
    block = tuple(math.ceil(length / MAX_VOXELS_ALONG) for length in cut.shape)
    # Split before it is coarsened, or a crack beside a fiber would be drawn as running through it.
    cuts = {
        name: block_reduce(cut * np.equal(names, name)[carrier], block, np.mean)
        for name in dict.fromkeys(names)
    }
    labels, factor = fields.labels, max(MAX_VOXELS_ALONG // max(cut.shape), 1)
    if case.scheme is Scheme.CUT_CELLS and cell.geometry and cell.lattice:
        shape = tuple(factor * length for length in cut.shape)
        labels = cell.geometry.labels_at_midpoints(shape, cell.lattice.periodic)
    labels = np.roll(labels, shift * labels.shape[up] // cut.shape[up], up)
    phase = phase_ranks(case, labels[tuple(slice(None, None, step) for step in block)], phases)
    heights = _heights(np.moveaxis(np.sum(list(cuts.values()), axis=0), up, -1))
    return Scene(phase, cuts, fields.spacing * block, up, shift, heights)


def crack_triangles(scene: Scene) -> np.ndarray:
    """Their corners."""
    smooth = gaussian_filter(sum(scene.cuts.values()), 0.5, mode="nearest")
    densest = np.sort(smooth, axis=None)[::-1]
    held = np.cumsum(densest, dtype=float)
    level = 0.999 * densest[np.searchsorted(held, SHARE_ENCLOSED * held[-1])]
    return _triangles(smooth, level) * scene.spacing


def crossed_at(scene: Scene, triangles: np.ndarray) -> np.ndarray:
    """The place in `cuts` of what has most crack near each; they lie beside the crack."""
    places = (triangles.mean(axis=1) / scene.spacing - 0.5).T
    nearby = (gaussian_filter(cut, 1, mode="nearest") for cut in scene.cuts.values())
    return np.argmax([map_coordinates(cut, places, order=1, mode="nearest") for cut in nearby], 0)


def refined(triangles: np.ndarray) -> np.ndarray:
    """Each split into four while there are few, which smooths the borders between their colours."""
    while 0 < 4 * len(triangles) <= MAX_REFINED:
        middles = (triangles + np.roll(triangles, -1, axis=1)) / 2
        tips = np.stack([triangles, middles, np.roll(middles, 1, axis=1)], axis=2)
        triangles = np.concatenate([middles, tips.reshape(-1, 3, 3)])
    return triangles


def phase_triangles(scene: Scene, phase: int) -> np.ndarray:
    """Only below the crack, so that they do not hide it."""
    spacing = scene.size / scene.phase.shape
    midpoints = map(np.multiply, spacing, np.ix_(*(np.arange(n) + 0.5 for n in scene.phase.shape)))
    is_shown = (scene.phase == phase) & scene.is_below_crack(*midpoints)
    smooth = gaussian_filter(is_shown.astype(np.float32), 0.6, mode="nearest")
    return _triangles(smooth, 0.45) * spacing


def grain_boundaries(case: Case, cell: Cell, scene: Scene, axis: int, is_far: bool) -> np.ndarray:
    """Their traces on a wall across `axis`, below the crack, as one line with gaps."""
    plane, shape = "xyz".replace("xyz"[axis], ""), np.array(cell.labels.shape)
    section = Section.through(case, cell, plane, is_far * (shape[axis] - 1))
    points = np.insert(section.borders(within_phases=True), axis, is_far * shape[axis], axis=1)
    edges = points.reshape(-1, 3, 3)[:, :2]
    edges[..., scene.up] += scene.shift
    edges[edges[..., scene.up].mean(axis=1) > shape[scene.up], :, scene.up] -= shape[scene.up]
    edges *= scene.size / shape
    edges = edges[scene.is_below_crack(*edges.mean(axis=1).T)]
    return np.insert(edges, 2, np.nan, axis=1).reshape(-1, 3)


def _heights(cut: np.ndarray) -> np.ndarray:
    """The crack's mean place along the last axis, in voxels."""
    area = cut.sum(axis=-1)
    if not area.any():
        return np.full(area.shape, float(cut.shape[-1]))
    # Where it runs through a pore, the crack is taken to be as high as at the nearest rim.
    is_open = area < 0.3 * area.mean()
    rim = tuple(distance_transform_edt(is_open, return_distances=False, return_indices=True))
    return (cut @ (np.arange(cut.shape[-1]) + 0.5))[rim] / area[rim]


def _triangles(values: np.ndarray, level: float) -> np.ndarray:
    """In voxels from the cell's corner, and closed at its walls."""
    if not values.max() > level:
        return np.empty((0, 3, 3))
    points, faces, _, _ = marching_cubes(np.pad(values, 1), level)
    return np.clip(points - 0.5, 0, values.shape)[faces]


def _centring_shift(profile: np.ndarray) -> int:
    """Moves the crack's circular mean to the middle, so that the walls do not split it."""
    turns = np.exp(2j * np.pi * (np.arange(len(profile)) + 0.5) / len(profile))
    return round(len(profile) * (0.5 - np.angle(profile @ turns) / (2 * np.pi))) % len(profile)
