"""What one solve leaves for the next. Importing this module does not load Numba."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np


class Start(NamedTuple):
    """An iterate to go on from. Any will do, since the bounds are proven anew."""

    arrays: list[np.ndarray]
    penalty: float
    share: float
    unit: float
    """The crack energy in which the arrays and the penalty are given."""
    estimate: float
    """Of its own case's gamma_eff."""
    cut_norm: float = math.inf
    residual: float = 0.0
    """These two are of its own case, if that had the same grid."""


@dataclass
class Handover:
    """Shared by solves that differ only in their crack energies. The keys are grids' shapes."""

    starts: dict[tuple[int, ...], Start] = field(default_factory=dict)
    graphs: dict[tuple[int, ...], Any] = field(default_factory=dict)
