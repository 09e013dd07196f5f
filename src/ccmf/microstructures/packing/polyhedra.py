"""Irregular convex polyhedra, or polygons in 2D."""

import math

import numpy as np
from scipy.spatial import ConvexHull

from ccmf.microstructures.packing import UNIT_BALL_VOLUME

# A cell holds this many different shapes, and each particle has its own rotation.
SHAPES = 64
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
# No corner is more than this many times as far from the middle as the faces are.
MAX_POINTEDNESS = 6


def polyhedra(
    random: np.random.RandomState, faces: int, axes: np.ndarray, stretches: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners, and each face's normal over its distance, indexed [particle, k, axis].

    Each has the volume of a ball of radius 1, before it is stretched along its axis.
    """
    count, ndim = axes.shape
    shapes = [_shape(random, faces, ndim) for _ in range(min(count, SHAPES))]
    rotations, triangles = np.linalg.qr(random.standard_normal((count, ndim, ndim)))
    rotations *= np.sign(np.einsum("nii->ni", triangles))[:, None]  # now all are equally likely
    along, which = np.einsum("ni,nj->nij", axes, axes), np.arange(count) % len(shapes)
    corners, facets = (
        np.array(own)[which] @ rotations.mT @ (np.eye(ndim) + (factors - 1)[:, None, None] * along)
        for own, factors in zip(zip(*shapes, strict=True), (stretches, 1 / stretches), strict=True)
    )
    return corners, facets


def _shape(random: np.random.RandomState, faces: int, ndim: int) -> tuple[np.ndarray, np.ndarray]:
    """Draw a polyhedron whose faces touch a ball, and make it equally wide along all axes."""
    while True:
        turns, levels = np.arange(faces) + random.random_sample((2, faces))
        angles = turns * (2 * math.pi / faces if ndim == 2 else GOLDEN_ANGLE)
        z = (2 * levels / faces - 1) * (ndim - 2)
        normals = np.c_[np.sqrt(1 - z**2) * np.cos(angles), np.sqrt(1 - z**2) * np.sin(angles), z]
        dual = ConvexHull(normals := normals[:, :ndim]).equations
        if dual[:, -1].max() < -1 / MAX_POINTEDNESS:
            break
    corners = dual[:, :-1] / -dual[:, -1:]
    middle = corners.mean(axis=0)
    values, vectors = np.linalg.eigh(np.cov(corners.T))
    evening = vectors / np.sqrt(values) @ vectors.T
    evening *= (UNIT_BALL_VOLUME[ndim] / ConvexHull(corners @ evening).volume) ** (1 / ndim)
    facets = normals / (1 - normals @ middle)[:, None]
    return (corners - middle) @ evening, facets @ np.linalg.inv(evening)
