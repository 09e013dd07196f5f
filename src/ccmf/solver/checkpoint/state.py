"""All that a solve carries from one iteration to the next.

The anchor is part of it, so saving need not end a run, and a resumed solve takes the very steps
that an undisturbed one takes.
"""

import hashlib
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np

from ccmf.solver.arguments import REVISION
from ccmf.solver.bounds.certificate import Certificate
from ccmf.solver.bounds.checks import Checks, Schedule
from ccmf.solver.iteration.admm import Admm
from ccmf.solver.iteration.halpern import Halpern, HalpernState
from ccmf.solver.problem import Problem

# Raise this when a checkpoint comes to hold other things. Older ones are then ignored.
LAYOUT = 2


@dataclass(frozen=True)
class State:
    """The anchoring and the checks have slots, so whatever they count is in their state objects."""

    problem: Problem
    tol: float
    admm: Admm
    halpern: Halpern
    checks: Checks
    certificate: Certificate

    @property
    def iterations(self) -> int:
        return self.halpern.state.iterations

    @cached_property
    def key(self) -> str:
        """Equal only for one problem, in one precision and layout, with the same things to save."""
        problem, grid = self.problem, self.admm.grid
        cell = (problem.shape, problem.normal.tolist(), problem.spacing, problem.mirror)
        scale = (problem.unit, problem.least, problem.most)
        kept = [field is not None for field in (self.certificate.flow, self.certificate.cut)]
        layout = (LAYOUT, np.dtype(grid.dtype).str, grid.size, kept)
        digest = hashlib.sha256(repr((REVISION, cell, scale, self.tol, layout)).encode())
        digest.update(self.admm.fields.gamma.data)
        return digest.hexdigest()

    def numbers(self) -> dict[str, Any]:
        return {
            "penalty": self.admm.penalty,
            "halpern": asdict(self.halpern.state),
            "schedule": asdict(self.checks.schedule),
            "bounds": [self.certificate.lower, self.certificate.upper],
        }

    def arrays(self) -> list[np.ndarray]:
        kept = (self.certificate.flow, self.certificate.cut)
        return [*self.admm.state_arrays(), *(field for field in kept if field is not None)]

    def restore(self, numbers: dict[str, Any], arrays: BinaryIO) -> None:
        certificate = self.certificate
        self.admm.restart(numbers["penalty"])  # also allocates the anchor
        for field in self.admm.state_arrays():
            field[...] = np.load(arrays)
        certificate.flow = None if certificate.flow is None else np.load(arrays)
        certificate.cut = None if certificate.cut is None else np.load(arrays)
        certificate.lower, certificate.upper = numbers["bounds"]
        self.halpern.state = HalpernState(**numbers["halpern"])
        self.checks.schedule = Schedule(**numbers["schedule"])
