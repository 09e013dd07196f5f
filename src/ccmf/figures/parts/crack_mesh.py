"""Triangles round the crack and round the phases, few enough to draw without a graphics card."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter, map_coordinates
from skimage.measure import block_reduce, marching_cubes

from ccmf.figures.parts.sections import phase_ranks
from ccmf.store.fields import StoredFields
from ccmf.study.case import Case

MAX_VOXELS_ALONG = 96
MAX_REFINED = 60_000
# The surface encloses the densest voxels that together hold this share of the crack's area.
SHARE_ENCLOSED = 0.9


class Scene(NamedTuple):
    """A cell on the grid that is drawn."""

    phase: np.ndarray
    cuts: list[np.ndarray]
    """By phase, and 0 for a pore: there is nothing to break in it."""
    spacing: np.ndarray
    up: int
    """The axis nearest to the normal."""
    shift: int
    """By how many of the user's voxels the cell was moved along it."""


def scene_of(case: Case, fields: StoredFields, phases: list[str]) -> Scene:
    up, shift = int(np.argmax(np.abs(case.loading.normal))), 0
    is_solid = np.array([phase in case.material.solids for phase in phases])
    phase = phase_ranks(case, fields.labels, phases)
    cut = fields.cut * is_solid[phase]
    if case.loading.boundary == "periodic":
        shift = _centring_shift(cut.sum(axis=tuple({0, 1, 2} - {up})))
        phase, cut = np.roll(phase, shift, up), np.roll(cut, shift, up)
    block = tuple(math.ceil(length / MAX_VOXELS_ALONG) for length in cut.shape)
    coarse = phase[tuple(slice(None, None, step) for step in block)]
    # Split before it is coarsened, or a crack beside a fiber would be drawn as running through it.
    cuts = [block_reduce(cut * (phase == label), block, np.mean) for label in range(len(phases))]
    return Scene(coarse, cuts, fields.spacing * block, up, shift)


def crack_triangles(scene: Scene) -> np.ndarray:
    """Their corners."""
    smooth = gaussian_filter(sum(scene.cuts), 0.5, mode="nearest")
    densest = np.sort(smooth, axis=None)[::-1]
    held = np.cumsum(densest, dtype=float)
    level = 0.999 * densest[np.searchsorted(held, SHARE_ENCLOSED * held[-1])]
    return _triangles(smooth, level) * scene.spacing


def crossed_at(scene: Scene, triangles: np.ndarray) -> np.ndarray:
    """What the crack runs through at each. They lie beside it, so that has most crack nearby."""
    places = (triangles.mean(axis=1) / scene.spacing - 0.5).T
    nearby = (gaussian_filter(cut, 1, mode="nearest") for cut in scene.cuts)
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
    is_shown = (scene.phase == phase) & _is_below_crack(scene)
    smooth = gaussian_filter(is_shown.astype(np.float32), 0.6, mode="nearest")
    return _triangles(smooth, 0.45) * scene.spacing


def _is_below_crack(scene: Scene) -> np.ndarray:
    cut = np.moveaxis(np.sum(scene.cuts, axis=0), scene.up, -1)
    area, heights = cut.sum(axis=-1), np.arange(cut.shape[-1]) + 0.5
    if not area.any():
        return np.ones(scene.phase.shape, bool)
    # Where it runs through a pore, the crack is taken to be as high as at the nearest rim.
    is_open = area < 0.3 * area.mean()
    rim = tuple(distance_transform_edt(is_open, return_distances=False, return_indices=True))
    return np.moveaxis(heights < ((cut @ heights)[rim] / area[rim])[..., None], -1, scene.up)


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
