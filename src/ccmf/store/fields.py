"""The fields of a solve, which are stored only on request."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from ccmf.microstructures.cell import Cell
from ccmf.solver.solution import DetailedSolution
from ccmf.study.case import Case


@dataclass(frozen=True)
class StoredFields:
    """The arrays of one solve. They are indexed [x, y, z], and the flow's component is first."""

    labels: np.ndarray
    flow: np.ndarray
    cut: np.ndarray
    spacing: np.ndarray
    interface_cut: np.ndarray | None = None
    """The part of `cut` that runs along interfaces, if the study has any."""
    potential: np.ndarray | None = None
    """The potential `phi`, in the unit of `spacing`. The crack is a level set of `n . x + phi`."""
    pieces: np.ndarray | None = None
    """A row for each piece of a cut voxel: x, y, z, region, share of the voxel, and `phi`."""

    @property
    def arrays(self) -> dict[str, Any]:
        return {name: array for name, array in vars(self).items() if array is not None}

    @classmethod
    def of(cls, case: Case, cell: Cell, solution: DetailedSolution) -> Self:
        assert solution.flow is not None and solution.cut is not None
        flow, cut = solution.flow.astype(np.float32), solution.cut.astype(np.float32)
        spacing = np.array(case.loading.spacing)
        if cell.geometry is not None and case.microstructure.has_cut_cells:
            spacing = spacing * cell.geometry.size / cell.labels.shape
            spacing /= spacing.min()
        potential = solution.potential
        if potential is None and not solution.iterations and solution.upper > 0:
            potential = _straight_potential(cut, np.array(case.loading.normal) * spacing)
        along = solution.interface_cut
        along = None if along is None else along.astype(np.float32)
        return cls(cell.labels, flow, cut, spacing, along, potential, solution.pieces)

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> Self:
        """Take those of a file's arrays that are fields."""
        return cls(**{own.name: arrays[own.name] for own in fields(cls) if own.name in arrays})


def _straight_potential(cut: np.ndarray, drops: np.ndarray) -> np.ndarray:
    """Return the potential of a cut that needed no iteration, and so is uniform or plane."""
    potential = np.zeros(cut.shape, np.float32)
    for axis, drop in enumerate(drops):
        profile = np.moveaxis(cut, axis, -1).reshape(-1, cut.shape[axis]).mean(axis=0)
        if (excess := profile - profile.min()).max() > 1e-3 * profile.max():
            slope = excess / excess.mean() - 1
            np.moveaxis(potential, axis, -1)[...] += drop * (np.cumsum(slope) - slope / 2)
    return potential
