"""The cells of one material, in every size and on every grid, as cases."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from ccmf.base.errors import InputError
from ccmf.microstructures.files.file import FromFile
from ccmf.microstructures.functions.function import Function
from ccmf.microstructures.image import ImageKind
from ccmf.microstructures.kind import Kind
from ccmf.study.case import Case

# A crack with this normal wraps round the cell again and again, and so samples all of it.
OBLIQUE = (1, 0.618, 0.382)
# Of one size. It also keeps apart the seeds of searches that start from different ones.
MAX_CELLS = 1000
# A normal within about 5 degrees of an axis finds the same section as the axis does.
NEAR_AXIS = 0.996
FITTED_SIZES = 3
MAX_START_REFINEMENTS = 4
# On finer grids than this many voxels, a scan is solved in parts.
WHOLE_SCAN_VOXELS = 128**3


class Level(NamedTuple):
    """Size k has 2^k times the edges of the smallest cell, and grid k is 2^k times as fine."""

    size: int
    grid: int
    """On grid 0 a level gives its cells' mean value, and on others their change from the last."""


class Samples:
    """Random cells of any size, a scan and its parts, or one cell that repeats."""

    def __init__(self, point: Case) -> None:
        self.point, kind = point, point.microstructure
        self.ndim = len(kind.grid())
        self.is_random = kind.reseeded(0) is not None
        self.can_refine = kind.refined(2) is not None
        is_periodic = has_periodic_cells(point)
        self.is_endless = is_periodic and not self.is_random
        self._kind: Kind = kind.smallest_sample()
        self.parts = [] if is_periodic else self._kind.parts()
        self.has_sizes = bool(self.parts) or (self.is_random and kind.enlarged(2) is not None)
        self._settings: dict[str, Any] = {name: getattr(point, name) for name in Case.model_fields}
        self.is_oblique = False
        self._settings |= {"boundary": "periodic"} if is_periodic else {}
        if self.is_random and is_periodic:
            self._turn()
        self.case = cache(self._case)
        self._refine_until_valid()

    @property
    def is_along_axis(self) -> bool:
        return not self.is_oblique and max(map(abs, self.point.loading.normal)) > NEAR_AXIS

    @property
    def is_pinned(self) -> bool:
        """Whether a scan's ends hold an oblique crack to straight lines, which costs energy."""
        return bool(self.parts) and not self.is_along_axis

    @property
    def is_lone(self) -> bool:
        """Whether there is one sample of the material, which tells nothing of the scatter."""
        return not (self.is_endless or self.count(0) > 1)

    def count(self, size: int) -> int:
        """How many different cells of this size there are."""
        if self.parts:
            return {0: len(self.parts), 1: 1}.get(size, 0)
        return MAX_CELLS if self.is_random else 1

    def means(self, size: int) -> list[Level]:
        """The levels on the coarsest grid that count, from the largest."""
        return [Level(own, 0) for own in range(size, -1, -1)][:FITTED_SIZES]

    def changes(self, size: int, grid: int) -> list[Level]:
        """Each finer grid has smaller cells, so that all have about as many voxels."""
        grids = range(1, grid + 1)
        if self.parts:
            room = WHOLE_SCAN_VOXELS / math.prod(self._kind.grid())
            return [Level(int(2 ** (self.ndim * own) <= room), own) for own in grids]
        return [Level(max(size - own, 0), own) for own in grids]

    def other_thresholds(self, tol: float) -> list[Case]:
        """The whole scan on the coarsest grid."""
        return [self._case_of(kind, tol) for kind in self._kind.rethresholded()]

    def _case(self, level: Level, index: int, tol: float) -> Case:
        kind = self._sample(level.size, index)
        return self._case_of((kind.refined(2**level.grid) if level.grid else None) or kind, tol)

    def _case_of(self, kind: Kind, tol: float) -> Case:
        solver = self.point.solver.model_copy(update={"tol": tol})
        return Case.model_validate(self._settings | {"microstructure": kind, "solver": solver})

    def _sample(self, size: int, index: int) -> Kind:
        if self.parts:
            return self._kind if size else self.parts[index]
        kind = (self._kind.enlarged(2**size) if size else None) or self._kind
        first = MAX_CELLS * (getattr(kind, "seed", None) or 0)
        return kind.reseeded((first + index) % 2**32) or kind

    def _refine_until_valid(self) -> None:
        """A thin coating, for one, needs a finer grid than its particles do."""
        for _ in range(MAX_START_REFINEMENTS):
            try:
                self._case_of(self._kind, self.point.solver.tol)
                return
            except ValidationError as error:
                problem = error.errors()[0]["msg"].removeprefix("Value error, ")
                self._kind = self._kind.refined(2) or self._kind
        raise InputError(f"accuracy: its smallest cells cannot be made, since {problem}")

    def _turn(self) -> None:
        """Turn the material, where it can be turned, so that its normal lies obliquely."""
        oblique = OBLIQUE[: self.ndim]
        rotation = _rotation(self.point.loading.normal, oblique)
        if (turned := self._kind.turned(rotation)) is None:
            return
        gamma, own_frames = dict(self.point.gamma), turned.oriented_phases()
        for phase, energy in gamma.items():
            if phase not in own_frames:
                gamma[phase] = energy.rotated(rotation)
        self._kind, self.is_oblique = turned, True
        self._settings |= {"gamma": gamma, "normal": list(oblique)}


def has_periodic_cells(point: Case) -> bool:
    """Only its user knows whether a function's or a file's cell repeats, and the boundary tells."""
    is_given = isinstance(point.microstructure, Function | FromFile | ImageKind)
    return not is_given or point.loading.boundary == "periodic"


def _rotation(normal: tuple[float, ...], target: tuple[float, ...]) -> np.ndarray:
    """The least rotation that takes the normal, or its opposite, to the target."""
    start, end = _unit(normal), _unit(target)
    start *= 1 if start @ end >= 0 else -1
    spin = np.outer(end, start) - np.outer(start, end)
    return np.eye(3) + spin + spin @ spin / (1 + start @ end)


def _unit(vector: Any) -> np.ndarray:
    in_space = np.array([*vector, 0][:3], float)
    return in_space / np.linalg.norm(in_space)
