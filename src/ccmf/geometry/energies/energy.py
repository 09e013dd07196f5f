"""The rest of ccmf knows a crack energy only through the interface in this module."""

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
    """Sites are the places in a solved cell at which the solver asks for one energy."""

    geometry: Regions
    regions: np.ndarray
    """The regions are indexed [side, site]. A phase has one side, and an interface has two."""
    in_cell: Callable[[Sequence[float]], np.ndarray]
    """This function rotates a vector from the material's frame to the cell's, indexed [site, 3]."""
    grid: tuple[int, ...] = ()
    """This is the shape of the grid that is solved."""
    values_of: Callable[[np.ndarray], np.ndarray] = np.ravel
    """This function returns the value that a field on that grid has at each site."""


class Phase(NamedTuple):
    """This is what an energy may need to know about a phase that it is given for."""

    name: str
    symmetry: Symmetry | None = None
    is_oriented: bool = False
    """In an oriented phase, each region has its own frame."""
    is_axisymmetric: bool = False
    """In an axisymmetric phase, such a frame fixes one axis, but no rotation about it."""
    is_divided: bool = False
    """A divided phase consists of many particles or grains."""

    def required_symmetry(self) -> Symmetry:
        if self.symmetry is None:
            raise InputError(
                f"{self.name} needs a symmetry. Add symmetry: {{{self.name}: cubic}}, or with the "
                f"ratio c / a, symmetry: {{{self.name}: {{hexagonal: 1.587}}}}."
            )
        return self.symmetry


class Facets(NamedTuple):
    """Facets are the planes along which a crack may step."""

    axes: Sequence[Sequence[float]]
    """These are the crystal's x and y axes in the material's frame."""
    normals: np.ndarray
    """The normals [plane, 3] are in the crystal's frame. Reversing z must give the same set."""
    parts: np.ndarray
    """This is each plane's index in `Energy.parts`. Index 0 stands for all other directions."""
    energies: np.ndarray
    """This is the crack energy of each part."""


class Energy(ABC):
    """An energy says what a unit of crack area costs in a phase, or on an interface of two.

    An energy must give `numbers`, `identity` and `describe`. The other members suit one that is
    the same at all sites and in all directions, so it overrides only those in which it differs.
    """

    sections: ClassVar[tuple[str, ...]] = ("gamma", "interface")
    """The energy may stand in these sections of a study."""
    uses_orientations: ClassVar[bool] = False
    """If true, the microstructure must be built with the orientation of each region."""
    uses_greys: ClassVar[bool] = False
    """If true, the microstructure must be an image that keeps its grey values."""
    is_random: ClassVar[bool] = False
    """If true, the energy is drawn anew for each sample."""
    other_settings: ClassVar[tuple[str, ...]] = ()
    """A caption gives the settings with these names beside the `numbers`."""
    has_band: ClassVar[bool] = False
    """If true, the proven band holds for a sweep of its numbers.

    It does if the energy of every crack is concave in each of them, and never falls as one rises.
    """

    # What a study, its tables and its texts ask.

    @property
    @abstractmethod
    def numbers(self) -> dict[str, float]:
        """Return the settings that are crack energies, by the end of their names, as in `.axial`.

        Each is a column of the tables, and has the study's unit.
        """

    @abstractmethod
    def identity(self) -> Hashable:
        """Return exactly what determines the energy, as numbers, text and tuples.

        Stored results hold this.
        """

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
        """Return the value if it was given as a single number, and None otherwise.

        The plain grid's own solver, the contrast and the rule of mixtures need a single number.
        """
        return None

    @abstractmethod
    def describe(self) -> Prose:
        """Return the words that follow "The crack energy was", with all of its settings."""

    @property
    def parts(self) -> list[str]:
        """If the crack's area is split into parts, return the part's name for each of `numbers`."""
        return []

    def in_phases(self, phases: Sequence[Phase], seed: int) -> Self:
        """Return the energy for this phase or these two, in the sample with this seed.

        Only the result is asked for its identity, or solved. An InputError says what it lacks.
        """
        return self

    def rotated(self, rotation: np.ndarray) -> Self:
        """Return the energy after a 3 x 3 matrix rotates a phase that has the cell's frame."""
        return self

    @property
    def is_mirror_symmetric(self) -> bool:
        """Return whether a reflection along any axis of its frame leaves the energy as it is."""
        return True

    # What the solver asks, unless it is a `constant`.

    @property
    def law(self) -> str:
        """Return the name, in the solver's `LAWS`, of the law for its dependence on direction."""
        return ISOTROPIC

    @property
    def facets(self) -> Facets | None:
        """Return the cleavage planes, from which the solver derives costs and coefficients."""
        return None

    def least_at(self, sites: Sites) -> np.ndarray | float:
        """Return the energy of the cheapest crack at each site, or one number for all of them."""
        return self.least

    def cost_at(self, sites: Sites, normals: np.ndarray, variances: Any) -> np.ndarray | float:
        """Return the energy at each site of a crack with the normal `normals[site, axis]`.

        Where the crack is not flat, `variances[site, axis]` is the variance of its normal.
        """
        return self.least_at(sites)

    def coefficients_at(self, sites: Sites) -> np.ndarray:
        """Return the coefficients of its `law`, in units of `least_at`, as [coefficient, site].

        The isotropic law takes none.
        """
        return np.empty((0, sites.regions.shape[1]))
