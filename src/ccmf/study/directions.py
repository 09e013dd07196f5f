"""Normals round a circle or over the sphere. -n is left out, as it has the gamma_eff of n."""

import itertools
import math
from collections.abc import Collection
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ccmf.base.errors import InputError
from ccmf.base.settings import SettingsModel

PLANES = {"xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}
DIGITS = 6

Direction = tuple[float, ...]


class InPlaneXY(list[float]):
    """A normal that also fits a 2D cell, without its z."""


class Directions(SettingsModel):
    """Evenly spread normals, the axes among them."""

    over: Literal["xy", "xz", "yz", "sphere"]
    step: Annotated[float, Field(ge=1, le=90)]
    """Degrees between neighbours in the coordinate planes. It must divide 90."""

    @model_validator(mode="after")
    def _require_axes_to_be_hit(self) -> Self:
        if not math.isclose(90 / self.step, round(90 / self.step)):
            raise InputError("step must divide 90, so that the axes are solved. Try 10, 15 or 30.")
        return self

    def values(self) -> list[list[float]]:
        """Return the normals. These are points of a subdivided octahedron, bent onto a sphere."""
        parts = round(90 / self.step)
        if self.over == "sphere":
            sides = range(parts, -parts - 1, -1)
            points = [(i, j, parts - abs(i) - abs(j)) for i, j in itertools.product(sides, sides)]
            upper = [point for point in points if point[::-1] > (0, 0, 0)]
            return [_bent(point, parts) for point in sorted(upper, key=lambda point: point[2])]
        circle = np.zeros((2 * parts, 3), int)
        circle[:, PLANES[self.over]] = [(i, parts - abs(i)) for i in range(parts, -parts, -1)]
        vector = InPlaneXY if self.over == "xy" else list
        return [vector(_bent(point, parts)) for point in circle.tolist()]


def unsigned_direction(unit_normal: tuple[float, ...]) -> Direction:
    """Return the unit normal in 3D, with one sign for n and -n."""
    normal = [round(value, DIGITS) for value in (*unit_normal, 0)[:3]]
    sign = math.copysign(1, next(value for value in reversed(normal) if value))
    return tuple(sign * value + 0.0 for value in normal)


def max_normals_in_a_plane(normals: Collection[Direction]) -> int:
    """Return the most of these normals that lie in one coordinate plane."""
    return max(sum(normal[axis] == 0 for normal in normals) for axis in range(3))


def span_space(normals: Collection[Direction]) -> bool:
    return len(normals) > 3 and np.linalg.matrix_rank(list(normals), tol=1e-3) == 3


def monomials(normals: np.ndarray, order: int) -> dict[str, np.ndarray]:
    """Return the factor of each entry of a symmetric tensor in its polynomial of the normal."""
    entries = itertools.combinations_with_replacement(range(normals.shape[1]), order)
    return {
        "".join("xyz"[axis] for axis in axes): len({*itertools.permutations(axes)})
        * normals[:, axes].prod(axis=1)
        for axes in entries
    }


def fix_a_form(normals: np.ndarray, order: int) -> bool:
    """Return whether the normals determine a tensor of this order, with one left to judge it."""
    terms = np.array([*monomials(normals, order).values()])
    return len(normals) > len(terms) == np.linalg.matrix_rank(terms, tol=1e-3)


def _bent(point: Collection[int], parts: int) -> list[float]:
    vector = [math.sin(index / parts * math.pi / 2) for index in point]
    return [round(value / math.hypot(*vector), DIGITS) + 0.0 for value in vector]
