"""Check the solver's arguments and limits. Importing this module does not load Numba."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from ccmf.base.errors import InputError
from ccmf.solver.solution import Status

# Raise this when stored results must be computed again.
REVISION = 1

DEFAULT_TOL = 1e-3
MIN_TOL = 1e-8
DEFAULT_MAX_ITERATIONS = 50_000
# Squares of gamma / max(gamma) must stay far inside the range of float64.
MAX_CONTRAST = 1e60

# A component this small is the rounding of a 0, as in cos(pi / 2).
NORMAL_ROUNDING = 5e-15
# Beyond this ratio of a voxel's edges, rounding swamps the differences along the short ones.
MAX_ASPECT = 1e6

AXES = "xyz"
Boundary = Literal["periodic", "mirror", "glued_sides"]
BOUNDARIES = get_args(Boundary)

FieldChoice = bool | Literal["cut"]
Normal = str | Sequence[float] | np.ndarray


class Loading(NamedTuple):
    """The loading is what a solve needs to know of a cell, besides its material."""

    normal: tuple[float, ...]
    """The crack's mean normal is a unit vector."""
    boundary: str
    spacing: tuple[float, ...]
    """A voxel's edges are given relative to its shortest one."""

    @classmethod
    def checked(
        cls,
        ndim: int,
        normal: Normal = "x",
        boundary: str = "periodic",
        spacing: ArrayLike | None = None,
    ) -> Self:
        if boundary not in BOUNDARIES:
            raise InputError(
                f"boundary is {boundary!r}; give 'periodic', 'mirror' or 'glued_sides'."
            )
        return cls(_unit_normal(normal, ndim), boundary, _checked_spacing(spacing, ndim))

    @property
    def nearest_axis(self) -> int:
        """Return the axis that lies nearest to the normal, or the first of several."""
        return int(np.abs(self.normal).round(12).argmax())

    @property
    def is_oblique(self) -> bool:
        return sum(map(bool, self.normal)) > 1

    @property
    def repeats(self) -> tuple[bool, ...]:
        """Return whether the cell repeats along each axis."""
        if self.boundary == "glued_sides":
            return tuple(axis != self.nearest_axis for axis in range(len(self.normal)))
        return (self.boundary == "periodic",) * len(self.normal)


def checked_gamma(gamma: ArrayLike) -> np.ndarray:
    """Return `gamma` as a real 2D or 3D array, finite and not negative. Arrays are not copied."""
    if np.ma.is_masked(gamma):
        raise InputError("gamma has masked voxels; give them a value, as in gamma.filled(0).")
    try:
        field = np.asarray(gamma)
    except ValueError as error:
        raise InputError("gamma is ragged; give a 2D or 3D array of numbers.") from error
    if field.dtype.kind not in "biuf":
        raise InputError(f"gamma has the type {field.dtype}; give an array of real numbers.")
    if field.ndim not in (2, 3) or field.size == 0:
        raise InputError(f"gamma has the shape {field.shape}; give a 2D or 3D array with voxels.")
    least, most = float(field.min()), float(field.max())
    if not (math.isfinite(least) and math.isfinite(most)):
        raise InputError(
            f"gamma is NaN or infinite at {_first(~np.isfinite(field))}; "
            "give every voxel a finite value."
        )
    if least < 0:
        raise InputError(f"gamma is negative at {_first(field < 0)}; use 0 for a pore.")
    weakest = least or weakest_solid(field)
    if most / MAX_CONTRAST > weakest:
        raise InputError(
            f"gamma spans {weakest:g} to {most:g}, more than a factor of {MAX_CONTRAST:g}; "
            "use 0 for a pore."
        )
    return field


def weakest_solid(gamma: np.ndarray) -> float:
    """Return the least gamma above 0, or 0 if every voxel is a pore."""
    return float(gamma.min(where=gamma > 0, initial=gamma.max()))


def _unit_normal(normal: Normal, ndim: int) -> tuple[float, ...]:
    """Return the unit vector for an axis name or for a vector of any length."""
    names = list(AXES[:ndim])
    cure = f"give one of {', '.join(names)} or {ndim} numbers, not all 0"
    if isinstance(normal, str):
        if normal.lower() not in names:
            raise InputError(f"normal {normal!r} is not an axis of a {ndim}D cell; {cure}.")
        return tuple(float(name == normal.lower()) for name in names)
    vector = _vector(normal, "normal", ndim, cure)
    if not vector.any():
        raise InputError(f"normal is zero and has no direction; {cure}.")
    vector /= np.abs(vector).max()
    vector[np.abs(vector) < NORMAL_ROUNDING] = 0
    return tuple(float(component) + 0.0 for component in vector / math.hypot(*vector))


def _checked_spacing(spacing: ArrayLike | None, ndim: int) -> tuple[float, ...]:
    """Return the voxel's edge lengths relative to the shortest, since only their ratios matter."""
    if spacing is None:
        return (1.0,) * ndim
    cure = f"give {ndim} positive voxel edge lengths in one unit"
    lengths = _vector(spacing, "spacing", ndim, cure)
    if lengths.min() <= 0:
        raise InputError(f"spacing {lengths.tolist()} is not positive; {cure}.")
    if lengths.max() > MAX_ASPECT * lengths.min():
        raise InputError(
            f"spacing {lengths.tolist()} has edges more than {MAX_ASPECT:g} times as long as "
            f"others, for which no bounds can be proven; {cure}."
        )
    return tuple(float(length) for length in lengths / lengths.min())


def check_options(
    tol: float, threads: int | None, max_iterations: int, time_limit: float | None
) -> None:
    """Raise an InputError for the first option that is out of range."""
    if not (isinstance(tol, Real) and MIN_TOL <= tol < 1):
        raise InputError(f"tol is {tol!r}; give a relative gap from {MIN_TOL:g} to below 1.")
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise InputError(f"threads is {threads!r}; give a whole number from 1, or None for all.")
    if not (isinstance(max_iterations, Real) and max_iterations >= 1 and max_iterations % 1 == 0):
        raise InputError(f"max_iterations is {max_iterations!r}; give a whole number from 1.")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"time_limit is {time_limit!r}; give seconds above 0, or None.")


def checked_fields(fields: FieldChoice) -> FieldChoice:
    if isinstance(fields, str) and fields == "cut":
        return fields
    if not isinstance(fields, bool | np.bool_):
        raise InputError(f"fields is {fields!r}; give True, False or 'cut'.")
    return bool(fields)


def _vector(values: ArrayLike, name: str, ndim: int, cure: str) -> np.ndarray:
    try:
        vector = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} {values!r} is not a list of numbers; {cure}.") from error
    if vector.shape != (ndim,):
        raise InputError(f"{name} {vector.tolist()} does not fit a {ndim}D cell; {cure}.")
    if not np.isfinite(vector).all():
        raise InputError(f"{name} {vector.tolist()} is not finite; {cure}.")
    return vector


def _first(mask: np.ndarray) -> str:
    index = [int(i) for i in np.unravel_index(mask.argmax(), mask.shape)]
    return f"voxel {index} ({np.count_nonzero(mask)} in all)"


class Limits(NamedTuple):
    tol: float = DEFAULT_TOL
    max_iterations: int = DEFAULT_MAX_ITERATIONS
    time_limit: float | None = None

    def reached(self, iterations: int, seconds: float) -> Status | None:
        if iterations >= self.max_iterations:
            return Status.ITERATION_LIMIT
        if self.time_limit is not None and seconds >= self.time_limit:
            return Status.TIME_LIMIT
        return None
