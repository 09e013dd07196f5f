"""This module describes the symmetry of cubic and hexagonal crystals.

In a crystal's own frame, x lies along its axis a₁ and z along its axis c. An orientation is the
matrix that rotates a vector from that frame into the cell's.
"""

import itertools
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PositiveFloat, ValidatorFunctionWrapHandler, WrapValidator

from ccmf.base.errors import InputError
from ccmf.base.settings import SettingsModel, lower_case


class Hexagonal(SettingsModel):
    """This is the symmetry of a hexagonal crystal."""

    hexagonal: PositiveFloat
    """This is the ratio c / a of its lattice."""


def _explain(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    try:
        return handler(lower_case(value))
    except ValueError:
        raise InputError(
            "must be cubic, or hexagonal with the ratio c / a, as in {hexagonal: 1.587}."
        ) from None


Symmetry = Annotated[Literal["cubic"] | Hexagonal, WrapValidator(_explain)]


def system_of(symmetry: Symmetry) -> str:
    return "cubic" if symmetry == "cubic" else "hexagonal"


def rotations_of(symmetry: Symmetry) -> np.ndarray:
    """Return the 24 or 12 rotations that leave the lattice as it is, indexed [rotation, 3, 3]."""
    if symmetry == "cubic":
        orders, signs = itertools.permutations(np.eye(3)), itertools.product((1, -1), repeat=3)
        matrices = np.array([np.multiply(*pair) for pair in itertools.product(orders, signs)])
        return matrices[np.linalg.det(matrices) > 0]
    angles = np.arange(6) * np.pi / 3
    spins = [[[c, -s, 0], [s, c, 0], [0, 0, 1]] for c, s in np.c_[np.cos(angles), np.sin(angles)]]
    return np.concatenate([spins, spins @ np.diag([1, -1, -1])])


def least_angles(first: np.ndarray, second: np.ndarray, symmetry: Symmetry) -> np.ndarray:
    """Return the least angle, in degrees, that rotates each first crystal into the second.

    Both are orientations, indexed [..., 3, 3].
    """
    between = np.swapaxes(first, -1, -2) @ second
    entries, trace = between.reshape(-1, 9), np.full(between.size // 9, -1.0)
    for rotation in rotations_of(symmetry):  # one at a time, since a map has millions of pairs
        np.maximum(trace, entries @ rotation.ravel(), out=trace)
    return np.degrees(np.arccos(np.minimum((trace - 1) / 2, 1))).reshape(between.shape[:-2])


def plane_normals(indices: Sequence[int], symmetry: Symmetry) -> np.ndarray:
    """Return a unit normal for each plane of the family with these Miller indices, as rows."""
    normal = np.array(indices, float)
    if isinstance(symmetry, Hexagonal):
        first, second, _, last = normal
        normal = np.array([first, (first + 2 * second) / np.sqrt(3), last / symmetry.hexagonal])
    normals = rotations_of(symmetry) @ (normal / np.linalg.norm(normal))
    is_repeated = np.tril(abs(normals @ normals.T) > 1 - 1e-12, -1).any(axis=1)
    return normals[~is_repeated]
