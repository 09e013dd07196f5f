"""Effective crack energy of microstructures, with proven error bars.

The names listed in `__all__` are the public interface. Everything else may change.
"""

from ccmf.base.errors import InputError
from ccmf.images.reader import read_image
from ccmf.project import SNAKEFILE
from ccmf.solver import solve
from ccmf.solver.solution import Progress, Solution, Status

__all__ = ["SNAKEFILE", "InputError", "Progress", "Solution", "Status", "read_image", "solve"]
