"""Effective crack energy of microstructures, with proven error bars.

The names listed in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ccmf.base.errors import InputError
from ccmf.project import SNAKEFILE

if TYPE_CHECKING:
    from ccmf.api.cells import generate
    from ccmf.api.evaluating import evaluate
    from ccmf.api.images import read_image
    from ccmf.api.results import load_results
    from ccmf.api.running import run_study
    from ccmf.microstructures.functions.geometry import Geometry
    from ccmf.solver import solve
    from ccmf.solver.solution import Progress, Solution, Status

__all__ = [
    "SNAKEFILE",
    "Geometry",
    "InputError",
    "Progress",
    "Solution",
    "Status",
    "evaluate",
    "generate",
    "load_results",
    "read_image",
    "run_study",
    "solve",
]
# Imported when they are first used, since every job imports this package and needs none of them.
_LATE = {
    "Geometry": "microstructures.functions.geometry",
    "generate": "api.cells",
    "read_image": "api.images",
    "load_results": "api.results",
    "run_study": "api.running",
    "evaluate": "api.evaluating",
    "solve": "solver",
    **dict.fromkeys(("Progress", "Solution", "Status"), "solver.solution"),
}


def __getattr__(name: str) -> object:
    if name not in _LATE:
        raise AttributeError(f"module 'ccmf' has no attribute {name!r}")
    return getattr(import_module(f"ccmf.{_LATE[name]}"), name)


def __dir__() -> list[str]:
    return __all__
