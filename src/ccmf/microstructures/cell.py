"""A microstructure that has been built."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from ccmf.base.labels import label_fractions
from ccmf.geometry.sampling import Lattice, Regions
from ccmf.microstructures.geometry.arrays import from_arrays, to_arrays


@dataclass(frozen=True)
class Cell:
    """A cell has labels, indexed [x, y, z], and the details that were found while making them."""

    labels: np.ndarray
    """If the cell has a geometry, these are its labels at the voxels' midpoints."""
    details: dict[str, Any] = field(default_factory=dict)
    geometry: Regions | None = None
    """Cut cells need the geometry, and so do crack energies that depend on the direction."""
    lattice: Lattice | None = None
    """The geometry is sampled on this lattice."""

    @classmethod
    def sampled(cls, geometry: Regions, lattice: Lattice, details: dict[str, Any]) -> Self:
        labels = geometry.labels_at_midpoints(lattice.shape, lattice.periodic)
        return cls(labels, details, geometry, lattice)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        """Return the cell of these stored arrays, which do not include its details."""
        labels, geometry = arrays["labels"], from_arrays(arrays)
        if geometry is None:
            return cls(labels)
        lattice = Lattice(labels.shape, int(arrays["subvoxels"]), bool(arrays["periodic"]))
        return cls(labels, {}, geometry, lattice)

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """Return all that is stored of the cell, which is also what its digest covers."""
        if self.lattice is None:
            return {"labels": self.labels}
        _, subvoxels, periodic = map(np.asarray, self.lattice)
        own = {"labels": self.labels, "subvoxels": subvoxels, "periodic": periodic}
        return own | to_arrays(self.geometry)

    @cached_property
    def fractions(self) -> dict[int, float]:
        """Return the share of each label, counted on the geometry's samples if there is one."""
        if self.geometry is None or self.lattice is None:
            return label_fractions(self.labels)
        from ccmf.microstructures.geometry.fractions import region_fractions  # it loads Numba

        labels, places = np.unique(self.geometry.region_labels, return_inverse=True)
        shares = np.bincount(places, region_fractions(self.geometry, self.lattice))
        return dict(zip(labels[shares > 0].tolist(), shares[shares > 0].tolist(), strict=True))
