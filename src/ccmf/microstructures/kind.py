"""A kind of microstructure gives its phases, its geometry and its family of samples."""

from abc import abstractmethod
from typing import Any, ClassVar

from ccmf.base.prose import Prose
from ccmf.microstructures.families import Family
from ccmf.microstructures.gridded import Gridded
from ccmf.microstructures.phases import Phases


class Kind(Phases, Gridded):
    """The settings of one microstructure."""

    revision: ClassVar[int] = 1
    """Raise it whenever the same settings come to give other labels."""
    not_in_key: ClassVar[frozenset[str]] = frozenset()
    """These settings have no effect on the cell, or a digest stands for them in the key."""

    @abstractmethod
    def describe(self) -> Prose:
        """Return the words that follow "The microstructure was", without the last full stop.

        They give every setting but `shape`, `subvoxels` and `seed`, which all kinds tell alike.
        """

    def family(self, is_periodic: bool = True) -> Family:
        """Return all cells of the same material. By default there is only this one.

        `is_periodic` is what the study's boundary says, for a kind that cannot know it.
        """
        return Family(self, is_periodic)

    def members(self) -> list["Kind"]:
        """Return the single kinds that it is made of: itself, unless it has others inside it."""
        return [self]

    def warnings(self) -> list[str]:
        """Say what may make it another material than its user means, without building it."""
        return []

    def unmatched_axes(self) -> list[str]:
        """Return the axes along which a cell that is periodic by default plainly is not."""
        return []

    def identity(self) -> dict[str, Any]:
        """Return what determines the labels, with the defaults written out.

        A setting that is None is left out, so None must not stand for a value.
        """
        unkeyed = {"subvoxels", *self.not_in_key}
        settings = self.model_dump(mode="json", exclude_none=True, exclude=unkeyed)
        return settings | {"revision": self.revision}

    def geometry_identity(self, oriented: bool) -> dict[str, Any]:
        """Return what else determines the cell that `build` makes."""
        return {"subvoxels": self.subvoxels, "has_geometry": self.has_cut_cells or oriented}
