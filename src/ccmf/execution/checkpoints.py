"""Where a case's checkpoint lies, and when it is written."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TextIO

from ccmf.base.errors import InputError
from ccmf.execution.signals import signals_held
from ccmf.geometry.scheme import Scheme
from ccmf.solver.checkpoint.saving import Checkpoint
from ccmf.store.records import Store
from ccmf.study.case import Case

PERIOD_VARIABLE, DEFAULT_PERIOD = "CCMF_CHECKPOINT_SECONDS", "600"


def checkpoint_path(case: Case, store: Store) -> Path:
    return store.checkpoint_path(case.identity())


def discard_checkpoint(case: Case, store: Store) -> None:
    shutil.rmtree(checkpoint_path(case, store).parent, ignore_errors=True)


def checkpoint_period() -> float:
    """Return the seconds between two checkpoints."""
    typed = os.environ.get(PERIOD_VARIABLE) or DEFAULT_PERIOD
    with suppress(ValueError):
        if float(typed) > 0:
            return float(typed)
    raise InputError(f"{PERIOD_VARIABLE} is {typed!r}. Give seconds above 0, or unset it.")


@contextmanager
def checkpoint_of(case: Case, store: Store, log: TextIO) -> Iterator[Checkpoint | None]:
    """Yield a case's checkpoint. In the block, a signal to stop waits until that is saved."""
    if case.scheme is Scheme.COMPARISON:  # the methods for comparison keep none
        yield None
        return
    path = checkpoint_path(case, store)
    for left_by_a_kill in path.parent.glob(".*.partial"):
        left_by_a_kill.unlink(missing_ok=True)
    with signals_held() as held:
        yield Checkpoint(path, checkpoint_period(), lambda: bool(held), partial(print, file=log))
