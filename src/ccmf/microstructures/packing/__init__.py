"""The methods that place particles so that they do not overlap."""

import math

import numpy as np

UNIT_BALL_VOLUME = {1: 2.0, 2: math.pi, 3: 4 / 3 * math.pi}
# Random packings of equal spheres jam near 0.84 and 0.64, and reliably form up to these.
REACHABLE_FRACTION = {2: 0.8, 3: 0.6}
# So many Monte Carlo moves for each sphere settle the value, and do not crystallize a packing.
SETTLING_SWEEPS = 300


class Jam(Exception):
    """The particles do not fit. `share` of their volume was placed without overlaps."""

    def __init__(self, share: float) -> None:
        self.share = share

    def reached(self, fraction: float) -> str:
        """Return a sentence that says how far they got, given the fraction that all would fill."""
        if not self.share:
            return "Even the first few found no place, so the cell may be too small for them."
        return f"They reached {self.share * fraction:.2g}."


def log_normal(random: np.random.RandomState, spread: float, count: int) -> np.ndarray:
    """Draw sizes whose standard deviation is `spread` times their mean."""
    return random.lognormal(0, math.sqrt(math.log1p(spread**2)), count)


def in_3d(vectors: np.ndarray) -> np.ndarray:
    """Return the vectors with z = 0 added if they are 2D."""
    return np.pad(vectors, [(0, 0)] * (vectors.ndim - 1) + [(0, 3 - vectors.shape[-1])])


def ball_diameter(volume: float, ndim: int) -> float:
    return 2 * (volume / UNIT_BALL_VOLUME[ndim]) ** (1 / ndim)


def ball_radii(sizes: np.ndarray, fraction: float, box: np.ndarray) -> np.ndarray:
    """Scale the sizes to the radii of balls whose volumes add up to this share of the box."""
    volume = UNIT_BALL_VOLUME[len(box)] * np.sum(sizes ** len(box))
    return sizes * (fraction * box.prod() / volume) ** (1 / len(box))
