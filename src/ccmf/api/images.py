"""`ccmf.read_image` gives an image that can be solved as a study would solve it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ccmf.api.solving import Solvable, require_memory_to_build
from ccmf.api.study_text import plain
from ccmf.base.errors import InputError, naming
from ccmf.base.files import locate
from ccmf.base.labels import OTHERS, look_up
from ccmf.geometry.scheme import DEFAULT_SUBVOXELS, MAX_SUBVOXELS
from ccmf.images.image import Image
from ccmf.images.reader import ImageFile
from ccmf.images.scan import Scan
from ccmf.images.segment import require_named, with_others
from ccmf.images.settings import ImageSettings
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.image import ImageKind
from ccmf.study.case import Case


@dataclass(frozen=True)
class SolvableImage(Image, Solvable):
    """An image from `ccmf.read_image`. Its arrays are indexed [x, y] or [x, y, z]."""

    phases: dict[int, str] | None = field(default=None, repr=False)
    """This is the phase of each label, if `read_image` was given `phases`."""
    # These are the settings that a study would have for `kind: image`.
    _settings: dict[str, Any] = field(default_factory=dict, repr=False)
    _separated: tuple[Any, ...] = field(default=(), repr=False)

    def gamma(self, of_label: Mapping[Any, float]) -> np.ndarray:
        """Return each voxel's gamma for `ccmf.solve`, given that of each label or of each phase."""
        if self._separated:
            raise InputError("separate: an array of gammas cannot keep objects apart. Use solve.")
        if phases := self._phases_for(of_label):
            if set(of_label) != set(names := dict.fromkeys(phases.values())):
                problem = f"gamma names {', '.join(map(repr, of_label))}, but the phases are"
                raise InputError(f"{problem} {', '.join(names)}. Give one for each.")
            of_label = {label: of_label[phase] for label, phase in phases.items()}
        return look_up(self.labels, of_label)

    def _phases_for(self, gamma: Mapping[Any, Any]) -> dict[int, str] | None:
        """Return the phases if gamma is given by phase. Otherwise it must name every label."""
        if not any(isinstance(key, str) and key != OTHERS for key in gamma):
            require_named(self.fractions, gamma, "gamma", self.warnings)
            return None
        if self.phases is None:
            given = ", ".join(map(repr, gamma))
            raise InputError(f"gamma names {given}. Give labels, or give phases to read_image.")
        return self.phases

    def _material(self, gamma: Any, interface: Any) -> dict[str, Any]:
        if not isinstance(gamma, dict):
            raise InputError("gamma: must be a dict, as in {0: 1, 1: 10}.")
        if self._phases_for(gamma):
            return {"microstructure": self._settings, "gamma": gamma, "interface": interface}
        # Each label is then a phase of its own name.
        settings = self._settings | {"phases": {label: str(label) for label in gamma}}
        if self._separated:
            # Those labels that gamma does not list are one phase, and so are separated together.
            unlisted = {label for label in self._separated if label not in gamma} - {OTHERS}
            if unlisted and unlisted != self.fractions.keys() - gamma.keys():
                raise InputError(f"gamma: give the separated label {min(unlisted)} its own entry.")
            settings["separate"] = [k if k in gamma else OTHERS for k in self._separated]
        return {"microstructure": settings, "gamma": _named(gamma), "interface": _named(interface)}

    def _cell_of(self, case: Case) -> Cell:
        require_memory_to_build(kind := cast(ImageKind, case.microstructure))
        # With a gamma from the grey values, a scan that passed for labels is all one phase.
        now = kind.read()
        if not any(np.array_equal(own, self.labels) for own in (now.labels, now.values)):
            raise InputError(
                f"{kind.path}: the file or image.labels has changed since it was read. Read it "
                "again, or give your edited labels' gamma to ccmf.solve."
            )
        return case.build_cell()


def read_image(
    path: str | PathLike[str],
    *,
    phases: Mapping[Any, str] | str | None = None,
    subvoxels: int | None = None,
    **settings: Any,
) -> SolvableImage:
    """Read and segment an image file, or a folder or pattern of slices.

    Args:
        path: A file, a folder of slices, or a pattern such as "slice_*.tif".
        phases: The name of each label, as in {0: "matrix", "others": "fiber"}, by which gamma may
            then be given. A single name stands for the whole image, which needs no threshold.
        subvoxels: The samples along a voxel's edge. Unless it is 1, `solve` uses cut cells, and the
            image keeps the voxels that `downsample` would skip, since they are the samples.
        settings: The other settings of `kind: image` in a study, such as `threshold` and `crop`.

    Returns:
        An image with `labels`, `fractions`, `spacing` and `warnings`, and the method `solve`.

    Raises:
        InputError: The file is damaged or ambiguous. The message names the cause and the cure.

    Example:
        >>> image = ccmf.read_image("scan.tif", threshold="otsu")
        >>> solution = image.solve(gamma={0: 0, 1: 1}, normal="z")
    """
    if not isinstance(path, str | PathLike):
        raise InputError("path: must name a file. Save an array with numpy.save, and read that.")
    subvoxels = DEFAULT_SUBVOXELS if subvoxels is None else subvoxels
    if plain(subvoxels) not in range(1, MAX_SUBVOXELS + 1):
        raise InputError(f"subvoxels: must be from 1 to {MAX_SUBVOXELS}, not {subvoxels!r}.")
    file, reading = locate(Path(path)), ImageSettings.checked(settings)
    as_read = reading.model_copy(update={"downsample": None} if subvoxels > 1 else {})
    phases = {OTHERS: phases} if isinstance(phases, str) else phases
    named = {} if phases is None else _checked_phases(phases)
    scan = Scan(ImageFile(file, as_read), as_read, named)
    image, groups = scan.load(), reading.separated(named)
    if image._labels is None and [*named] == [OTHERS]:
        image = scan.as_one_phase.load()
    if phases is not None:
        with naming(file):
            require_named(fractions := image.fractions, named, "phases", image.warnings)
    for warning in image.warnings:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    cell: dict[str, Any] = {"kind": "image", "path": str(file.absolute()), "subvoxels": subvoxels}
    cell |= reading.model_dump(exclude_none=True) | {"phases": phases and dict(phases)}
    of_labels = None if phases is None else with_others(named, fractions)
    separated = tuple(label for group in groups for label in group)
    return SolvableImage(**vars(image), phases=of_labels, _settings=cell, _separated=separated)


def _checked_phases(phases: Any) -> dict[Any, str]:
    try:
        return TypeAdapter(dict[int | Literal["others"], str]).validate_python(phases)
    except ValidationError:
        example = {0: "matrix", "others": "fiber"}
        raise InputError(f"phases: must be like {example}, not {phases!r}.") from None


def _named(by_label: Any) -> Any:
    """Return the mapping with text for its labels, at every depth."""
    if not isinstance(by_label, dict):
        return by_label
    return {str(label): _named(value) for label, value in by_label.items()}
