"""What spheres, fibers and sand share: coatings, cavities, and the geometry of particles."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ccmf.base.errors import InputError
from ccmf.base.labels import label_fractions
from ccmf.geometry.sampling import Regions
from ccmf.geometry.scheme import MAX_SUBVOXELS
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.generators.generated import (
    CUT_VOXELS_PER_AREA,
    MOST_COARSENING,
    Periodic,
    require_fraction,
)
from ccmf.microstructures.packing.rods import Rods

# A thinner layer has holes between its samples, through which a crack would slip.
MIN_LAYER_SAMPLES = 2
# The samples resolve a layer that is this many times as thin as a particle that the grid resolves.
LAYER_WIDTHS = 6
COATED = "[. Each had a coating whose thickness was {coating} times the mean diameter]"
HOLLOW = "[. Each was hollow, with a wall whose thickness was {wall} times the mean diameter]"


class Particulate(Periodic):
    """Particles in a matrix."""

    own_phases: ClassVar[tuple[str, ...]]
    """These name the matrix, the particles and any binder, in the order of their labels."""

    coating: Annotated[float, Field(ge=0, le=1)] | None = None
    """Thickness of the phase coating round each particle, as a share of their mean diameter."""

    @model_validator(mode="after")
    def _require_resolved_layers(self) -> Self:
        for name, share in self.layers().items():
            voxels, least = share * self.mean_diameter(), MIN_LAYER_SAMPLES
            if 0 < voxels < (least / self.subvoxels if self.has_cut_cells else 1):
                needed = math.ceil(least / voxels)
                cure = f"Set subvoxels to {needed} or more, or raise shape."
                raise InputError(
                    f"the {name} would be {voxels:.2g} voxels thick, too thin for its samples. "
                    + (cure if needed <= MAX_SUBVOXELS else "Raise shape, or use an interface.")
                )
        return self

    @abstractmethod
    def mean_diameter(self) -> float:
        """Return the diameter in voxels that the particles would have if all were equal."""

    @abstractmethod
    def surface_density(self) -> float:
        """Estimate the particles' surface, in voxel faces, over the number of voxels."""

    def feature_width(self) -> float:
        """Return the diameter, or less where a coating or a wall needs a finer grid."""
        shares = (LAYER_WIDTHS * share for share in self.layers().values() if share)
        return self.mean_diameter() * min([1, *shares])

    def carried_width(self) -> float:
        return min(MOST_COARSENING * self.feature_width(), self.mean_diameter())

    def layers(self) -> dict[str, float]:
        """Return the thickness of the coating and the wall, if set, over the mean diameter."""
        return {} if self.coating is None else {"coating": self.coating}

    def phase_names(self) -> dict[int, str]:
        added = ["cavity" if name == "wall" else name for name in self.layers()]
        return dict(enumerate([*self.own_phases, *added]))

    def divided_phases(self) -> set[str]:
        return {self.own_phases[1]} if self.family().is_random else set()

    def can_meet(self, first: str, second: str) -> bool:
        pair, particle = {first, second}, self.own_phases[1]
        if "cavity" in pair:
            return particle in pair
        if particle in pair and self.coating:
            return "coating" in pair
        return first != second

    def cut_share(self) -> float:
        surfaces = len(self.phase_names()) - 1
        return CUT_VOXELS_PER_AREA * surfaces * self.surface_density()

    def required_fraction(self) -> float | None:
        """Return the share of the particles with their cavities, if the plain grid must meet it."""
        return None

    def build(self, oriented: bool = False) -> Cell:
        cell, asked = super().build(oriented), self.required_fraction()
        if asked is not None and not self.has_cut_cells:
            shares, particle = label_fractions(cell.labels), self.own_phases[1]
            own = (label for label, p in self.phase_names().items() if p in (particle, "cavity"))
            require_fraction(sum(shares.get(label, 0) for label in own), asked, particle)
        return cell

    def narrowest(self, on_plain_grid: float) -> float:
        """Return the least diameter in voxels. Cut cells do with half as many as the plain grid."""
        return on_plain_grid / 2 if self.has_cut_cells else on_plain_grid

    def particles(self, rods: Rods, **features: Any) -> Regions:
        """Return the geometry of these rods, which are measured in voxels, with their layers."""
        from ccmf.microstructures.geometry.particles import ABSENT, Particles  # it loads Numba

        label = {phase: label for label, phase in self.phase_names().items()}
        roles = ("matrix", "coating", "binder", "cavity", self.own_phases[1])
        labels = np.array([label.get(role, ABSENT) for role in roles])
        diameter = 2 * float(rods.radii.mean()) if len(rods.radii) else 0
        features |= {name: share * diameter for name, share in self.layers().items()}
        features["is_oriented"] = bool(self.oriented_phases())
        return Particles(np.array(self.shape), *rods, labels, **features)


class Round(Particulate):
    """Spheres, or discs in 2D."""

    own_phases = ("matrix", "sphere")

    wall: Annotated[float, Field(gt=0, le=0.5)] | None = None
    """The wall's thickness makes the spheres hollow. It is a share of their mean diameter."""

    def layers(self) -> dict[str, float]:
        return super().layers() | ({} if self.wall is None else {"wall": self.wall})
