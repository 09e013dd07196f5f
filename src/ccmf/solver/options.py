"""These options say how a cell is to be solved. Importing this module does not load Numba."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

from ccmf.base.errors import InputError
from ccmf.solver.arguments import FieldChoice, Limits
from ccmf.solver.checkpoint.saving import Checkpoint
from ccmf.solver.comparison.method import Method
from ccmf.solver.solution import Progress

# A grid may take this share of the time limit of the next finer one.
COARSE_TIME_SHARE = 0.25


@dataclass(frozen=True)
class Options:
    limits: Limits = field(default_factory=Limits)
    threads: int | None = None
    fields: FieldChoice = False
    progress: Callable[[Progress], object] | None = None
    method: Method = field(default_factory=Method)
    checkpoint: Checkpoint | None = None
    """The methods for comparison keep no checkpoint."""
    is_watched: bool = True
    """If true, even a short solve proves rough bounds on its way, to show its progress."""
    has_grid_error: bool = True
    """If true, cut cells are first solved on a coarser grid."""

    def __post_init__(self) -> None:
        if not (self.progress is None or callable(self.progress)):
            raise InputError(f"progress is {self.progress!r}; give a function, such as print.")

    def on_coarse_grid(self, depth: int) -> Self:
        """Return the options for `depth` grids below the finest, where no checkpoint is saved."""
        seconds = self.limits.time_limit and self.limits.time_limit * COARSE_TIME_SHARE**depth
        limits = self.limits._replace(time_limit=seconds)
        checkpoint = self.checkpoint and replace(self.checkpoint, path=None)
        return replace(self, limits=limits, fields=False, checkpoint=checkpoint, is_watched=False)
