"""The public `ccmf.Geometry`."""

import inspect
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ccmf.base.errors import InputError


@dataclass(frozen=True, eq=False)
class Geometry:
    """A microstructure that is given by the region in which each point of a box lies.

    Args:
        label_at: It takes the arrays x, y and, in 3D, z, which have one shape, and returns the
            label of each point, as bool or integers from 0. Each label is one region, so two
            particles that touch need two labels. It is called only inside the box.
        box: The two or three edges of the cell, which starts at 0 and repeats.
        feature_size: The width of the narrowest particle, wall or gap, in the unit of `box`.
        axis_at: It takes the same arrays, and returns the local axis for the energies `axial` and
            `transverse`, indexed [..., 3]. Its length does not matter.

    Example:
        >>> hole = ccmf.Geometry(lambda x, y: np.hypot(x - 1, y - 1) < 0.5, (2, 2), 1)
        >>> ccmf.evaluate({"microstructure": hole, "gamma": {0: 1, 1: 0}})
    """

    label_at: Callable[..., Any]
    box: Sequence[float]
    feature_size: float
    axis_at: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        if not callable(self.label_at) or not (self.axis_at is None or callable(self.axis_at)):
            raise InputError("label_at and axis_at must be functions of x, y and, in 3D, z.")
        if np.shape(self.box) not in ((2,), (3,)) or not all(map(_is_length, self.box)):
            raise InputError(f"box must be two or three lengths above 0, not {self.box!r}.")
        try:
            with suppress(ValueError):  # a compiled function may have no signature
                inspect.signature(self.label_at, follow_wrapped=False).bind(*self.box)
        except TypeError:
            axes = ", ".join("xyz"[: len(self.box)])
            raise InputError(f"label_at must take {axes}, one for each edge of box.") from None
        if not _is_length(self.feature_size):
            raise InputError(f"feature_size must be a length above 0, not {self.feature_size!r}.")


def _is_length(value: Any) -> bool:
    return isinstance(value, Real) and 0 < float(value) < math.inf
