"""Triangles round the crack and round the phases, few enough to draw without a graphics card."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter
from skimage.measure import block_reduce, marching_cubes

from ccmf.store.fields import StoredFields
from ccmf.study.case import Case

MAX_VOXELS_ALONG = 96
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
    """The labels of `fields` are positions in `phases`."""
    up, shift = int(np.argmax(np.abs(case.loading.normal))), 0
    is_solid = np.array([phase in case.material.solids for phase in phases])
    phase, cut = fields.labels, fields.cut * is_solid[fields.labels]
    if case.loading.boundary == "periodic":
        shift = _centring_shift(cut.sum(axis=tuple({0, 1, 2} - {up})))
        phase, cut = np.roll(phase, shift, up), np.roll(cut, shift, up)
    block = tuple(math.ceil(length / MAX_VOXELS_ALONG) for length in cut.shape)
    coarse = phase[tuple(slice(None, None, step) for step in block)]
    # Split before it is coarsened, or a crack beside a fiber would be drawn as running through it.
    cuts = [block_reduce(cut * (phase == label), block, np.mean) for label in range(len(phases))]
    return Scene(coarse, cuts, fields.spacing * block, up, shift)


def crack_triangles(scene: Scene) -> tuple[np.ndarray, np.ndarray]:
    """Their corners, and the phase that the crack runs through at each."""
    smooth = gaussian_filter(sum(scene.cuts), 0.5, mode="nearest")
    densest = np.sort(smooth, axis=None)[::-1]
    held = np.cumsum(densest, dtype=float)
    level = 0.999 * densest[np.searchsorted(held, SHARE_ENCLOSED * held[-1])]
    corners = _triangles(smooth, level)
    # The surface lies beside the crack, so the phase is that with the most crack nearby.
    nearby = [gaussian_filter(cut, 1, mode="nearest") for cut in scene.cuts]
    voxels = np.minimum(corners.mean(axis=1).astype(int), np.array(smooth.shape) - 1)
    return corners * scene.spacing, np.argmax(nearby, axis=0)[*voxels.T]


def phase_triangles(scene: Scene, phase: int) -> np.ndarray:
    smooth = gaussian_filter((scene.phase == phase).astype(np.float32), 0.6, mode="nearest")
    return _triangles(smooth, 0.45) * scene.spacing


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
