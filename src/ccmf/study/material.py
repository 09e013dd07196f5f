"""What a cell is made of: the phase of each label, and the crack energy of each phase."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccmf.base.labels import OTHERS, look_up


@dataclass(frozen=True)
class Material:
    phase_of: Mapping[Any, str]
    """By label, in their order. The last key may be OTHERS, for all labels that are not listed."""
    gamma: Mapping[str, float]
    """By phase."""

    @property
    def phases(self) -> list[str]:
        """The names, in the order of their labels."""
        return list(dict.fromkeys(self.phase_of.values()))

    @property
    def solids(self) -> list[str]:
        return [phase for phase in self.phases if self.gamma[phase] > 0]

    @property
    def gamma_by_label(self) -> dict[Any, float]:
        return {label: self.gamma[phase] for label, phase in self.phase_of.items()}

    @property
    def contrast(self) -> float:
        """Of two phases, the second's gamma over the first's."""
        if len(self.phases) != 2:
            return math.nan
        first, second = (self.gamma[phase] for phase in self.phases)
        if first == 0:
            return math.inf if second else math.nan
        return second / first

    def gamma_field(self, labels: np.ndarray) -> np.ndarray:
        return look_up(labels, self.gamma_by_label)

    def by_phase(self, by_label: Mapping[int, float]) -> dict[str, float]:
        """The sums over each phase's labels; NaN if there is nothing to sum."""
        sums = dict.fromkeys(self.phases, 0.0 if by_label else math.nan)
        for label, amount in by_label.items():
            sums[self.phase_of[label if label in self.phase_of else OTHERS]] += amount
        return sums

    def porosity(self, fractions: Mapping[str, float]) -> float:
        return math.fsum(share for phase, share in fractions.items() if phase not in self.solids)

    def mixture(self, fractions: Mapping[str, float]) -> float:
        """The volume average of gamma."""
        return sum(self.gamma[phase] * share for phase, share in fractions.items())
