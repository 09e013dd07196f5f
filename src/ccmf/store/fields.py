"""The fields of a solve, which are stored only on request."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ccmf.solver.solution import Solution
from ccmf.study.case import Case


@dataclass(frozen=True)
class StoredFields:
    """Indexed [x, y, z]; the flow has its component first."""

    labels: np.ndarray
    flow: np.ndarray
    cut: np.ndarray
    spacing: np.ndarray

    @classmethod
    def of(cls, case: Case, labels: np.ndarray, solution: Solution) -> Self:
        assert solution.flow is not None and solution.cut is not None
        flow, cut = solution.flow.astype(np.float32), solution.cut.astype(np.float32)
        return cls(labels, flow, cut, np.array(case.loading.spacing))
