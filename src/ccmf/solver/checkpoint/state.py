"""The state is all that a solve carries from one iteration to the next.

The anchor is part of it, so saving need not end a run, and a resumed solve takes the very steps
that an undisturbed one takes.
"""

import hashlib
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np

from ccmf.solver.arguments import REVISION
from ccmf.solver.bounds.bounds import Bounds
from ccmf.solver.bounds.checks import Checks, Schedule
from ccmf.solver.frame import Frame
from ccmf.solver.iteration.halpern import Halpern, HalpernState
from ccmf.solver.iteration.iteration import Iteration


@dataclass(frozen=True)
class State:
    """A checkpoint saves these parts.

    The anchoring and the checks keep their counts in state objects, and have slots so that they can
    keep none elsewhere.
    """

    frame: Frame
    tol: float
    admm: Iteration
    halpern: Halpern
    checks: Checks
    certificate: Bounds

    @property
    def iterations(self) -> int:
        return self.halpern.state.iterations

    @cached_property
    def key(self) -> str:
        """Return a hash of the problem, its precision, and the choice of fields to save."""
        frame, certificate = self.frame, self.certificate
        cell = (frame.shape, frame.normal.tolist(), frame.spacing, frame.repeats, certificate.scale)
        kept = [field is not None for field in (certificate.flow, certificate.cut)]
        digest = hashlib.sha256(repr((REVISION, cell, self.tol, kept)).encode())
        for array in self.admm.problem_arrays():
            digest.update(array.data)
        return digest.hexdigest()

    def numbers(self) -> dict[str, Any]:
        return {
            "penalty": self.admm.penalty,
            "halpern": asdict(self.halpern.state),
            "schedule": asdict(self.checks.schedule),
            "bounds": [self.certificate.lower, self.certificate.upper],
            "mean_flow": self.certificate.mean_flow,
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
        if certificate.cut is not None:
            certificate.cut = np.load(arrays).reshape(certificate.cut.shape)
        certificate.lower, certificate.upper = numbers["bounds"]
        certificate.mean_flow = numbers["mean_flow"]
        self.halpern.state = HalpernState(**numbers["halpern"])
        self.checks.schedule = Schedule(**numbers["schedule"])
