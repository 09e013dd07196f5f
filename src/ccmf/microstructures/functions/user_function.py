"""A microstructure made by a function in a user's own file."""

import hashlib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt, PrivateAttr, ValidationInfo, model_validator

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.base.wording import first_few
from ccmf.microstructures.functions.function import Function, as_labels
from ccmf.microstructures.functions.user_file import (
    load_function,
    parameters_of,
    read_source,
    reporting_errors_in,
)
from ccmf.microstructures.kind import Cell


class UserFunction(Function):
    """Labels from a Python function. Its other parameters are settings too."""

    revision = 1
    default_boundary = "periodic"

    kind: Literal["python"]
    file: Annotated[str, Field(min_length=1)]
    """The Python file, relative to the study file."""
    phases: Annotated[dict[NonNegativeInt, str], Field(min_length=1)]
    """The phase name of each label. False is 0, and True is 1."""

    # A job gets the text that is in its key, even if the file is edited meanwhile.
    _code: tuple[Path, bytes, str] = PrivateAttr()
    _given: dict[str, Any] = PrivateAttr()

    @model_validator(mode="after")
    def _look_at_function(self, info: ValidationInfo) -> Self:
        context = info.context or {}
        sources = context.setdefault("sources", {})
        if self.file not in sources:
            path = locate(self.file, context.get("folder", Path()))
            sources[self.file] = path, read_source(path)
        path, source = sources[self.file]
        self._code, self._given = (path, source, self.function), dict(self.arguments)
        self._check_arguments(parameters_of(*self._code))
        return self

    def phase_names(self) -> dict[int, str]:
        return dict(sorted(self.phases.items()))

    def identity(self) -> dict[str, Any]:
        settings = self.model_dump(mode="json", include={"kind", "function", "shape"})
        digest = hashlib.sha256(self._code[1]).hexdigest()
        return settings | {"arguments": self.arguments, "sha256": digest, "revision": self.revision}

    def build(self) -> Cell:
        path, function = self._code[0], load_function(*self._code)
        parameters = parameters_of(*self._code)
        checked, fields = parameters.model_validate(self._given), parameters.model_fields
        arguments = {str(fields[name].alias): value for name, value in checked}
        with reporting_errors_in(path):
            result = function(shape=self.grid(), **arguments)
        name = f"{path}: {self.function}"
        labels = as_labels(result, name, "Return a NumPy array of bool or integers.")
        if labels.shape != self.grid():
            raise InputError(
                f"{name} returned the shape {list(labels.shape)}, not {self.shape}. Index the "
                "array [x, y, z]; np.meshgrid needs indexing='ij'."
            )
        if unnamed := [str(label) for label in np.unique(labels) if label not in self.phases]:
            raise InputError(
                f"{name} returned the labels {first_few(unnamed)}. Add them to phases."
            )
        return Cell(labels.astype(np.min_scalar_type(labels.max())), {"file": path.name})
