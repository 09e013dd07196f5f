"""A problem is a cell with one gamma in each voxel, in the frame and the unit of the solver."""

import numpy as np

from ccmf.solver.arguments import Loading
from ccmf.solver.frame import Frame, Scale
from ccmf.solver.grid.layout import Grid


class Problem(Frame):
    def __init__(self, gamma: np.ndarray, loading: Loading, periodic_only: bool = False) -> None:
        super().__init__(gamma.shape, loading, periodic_only)
        self._gamma, self.scale = self.solved(gamma), Scale.of(gamma)

    def scaled_gamma(self, grid: Grid) -> np.ndarray:
        gamma, unit = grid.zeros(), self.scale.unit
        np.divide(self._gamma, unit, out=grid.interior(gamma), dtype=float, casting="unsafe")
        grid.fill_halo(gamma)
        return gamma
