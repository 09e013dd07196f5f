"""The interface of a crack energy, which is all that the rest of ccmf knows of one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose
from ccmf.geometry.sampling import Regions
from ccmf.geometry.symmetry import Symmetry

ISOTROPIC = "isotropic"


class Sites(NamedTuple):
    """The places in a solved cell at which the solver asks for one energy."""

    geometry: Regions
    regions: np.ndarray
    """Indexed [side, site]. A phase has one side, and an interface has two."""
    in_cell: Callable[[Sequence[float]], np.ndarray]
    """It takes a vector in the material's frame to the solved cell's, indexed [site, 3]."""
    grid: tuple[int, ...] = ()
    """The shape of the voxels that are solved."""
    values_of: Callable[[np.ndarray], np.ndarray] = np.ravel
    """It gives the value that a field on that grid has at each site."""


class Phase(NamedTuple):
    """What an energy may need to know of the phase, or of either phase, that has it."""

    name: str
    symmetry: Symmetry | None = None
    is_oriented: bool = False
    """Whether each of its regions has its own frame."""
    is_axisymmetric: bool = False
    """Whether such a frame fixes one axis, and no rotation about it."""
    is_divided: bool = False
    """Whether it consists of many particles or grains."""

    def required_symmetry(self) -> Symmetry:
        if self.symmetry is None:
            raise InputError(
                f"{self.name} needs a symmetry. Add symmetry: {{{self.name}: cubic}}, or with the "
                f"ratio c / a, symmetry: {{{self.name}: {{hexagonal: 1.587}}}}."
            )
        return self.symmetry


class Facets(NamedTuple):
    """The planes along which a crack may step."""

    axes: Sequence[Sequence[float]]
    """The crystal's x and y in the material's frame."""
    normals: np.ndarray
    """In the crystal's frame, indexed [plane, 3]. A reversal of z must leave them the same set."""
    parts: np.ndarray
    """The place of each plane in `Energy.parts`. Place 0 is for all other directions."""
    energies: np.ndarray
    """Of each part."""


class Energy(ABC):
    """What a unit of crack area costs in a phase, or on the interface of two phases.

    An energy must give `numbers`, `identity` and `describe`. The other members suit one that is
    the same at all sites and in all directions, so it overrides only those in which it differs.
    """

    sections: ClassVar[tuple[str, ...]] = ("gamma", "interface")
    """The sections of a study in which it may stand."""
    uses_orientations: ClassVar[bool] = False
    """Whether the microstructure must be built with the orientation of each region."""
    uses_greys: ClassVar[bool] = False
    """Whether the microstructure must be an image that keeps its grey values."""
    is_random: ClassVar[bool] = False
    """Whether it is drawn anew for each sample."""
    has_band: ClassVar[bool] = False
    """Whether the proven band holds for a sweep of its numbers.

    It does if the energy of every crack is concave in each of them, and never falls as one rises.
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

    @abstractmethod
    def describe(self) -> Prose:
        """Return the words that follow "The crack energy was", with all of its settings."""

    @property
    def parts(self) -> list[str]:
        """If the crack's area in it is split, the name of the part that each of `numbers` costs."""
        return []

    def in_phases(self, phases: Sequence[Phase], seed: int) -> Self:
        """Return it for this phase or these two, in the sample with this seed.

        Only the result is asked for its identity, or solved. An InputError says what it lacks.
        """
        return self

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

    @property
    def facets(self) -> Facets | None:
        """Its cleavage planes. From these, the solver derives the costs and the coefficients."""
        return None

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
