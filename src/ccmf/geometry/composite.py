"""A geometry with its crack energies. Importing this module does not load Numba."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ccmf.geometry.energies import Energy, as_energy
from ccmf.geometry.sampling import Carrier, Label, Regions
from ccmf.geometry.scheme import Scheme


@dataclass(frozen=True)
class Composite:
    geometry: Regions
    shape: tuple[int, ...]
    subvoxels: int
    gamma: Mapping[Label, Energy | float]
    interface: Mapping[tuple[Label, Label], Energy | float] = field(default_factory=dict)
    """For each pair of labels at most once, in either order."""

    @property
    def scheme(self) -> Scheme:
        return Scheme.of(self.subvoxels, needs_graph=True)

    @property
    def voxel(self) -> np.ndarray:
        """Its edges, in those that the spacing refers to. On the plain grid, these are the same."""
        return self.geometry.size / self.shape if self.subvoxels > 1 else np.ones(len(self.shape))

    def coarsened(self) -> Self:
        """The same composite on a grid about half as fine."""
        return replace(self, shape=tuple((length + 1) // 2 for length in self.shape))

    @property
    def energies(self) -> dict[Carrier, Energy]:
        """The energy of each label, and then of each interface."""
        given: list[tuple[Carrier, Energy | float]] = [*self.gamma.items(), *self.interface.items()]
        return {carrier: as_energy(energy) for carrier, energy in given}
