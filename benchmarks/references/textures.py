"""Isotropic random fields, whose low values are the pores or particles of a material.

They share no code with ccmf's generators, and none is a stand-in of `section: isotropic`. Each
takes the coordinates along x, y and z, the periodic box and a random generator. Features are about
1 wide.
"""

from functools import partial

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation


def _particles(axes, box, random, density, sides=(1, 1, 1), power=2, spread=0, sign=1):
    """The distance to the nearest of randomly rotated particles, in units of its own size."""
    count, field = round(density * box.prod()), np.full([*map(len, axes)], 9, "f4")
    rotations = Rotation.random(count, random).as_matrix()
    for centre, rotation in zip(random.random((count, 3)) * box, rotations, strict=True):
        halves = np.array(sides) / 2 * random.lognormal(0, spread)
        offsets = [(x - c + n / 2) % n - n / 2 for x, c, n in zip(axes, centre, box, strict=True)]
        reach = 1.6 * (np.linalg.norm(halves) if power > 2 else halves.max())
        near = np.ix_(*(abs(own) < reach for own in offsets))
        x, y, z = (own[index].astype("f4") for own, index in zip(offsets, near, strict=True))
        local = [a * x + b * y + c * z for a, b, c in (rotation / halves[:, None]).astype("f4")]
        field[near] = np.minimum(field[near], np.linalg.norm(local, power, axis=0))
    return sign * field


def _voronoi(axes, box, random, of_neighbours, density):
    seeds = random.random((round(density * box.prod()), 3)) * box
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    distances, numbers = KDTree(seeds, boxsize=box).query(points, 3)
    return of_neighbours(np.moveaxis(distances, -1, 0), random.random(len(seeds))[numbers[..., 0]])


def _waves(axes, box, random, length, of_sum):
    """Waves of one length, as in spinodal decomposition."""
    directions = random.normal(size=(400, 3))
    periods = np.rint(directions / np.linalg.norm(directions, axis=1)[:, None] * box / length)
    x, y, z = (np.exp(2j * np.pi * np.outer(axes[k], periods[:, k] / box[k])) for k in range(3))
    phases = np.exp(2j * np.pi * random.random(400))
    return of_sum(np.stack([(x * phases * own) @ y.T for own in z], axis=-1).real)


FAMILIES = {
    "cubes": partial(_particles, density=0.5, power=np.inf),
    "needles": partial(_particles, density=0.7, sides=(0.8, 0.8, 2.4)),
    "spheres of many sizes": partial(_particles, density=0.8, sides=(0.9,) * 3, spread=0.35),
    "gaps between plates": partial(_particles, density=0.7, sides=(2, 2, 0.8), sign=-1),
    "gaps between cubes": partial(_particles, density=0.5, sides=(1.4,) * 3, power=np.inf, sign=-1),
    "Voronoi cells": partial(_voronoi, of_neighbours=lambda _, drawn: drawn, density=1.5),
    "grain edges": partial(_voronoi, of_neighbours=lambda d, _: d[2] - d[0], density=0.12),
    "spinodal": partial(_waves, length=2.5, of_sum=lambda field: field),
    "closed cells": partial(_voronoi, of_neighbours=lambda d, _: d[0] - d[1], density=0.3),
}


def field_of(family, shape, pixels_per_width, seed):
    """Return a periodic cube of this shape or, for two numbers, a section of a deeper box."""
    axes = [(np.arange(length) + 0.5) / pixels_per_width for length in (*shape, 1)[:3]]
    box = np.array([*np.divide(shape, pixels_per_width), 8][:3])
    return FAMILIES[family](axes, box, np.random.default_rng(seed)).reshape(shape)
