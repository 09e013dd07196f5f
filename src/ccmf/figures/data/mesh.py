"""The crack and the particles beside it are meshes of triangles."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

RIM_ROUNDS = 8


class Mesh(NamedTuple):
    points: np.ndarray
    triangles: np.ndarray

    @property
    def vectors(self) -> np.ndarray:
        """Each triangle's vector is its unit normal times its area."""
        first, second, third = self.points[self.triangles].swapaxes(0, 1)
        return np.cross(second - first, third - first) / 2

    @property
    def centres(self) -> np.ndarray:
        return self.points[self.triangles].mean(axis=1)

    @property
    def edges(self) -> sparse.csr_array:
        """This matrix counts, for each two points, the triangles that have both."""
        ends = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        edges = sparse.csr_array((np.ones(self.triangles.size), ends), (len(self.points),) * 2)
        return edges + edges.T

    def part(self, is_kept: np.ndarray) -> "Mesh":
        """Return the mesh of some of the triangles."""
        used, triangles = np.unique(self.triangles[is_kept], return_inverse=True)
        return Mesh(self.points[used], triangles.reshape(-1, 3))

    def with_smooth_rim(self) -> "Mesh":
        """Return it without the teeth that `part` leaves."""
        points = self.points
        mean = averaging((self.edges == 1) + sparse.eye_array(len(points)))
        for _ in range(RIM_ROUNDS):
            points = mean @ points
        return self._replace(points=points)


def averaging(weights: sparse.csr_array) -> sparse.csr_array:
    """Return the matrix that takes the mean over each point's neighbours, with these weights."""
    return sparse.diags_array(1 / weights.sum(axis=1).clip(min=1e-9)) @ weights
