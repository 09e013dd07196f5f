"""Running other people's code without letting it change this process."""

import logging
import os
import random
import sys
import threading
from collections.abc import Iterator
from contextlib import chdir, contextmanager

import numpy as np

_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def global_state_restored() -> Iterator[None]:
    """Undo changes to the working folder, the environment, imports' paths, logging and seeds."""
    with _ONE_AT_A_TIME, chdir("."), np.errstate():
        root, environment = logging.getLogger(), dict(os.environ)
        handlers, level = root.handlers[:], root.level
        imports = sys.path, sys.dont_write_bytecode
        states = np.random.get_state(), random.getstate()  # noqa: NPY002
        sys.path = sys.path[:]
        # Otherwise code that sets no seed would draw the same numbers in every call.
        np.random.seed()  # noqa: NPY002
        random.seed()
        try:
            yield
        finally:
            root.handlers[:] = handlers
            root.setLevel(level)
            sys.path, sys.dont_write_bytecode = imports
            np.random.set_state(states[0])  # noqa: NPY002
            random.setstate(states[1])
            for name in os.environ.keys() - environment.keys():
                del os.environ[name]
            os.environ.update(environment)
