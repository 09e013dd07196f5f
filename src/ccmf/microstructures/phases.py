"""The first job of a kind of microstructure: to say what it is made of."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from ccmf.base.labels import OTHERS
from ccmf.geometry.symmetry import Symmetry


class Phases(ABC):
    """The phases of a microstructure, against which `gamma` and `interface` are checked."""

    has_grains: ClassVar[bool] = False
    """If it is set, the interfaces are grain boundaries, whose share of the crack is tabulated."""

    @abstractmethod
    def phase_names(self) -> dict[Any, str]:
        """Return the phase of each label. The last key may be OTHERS, for all that remain."""

    def oriented_phases(self) -> set[str]:
        """Return the phases whose particles or grains each have their own frame."""
        return set()

    def axisymmetric_phases(self) -> set[str]:
        """Return the oriented phases whose frames fix one axis, and no rotation about it."""
        return self.oriented_phases()

    def divided_phases(self) -> set[str]:
        """Return the phases that consist of many particles or grains, each a region of its own."""
        return {phase for phase in self.phase_names().values() if self.can_meet(phase, phase)}

    def granular_phases(self) -> set[str]:
        """If it has grains, return the phases that consist of them."""
        return set(self.phase_names().values())

    def symmetries(self) -> dict[str, Symmetry]:
        """Return the symmetry of each phase for which the kind knows it, as from a file."""
        return {}

    def can_meet(self, first: str, second: str) -> bool:
        """Tell whether there can be an interface between these phases."""
        labels = [label for label, phase in self.phase_names().items() if phase == first]
        return first != second or len(labels) > 1 or OTHERS in labels
