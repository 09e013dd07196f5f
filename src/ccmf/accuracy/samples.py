"""The cells of one material, in every size and on every grid, as cases."""

import itertools
import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from ccmf.accuracy.work import work_of
from ccmf.base.errors import InputError
from ccmf.geometry.scheme import MAX_SUBVOXELS
from ccmf.microstructures.kind import Kind
from ccmf.study.accuracy import START_TOL
from ccmf.study.case import Case

# A crack with this normal wraps round the cell again and again, and so samples all of it.
OBLIQUE = (1, 0.618, 0.382)
# A normal within about 5 degrees of an axis finds the same section as the axis does.
NEAR_AXIS = 0.996
FITTED_SIZES = 3
# Wider bounds save little time, and move the values.
FIRST_TOL = 0.01
MAX_START_REFINEMENTS = 4
# On finer grids than this many voxels, a scan is solved in parts.
WHOLE_SCAN_VOXELS = 128**3


class Level(NamedTuple):
    """Size k has 2^k times the edges of the smallest cell, and grid k is 2^k times as fine."""

    size: int
    grid: int
    """On grid 0 a level gives its cells' mean value, and on others their change from the last."""


class Samples:
    """The cells of a row's family, on finer and finer grids, each with the row's energies."""

    def __init__(self, point: Case) -> None:
        self.point, self.family = point, point.family()
        self.ndim = len(point.microstructure.grid())
        self.varying_axes = self.ndim - (self.family.extruded_axis is not None)
        self.is_random, self.count = self.family.is_random, self.family.count
        self.can_refine = point.microstructure.refined(2) is not None
        self.has_sizes = self.count(1) > 0
        self.repeats_exactly = self.family.is_periodic and not self.is_random
        self._settings: dict[str, Any] = {name: getattr(point, name) for name in Case.model_fields}
        self.is_oblique = False
        if self.family.is_periodic:
            self._settings["boundary"] = "periodic"
            self._rotate()
        self.tol = FIRST_TOL if point.solver.tol == START_TOL else point.solver.tol
        self._find_first_grid()
        self.segmentations = cache(self._segmentations)
        self.case = cache(self._case)
        self.work = cache(lambda level, tol: work_of(self.case(level, 0, tol)))

    @property
    def is_along_axis(self) -> bool:
        return not self.is_oblique and max(map(abs, self.point.loading.normal)) > NEAR_AXIS

    @property
    def is_pinned(self) -> bool:
        """Whether a scan's ends hold an oblique crack to straight lines, which costs energy."""
        return self.family.has_windows and not self.is_along_axis

    @property
    def is_lone(self) -> bool:
        """Whether there is one sample of the material, which tells nothing of the scatter."""
        return not (self.repeats_exactly or self.count(0) > 1)

    def means(self, size: int) -> list[Level]:
        """Return the levels on the coarsest grid that count, from the largest cells down."""
        return [Level(own, 0) for own in range(size, -1, -1)][:FITTED_SIZES]

    def changes(self, size: int, grid: int) -> list[Level]:
        """Return the levels on finer grids. Their cells shrink, to keep about as many voxels."""
        grids = range(1, grid + 1)
        if self.family.has_whole:
            room = WHOLE_SCAN_VOXELS / math.prod(self.family.cell(1, 0).grid())
            return [Level(int(2 ** (self.ndim * own) <= room), own) for own in grids]
        return [Level(max(size - own, 0), own) for own in grids]

    def _segmentations(self, tol: float) -> list[list[Case]]:
        """Return a grey scan's cell at three rising thresholds, each also with more blur."""
        if not (others := self.family.rethresholded()):
            return []
        kinds = others[0], self.family.cell(int(self.has_sizes), 0), others[1]
        return [[self._case_of(own, 0, tol) for own in (k, *k.more_blurred())] for k in kinds]

    def unknown_errors(self) -> Iterator[str]:
        yield from self.family.unknown_errors()
        if not self.can_refine:
            yield "The geometry is taken as drawn at this shape; the error of that is unknown."
            if self.family.is_own:
                yield "Declare any_resolution if it is one geometry at every shape."

    def _case(self, level: Level, index: int, tol: float) -> Case:
        kind = self.family.cell(level.size, index)
        return self._case_of(kind, self._first_grid + level.grid, tol)

    def _case_of(self, kind: Kind, grid: int, tol: float) -> Case:
        kind = (kind.refined(2**grid) if grid else None) or kind
        if kind.subvoxels != self._subvoxels:
            kind = kind.model_copy(update={"subvoxels": self._subvoxels})
        # Among random cells the search measures the grid's error, so no solve needs to.
        grid_error = not (self.is_random and self.can_refine)
        solver = self.point.solver.model_copy(update={"tol": tol, "grid_error": grid_error})
        return Case.model_validate(self._settings | {"microstructure": kind, "solver": solver})

    def _find_first_grid(self) -> None:
        """Raise the subvoxels, or else the grid, until features such as a coating are resolved."""
        given = self.point.microstructure.subvoxels
        choices = range(MAX_START_REFINEMENTS), (given, min(2 * given, MAX_SUBVOXELS))
        for grid, subvoxels in itertools.product(*choices):
            self._first_grid, self._subvoxels = grid, subvoxels
            try:
                self._case_of(self.family.cell(0, 0), grid, self.tol)
                return
            except ValidationError as error:
                problem = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"accuracy: its smallest cells cannot be made, since {problem}")

    def _rotate(self) -> None:
        """Rotate the material, where that is possible, so that its normal lies obliquely."""
        oblique = OBLIQUE[: self.ndim]
        rotation = _rotation(self.point.loading.normal, oblique)
        normal, axis = self.point.loading.normal, self.family.extruded_axis
        if axis is not None and (across := np.where(np.arange(3) == axis, 0, normal)).any():
            rotation = _rotation(across, np.insert(OBLIQUE[:2], axis, 0))
            oblique = tuple(((rotation @ normal).round(10) + 0.0).tolist())
        if (rotated := self.family.rotated(rotation)) is None:
            return
        gamma, own_frames = dict(self.point.gamma), rotated.kind.oriented_phases()
        for phase, energy in gamma.items():
            if phase not in own_frames:
                gamma[phase] = energy.rotated(rotation)
        self.family, self.is_oblique = rotated, True
        self._settings |= {"gamma": gamma, "normal": list(oblique)}


def _rotation(normal: Any, target: Any) -> np.ndarray:
    """Return the least rotation that takes the normal, or its opposite, to the target."""
    start, end = _unit(normal), _unit(target)
    start *= 1 if start @ end >= 0 else -1
    spin = np.outer(end, start) - np.outer(start, end)
    return np.eye(3) + spin + spin @ spin / (1 + start @ end)


def _unit(vector: Any) -> np.ndarray:
    in_space = np.array([*vector, 0][:3], float)
    return in_space / np.linalg.norm(in_space)
