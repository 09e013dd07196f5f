"""A composite is a geometry with its crack energies. Importing this module loads no Numba."""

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
    """Each pair of labels is listed at most once, in either order."""

    @property
    def scheme(self) -> Scheme:
        return Scheme.of(self.subvoxels, needs_graph=True)

    @property
    def voxel(self) -> np.ndarray:
        """Return the edges of a solved voxel, in units of the voxels that the spacing refers to."""
        return self.geometry.size / self.shape if self.subvoxels > 1 else np.ones(len(self.shape))

    def coarsened(self) -> Self:
        """Return the same composite on a grid about half as fine."""
        return replace(self, shape=tuple((length + 1) // 2 for length in self.shape))

    @property
    def energies(self) -> dict[Carrier, Energy]:
        """Return the energy of each label, and then of each interface."""
        given: list[tuple[Carrier, Energy | float]] = [*self.gamma.items(), *self.interface.items()]
        return {carrier: as_energy(energy) for carrier, energy in given}
