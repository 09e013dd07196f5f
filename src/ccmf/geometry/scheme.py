"""A scheme says how a case is discretized."""

from enum import Enum, auto

DEFAULT_SUBVOXELS = 8
MAX_SUBVOXELS = 32


class Scheme(Enum):
    PLAIN = auto()
    """Each voxel has one gamma, as in the paper."""
    VOXEL_GRAPH = auto()
    """The plain grid is solved as a graph of whole voxels, for energies that are no numbers."""
    CUT_CELLS = auto()
    """A voxel may hold several pieces of material."""
    COMPARISON = auto()
    """Another method of the paper solves the voxels of the plain grid."""

    @classmethod
    def of(
        cls, subvoxels: int | None, needs_graph: bool = False, is_comparison: bool = False
    ) -> "Scheme":
        if (subvoxels or 1) > 1:
            return cls.CUT_CELLS
        return cls.VOXEL_GRAPH if needs_graph else cls.COMPARISON if is_comparison else cls.PLAIN

    @property
    def has_graph(self) -> bool:
        """Return whether the scheme solves a `Composite`, and not an array of gammas."""
        return self in (Scheme.VOXEL_GRAPH, Scheme.CUT_CELLS)

    @property
    def work_per_voxel(self) -> int:
        """Return the cost of an iteration, relative to one on the plain grid."""
        return 3 if self.has_graph else 1
