"""A microstructure made by a function in a user's own file."""

import hashlib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    NonNegativeInt,
    PrivateAttr,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    model_validator,
)

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.base.labels import OTHERS
from ccmf.base.wording import first_few
from ccmf.images.segment import in_order
from ccmf.microstructures.files.file import digest_of_file
from ccmf.microstructures.functions.function import Function, as_labels
from ccmf.microstructures.functions.user_file import (
    load_function,
    parameters_of,
    read_source,
    reporting_errors_in,
)
from ccmf.microstructures.gridded import Details

# A function's own parameter of one of these names keeps its meaning.
SHARED = {"subvoxels", "inputs"}


class UserFunction(Function):
    """Labels from a Python function. Its other parameters are settings too."""

    kind: Literal["python"]
    file: Annotated[str, Field(min_length=1)]
    """The Python file, relative to the study file."""
    phases: Annotated[dict[NonNegativeInt | Literal["others"], str], Field(min_length=1)]
    """The phase name of each label. False is 0, and True is 1; others are all that remain."""

    inputs: list[Annotated[str, Field(min_length=1)]] | None = None
    """Files that the function reads, relative to the study file. A change of one is a new cell."""

    _digests: list[str] = PrivateAttr()
    # A job gets the text that is in its key, even if the file is edited meanwhile.
    _code: tuple[Path, bytes, str] = PrivateAttr()
    _given: dict[str, Any] = PrivateAttr()

    @model_validator(mode="wrap")
    @classmethod
    def _look_at_function(
        cls, settings: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Self:
        if not isinstance(settings, dict):
            return handler(settings)
        self = handler({name: value for name, value in settings.items() if name not in SHARED})
        code = (*_source_of(self.file, info.context or {}), self.function)
        parameters = parameters_of(*code)
        own = (
            {str(field.alias) for field in parameters.model_fields.values()} & SHARED & {*settings}
        )
        self = handler({name: value for name, value in settings.items() if name not in own})
        self.arguments.update({name: settings[name] for name in sorted(own)})
        folder = (info.context or {}).get("folder", Path())
        self._digests = [digest_of_file(locate(typed, folder)) for typed in self.inputs or ()]
        self._code, self._given = code, dict(self.arguments)
        self._check_arguments(parameters)
        return self

    def phase_names(self) -> dict[Any, str]:
        return in_order(self.phases)

    def _called_with(self, shape: list[int], arguments: dict[str, Any]) -> Self:
        other = super()._called_with(shape, arguments)
        other._given = self._given | arguments
        return other

    def _declares(self, ability: str) -> bool:
        return bool(getattr(load_function(*self._code), ability, False))

    def identity(self) -> dict[str, Any]:
        settings = self.model_dump(mode="json", include={"kind", "function", "shape"})
        digest = hashlib.sha256(self._code[1]).hexdigest()
        settings |= {"inputs": self._digests} if self.inputs else {}
        return settings | {"arguments": self.arguments, "sha256": digest, "revision": self.revision}

    def _labels(self, shape: tuple[int, ...]) -> tuple[np.ndarray, Details]:
        path, function = self._code[0], load_function(*self._code)
        parameters = parameters_of(*self._code)
        checked, fields = parameters.model_validate(self._given), parameters.model_fields
        arguments = {str(fields[name].alias): value for name, value in checked}
        with reporting_errors_in(path):
            result = function(shape=shape, **arguments)
        name = f"{path}: {self.function}"
        labels = as_labels(result, name, "Return a NumPy array of bool or integers.")
        if labels.shape != shape:
            raise InputError(
                f"{name} returned the shape {list(labels.shape)}, not {list(shape)}. Index the "
                "array [x, y, z]; np.meshgrid needs indexing='ij'."
            )
        unnamed = [str(label) for label in np.unique(labels) if label not in self.phases]
        if unnamed and OTHERS not in self.phases:
            raise InputError(
                f"{name} returned the labels {first_few(unnamed)}. Add them to phases."
            )
        smallest = np.result_type(*map(np.min_scalar_type, (labels.min(), labels.max())))
        return labels.astype(smallest), {"file": path.name}


def _source_of(file: str, context: dict[str, Any]) -> tuple[Path, bytes]:
    """The cases of a study read each file once."""
    sources = context.setdefault("sources", {})
    if file not in sources:
        path = locate(file, context.get("folder", Path()))
        sources[file] = path, read_source(path)
    return sources[file]
