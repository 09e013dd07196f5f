"""`ccmf.generate` makes a microstructure without a study."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ccmf.api.solving import Solvable, checked, require_memory_to_build
from ccmf.api.study_text import plain, with_phases
from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS
from ccmf.base.settings import SettingsModel
from ccmf.base.wording import describe_shape
from ccmf.images.segment import with_others
from ccmf.microstructures import Microstructure
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.choosing import kind_name
from ccmf.microstructures.functions.geometry import Geometry
from ccmf.study.case import Case


class _Settings(SettingsModel):
    microstructure: Microstructure


class GeneratedCell(Solvable):
    """A microstructure from `ccmf.generate`, with its labels and the method `solve`."""

    def __init__(self, settings: dict[str, Any]) -> None:
        named = with_phases(settings, {OTHERS: 1})
        self._kind = checked(_Settings, {"microstructure": named}).microstructure
        if "shape" not in settings:  # the coarsest grid only serves to start a search
            self._kind = self._kind.refined(2) or self._kind
            settings = settings | {"shape": list(self._kind.grid())}
        self._settings = settings
        require_memory_to_build(self._kind)
        self._cell = self._kind.build()

    def __repr__(self) -> str:
        return f"<{self._settings['kind']}: {describe_shape(self.labels.shape)} voxels>"

    @property
    def labels(self) -> np.ndarray:
        """Return the labels, indexed [x, y, z]. They are read-only, so edit a copy."""
        labels = self._cell.labels.view()
        labels.flags.writeable = False
        return labels

    @property
    def phases(self) -> dict[int, str]:
        """Return the phase of each label."""
        return with_others(self._kind.phase_names(), self.fractions)

    @property
    def fractions(self) -> dict[int, float]:
        """Return each label's volume fraction. With cut cells it is that of the geometry."""
        return dict(self._cell.fractions)

    def _material(self, gamma: Any, interface: Any) -> dict[str, Any]:
        microstructure = with_phases(self._settings, gamma)
        return {"microstructure": microstructure, "gamma": gamma, "interface": interface}

    def _cell_of(self, case: Case) -> Cell:
        """Return the cell, and build it anew if the energies need more of its geometry."""
        built = self._kind.identity() | self._kind.geometry_identity(oriented=False)
        if case.cell_identity() == built:
            return self._cell
        require_memory_to_build(case.microstructure)
        return case.build_cell()


def generate(
    kind: str | Geometry | Callable[..., Any] = "python", **settings: Any
) -> GeneratedCell:
    """Make the microstructure that a study with these settings has.

    Args:
        kind: The name of a kind of microstructure, a `ccmf.Geometry`, or a function of your own.
        settings: The other settings of `microstructure` in a study.

    Returns:
        A cell with `labels`, `phases` and `fractions`, and the method `solve`.

    Raises:
        InputError: A setting is wrong, or the particles jam. The message names the cure.

    Example:
        >>> cell = ccmf.generate("spheres", shape=(32, 32), count=6, fraction=0.3)
        >>> solution = cell.solve(gamma={"matrix": 1, "sphere": 10}, normal="x")
    """
    given = {"kind": kind_name(kind)} if isinstance(kind, str) else {"function": kind}
    if given.get("kind") == "image":
        raise InputError("kind: an image is not generated. Use ccmf.read_image.")
    cell = GeneratedCell(plain(given | settings))
    for warning in cell._kind.warnings():
        warnings.warn(warning, stacklevel=2)
    return cell
