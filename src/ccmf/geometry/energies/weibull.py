"""This energy is drawn at random for each particle or grain, or for each pair of regions.

A draw is a hash of the sample's seed and of the regions' own numbers. So it is the same on every
grid, in every periodic copy and in every window of a scan, and a sweep of the mean only scales it.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, NonNegativeFloat

from ccmf.base.errors import InputError
from ccmf.base.keys import key_of
from ccmf.base.prose import Prose, prose
from ccmf.base.settings import SettingsModel
from ccmf.geometry.energies.energy import Energy, Phase, Sites

# The solver needs a least and a largest energy, so this share of each tail is moved to its start.
TAIL = 1e-4


class Weibull(SettingsModel, Energy):
    """This crack energy has a Weibull distribution."""

    is_random: ClassVar[bool] = True
    other_settings: ClassVar[tuple[str, ...]] = ("weibull",)
    has_band: ClassVar[bool] = True

    mean: NonNegativeFloat
    """This is the mean of the energies."""
    weibull: Annotated[float, Field(ge=1)]
    """This is the Weibull modulus of the energies. The higher it is, the less they scatter."""

    _seed: int = 0

    @property
    def numbers(self) -> dict[str, float]:
        return {".mean": self.mean}

    def identity(self) -> tuple[Any, ...]:
        return "weibull", self.mean, self.weibull, self._seed

    @property
    def least(self) -> float:
        return float(self._quantile(0))

    @property
    def most(self) -> float:
        return float(self._quantile(1))

    def describe(self) -> Prose:
        return prose(
            "drawn for each particle, grain or boundary from a Weibull distribution with the mean "
            "{mean} and the modulus {weibull}",
            self,
        )

    def in_phases(self, phases: Sequence[Phase], seed: int) -> Self:
        if not any(phase.is_divided for phase in phases):
            raise InputError(
                f"weibull draws an energy for each particle or grain, but "
                f"{' and '.join(phase.name for phase in phases)} would get only one. Give a single "
                "number or, in an image, tell the objects apart by their labels or with separate."
            )
        copy = self.model_copy()
        copy._seed = seed
        return copy

    def least_at(self, sites: Sites) -> np.ndarray:
        geometry, start = sites.geometry, np.uint64(int(key_of({"seed": self._seed}), 16))
        labels = _scrambled(start + geometry.region_labels.astype(np.uint64))
        keys = _scrambled(labels + geometry.region_numbers.astype(np.uint64))
        # A sum does not depend on the order of the two sides.
        return self._quantile(_scrambled(keys[sites.regions].sum(axis=0)) / 2.0**64)

    def _quantile(self, share: Any) -> np.ndarray:
        scale = self.mean / math.gamma(1 + 1 / self.weibull)
        return scale * (-np.log1p(-np.clip(share, TAIL, 1 - TAIL))) ** (1 / self.weibull)


def _scrambled(numbers: np.ndarray) -> np.ndarray:
    """Return evenly spread 64-bit numbers, by the steps of the generator SplitMix64."""
    numbers = numbers + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        numbers = (numbers ^ (numbers >> np.uint64(shift))) * np.uint64(factor)
    return numbers
