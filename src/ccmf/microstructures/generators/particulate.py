"""What spheres, fibers and sand share: coatings, cavities, and the geometry of particles."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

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

if TYPE_CHECKING:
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
    """The matrix, the particles and any binder, by label."""

    coating: Annotated[float, Field(ge=0, le=1)] | None = None
    """Thickness of the phase coating round each particle, as a share of their mean diameter."""

    def require_resolved_layers(self) -> None:
        for name, share in self.layers().items():
            voxels, least = share * self.mean_diameter(), MIN_LAYER_SAMPLES
            if 0 < voxels < (least / self.subvoxels if self.has_cut_cells else 1):
                needed = math.ceil(least / voxels)
                cure = f"Set subvoxels to {needed} or more, or raise shape."
                raise InputError(
                    f"the {name} would be {voxels:.2g} voxels thick, too thin for its samples. "
                    + (cure if needed <= MAX_SUBVOXELS else "Raise shape, or use an interface.")
                )

    @abstractmethod
    def mean_diameter(self) -> float:
        """In voxels, found without packing; that of equal particles if their sizes vary."""

    @abstractmethod
    def surface_density(self) -> float:
        """About the particles' surface, in voxel faces, over the number of voxels."""

    def feature_width(self) -> float:
        """A layer counts as a particle that needs as fine a grid."""
        shares = (LAYER_WIDTHS * share for share in self.layers().values() if share)
        return self.mean_diameter() * min([1, *shares])

    def carried_width(self) -> float:
        return min(MOST_COARSENING * self.feature_width(), self.mean_diameter())

    def layers(self) -> dict[str, float]:
        """The thickness of each that is set, as a share of the mean diameter."""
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
        """The share of the particles, with their cavities, if the plain grid must meet it."""
        return None

    def build(self, oriented: bool = False) -> Cell:
        cell, asked = super().build(oriented), self.required_fraction()
        if asked is not None and not self.has_cut_cells:
            shares, particle = label_fractions(cell.labels), self.own_phases[1]
            own = (label for label, p in self.phase_names().items() if p in (particle, "cavity"))
            require_fraction(sum(shares.get(label, 0) for label in own), asked, particle)
        return cell

    def narrowest(self, on_plain_grid: float) -> float:
        """The least diameter in voxels. Cut cells do with half as many."""
        return on_plain_grid / 2 if self.has_cut_cells else on_plain_grid

    def particles(self, rods: "Rods", **features: Any) -> Regions:
        """From rods that are measured in voxels."""
        from ccmf.microstructures.geometry import particles  # Numba is slow to import

        label = {phase: label for label, phase in self.phase_names().items()}
        roles = ("matrix", "coating", "binder", "cavity", self.own_phases[1])
        diameter = 2 * float(rods.radii.mean()) if len(rods.radii) else 0
        features |= rods._asdict() | {name: s * diameter for name, s in self.layers().items()}
        return particles.Particles(
            size=np.array(self.shape),
            **features,
            labels=np.array([label.get(role, particles.ABSENT) for role in roles]),
            is_oriented=bool(self.oriented_phases()),
        )


class Round(Particulate):
    """Spheres, or discs in 2D."""

    own_phases = ("matrix", "sphere")

    wall: Annotated[float, Field(gt=0, le=0.5)] | None = None
    """Makes the spheres hollow: their wall's thickness, as a share of their mean diameter."""

    def layers(self) -> dict[str, float]:
        return super().layers() | ({} if self.wall is None else {"wall": self.wall})

    def spheres(self, centres: np.ndarray, radii: np.ndarray) -> Regions:
        from ccmf.microstructures.packing.rods import Rods  # SciPy is slow to import

        in_space = np.pad(centres, [(0, 0), (0, 3 - len(self.shape))])
        return self.particles(Rods(in_space, np.zeros_like(in_space), np.zeros_like(radii), radii))
