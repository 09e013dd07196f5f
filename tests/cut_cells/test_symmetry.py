"""The least angle between crystals, and the families of their planes."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ccmf.geometry.symmetry import Hexagonal, least_angles, plane_normals

TITANIUM = Hexagonal(hexagonal=1.587)


@pytest.mark.parametrize(("symmetry", "group"), [("cubic", "O"), (TITANIUM, "D6")])
def test_the_least_angle_is_that_of_scipys_groups(symmetry, group):
    first, second = (Rotation.random(200, rng=seed) for seed in range(2))
    reduced = (first.inv() * second).reduce(right=Rotation.create_group(group))
    angles = least_angles(first.as_matrix(), second.as_matrix(), symmetry)
    assert angles == pytest.approx(np.degrees(reduced.magnitude()))


@pytest.mark.parametrize(
    ("symmetry", "plane", "count", "to_z"),
    [
        ("cubic", [1, 0, 0], 3, 0),
        ("cubic", [1, 1, 0], 6, 45),
        ("cubic", [1, 1, 1], 4, 54.74),
        ("cubic", [1, 2, 3], 24, 36.70),
        (TITANIUM, [0, 0, 0, 1], 1, 0),
        (TITANIUM, [1, 0, -1, 0], 3, 90),
        (TITANIUM, [1, 0, -1, 1], 6, 61.38),
        (TITANIUM, [1, 1, -2, 2], 6, 57.78),
    ],
)
def test_a_family_has_its_known_planes(symmetry, plane, count, to_z):
    normals = plane_normals(plane, symmetry)
    assert len(normals) == count
    assert np.degrees(np.arccos(abs(normals[:, 2]).max())) == pytest.approx(to_z, abs=0.01)


def test_a_prismatic_plane_holds_the_axis_a():
    assert abs(plane_normals([1, 0, -1, 0], TITANIUM)[:, 0]).min() == pytest.approx(0, abs=1e-12)
