"""The interface of a crack energy, which is all that the rest of ccmf knows of one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ccmf.geometry.sampling import Geometry

ISOTROPIC = "isotropic"


class Sites(NamedTuple):
    """The places in a solved cell at which the solver asks for one energy."""

    geometry: Geometry
    regions: np.ndarray
    """Indexed [side, site]. A phase has one side, and an interface or a film has two."""
    in_cell: Callable[[Sequence[float]], np.ndarray]
    """It takes a vector in the material's frame to the solved cell's, indexed [site, 3]."""
    grid: tuple[int, ...] = ()
    """The shape of the voxels that are solved."""
    values_of: Callable[[np.ndarray], np.ndarray] = np.ravel
    """It gives the value that a field on that grid has at each site."""


class Energy(ABC):
    """What a unit of crack area costs in a phase, or on the interface of two phases.

    An energy must give `numbers` and `identity`. The defaults of the other members suit one that
    is the same at all sites and in all directions, so it overrides only those in which it differs.
    """

    sections: ClassVar[tuple[str, ...]] = ("gamma", "interface")
    """The sections of a study in which it may stand."""
    uses_orientations: ClassVar[bool] = False
    """Whether the microstructure must be built with the orientation of each region."""
    uses_greys: ClassVar[bool] = False
    """Whether the microstructure must be an image that keeps its grey values."""
    has_band: ClassVar[bool] = False
    """Whether the proven band holds for a sweep of its numbers.

    It does if a crack's energy is the number times the crack's area in the phase or interface.
    """

    # What a study, its tables and its texts ask.

    @property
    @abstractmethod
    def numbers(self) -> dict[str, float]:
        """Its settings that are crack energies, by the end of their dotted names, as in `.axial`.

        Each is a column of the tables, and has the study's unit.
        """

    @abstractmethod
    def identity(self) -> Hashable:
        """Exactly what determines it, in numbers, text and tuples. Stored results hold this."""

    @property
    def least(self) -> float:
        """No crack costs less than this, at any site and in any direction."""
        return min(self.numbers.values())

    @property
    def most(self) -> float:
        """No crack costs more than this. It is 0 for a pore."""
        return max(self.numbers.values())

    @property
    def constant(self) -> float | None:
        """Its value if it was given as a single number, and None otherwise.

        The plain grid's own solver, the contrast and the rule of mixtures need a single number.
        """
        return None

    @property
    def other_settings(self) -> list[str]:
        """The names of the settings that a caption gives beside the `numbers`."""
        return []

    def describe(self, subject: str) -> str | None:
        """A sentence for the methods paragraph on the energy of `subject`, if it needs one."""
        return None

    def check_frame(self, phase: str, is_oriented: bool, is_axisymmetric: bool) -> None:
        """Raise an InputError if it needs more of an orientation than the phase's regions have."""
        return

    def rotated(self, rotation: np.ndarray) -> Self:
        """The energy of a phase that has the cell's frame, after this 3 x 3 matrix rotates it."""
        return self

    @property
    def is_mirror_symmetric(self) -> bool:
        """Whether a reflection along any axis of its frame leaves it as it is."""
        return True

    # What the solver asks, unless it is a `constant`.

    @property
    def law(self) -> str:
        """The name, in the solver's `LAWS`, of the law that says how it depends on direction."""
        return ISOTROPIC

    def least_at(self, sites: Sites) -> np.ndarray | float:
        """The energy of the cheapest crack at each site, or one number for all of them."""
        return self.least

    def cost_at(self, sites: Sites, normals: np.ndarray, variances: Any) -> np.ndarray | float:
        """The energy at each site of a crack with the normal `normals[site, axis]`.

        Where the crack is not flat, `variances[site, axis]` is the variance of its normal.
        """
        return self.least_at(sites)

    def coefficients_at(self, sites: Sites) -> np.ndarray:
        """What its `law` takes, in units of `least_at` and indexed [coefficient, site].

        The isotropic law takes none.
        """
        return np.empty((0, sites.regions.shape[1]))
