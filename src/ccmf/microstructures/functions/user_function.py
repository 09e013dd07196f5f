"""A microstructure made by a function in a user's own file."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt, PrivateAttr, ValidationInfo, model_validator

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.base.keys import key_of
from ccmf.base.labels import OTHERS, look_up
from ccmf.base.memory import require_memory
from ccmf.base.prose import Prose, entries, prose
from ccmf.base.wording import first_few
from ccmf.images.segment import in_order
from ccmf.microstructures.faces import axes_with_seam, may_have_seam
from ccmf.microstructures.functions.function import Function, as_labels
from ccmf.microstructures.functions.user_code import LiveCode, UserCode, reporting_errors_in
from ccmf.microstructures.functions.user_signature import function_in, signature_of
from ccmf.microstructures.gridded import Details

# This many random cells must together show a seam.
SAMPLES = 6
# The seams are kept by the key of a cell without its seed, since all seeds have the same.
_seams: dict[str, list[str]] = {}


class UserFunction(Function):
    """A geometry or labels from a Python function. Its other parameters are settings too."""

    not_in_key = frozenset({"file", "phases", "inputs"})

    kind: Literal["python"]
    file: Annotated[str, Field(min_length=1)]
    """The Python file, relative to the study file."""
    phases: Annotated[dict[NonNegativeInt | Literal["others"], str], Field(min_length=1)]
    """The phase name of each label. False is 0, and True is 1; others are all that remain."""

    inputs: list[Annotated[str, Field(min_length=1)]] | None = None
    """Files that the function reads, relative to the study file. A change of one is a new cell."""

    _code: UserCode | LiveCode = PrivateAttr()
    _given: dict[str, Any] = PrivateAttr()

    @model_validator(mode="after")
    def _look_at_function(self, info: ValidationInfo) -> Self:
        if hasattr(self, "_code"):  # a copy on another grid has found it already
            return self
        self._code = code_of(self.file, self.inputs, info.context or {})
        self._given = dict(self.arguments)
        self._check_arguments(signature_of(self._code, self.function)[0])
        return self

    def describe(self) -> Prose:
        words = prose("made by the Python function {function} in {file}[, from {inputs}]", self)
        words += self.call_in_words() + prose(". Its phases, with their labels, were ")
        return words + entries("{value} ({key})", self.phases)

    @property
    def code(self) -> UserCode | LiveCode:
        return self._code

    def unmatched_axes(self) -> list[str]:
        key = key_of(self.identity() | {"arguments": self.arguments | {"seed": 0}})
        if key not in _seams:
            require_memory(self.bytes_per_voxel * math.prod(self.shape), f"calling {self.function}")
            samples = [self._phase_numbers()]
            # One sample can hide a seam, or have a flat boundary on a face by chance.
            if "seed" in self.arguments and may_have_seam(samples[0]):
                samples = [self.reseeded(seed)._phase_numbers() for seed in range(SAMPLES)]
            _seams[key] = axes_with_seam(*samples)
        return _seams[key]

    def _phase_numbers(self) -> np.ndarray:
        """Return each voxel's phase, since a particle may have another label beyond a face."""
        labels, named = self.voxel_cell().labels, self.phase_names()
        numbers = {label: [*named.values()].index(phase) for label, phase in named.items()}
        return look_up(labels, numbers, 0) if any(numbers.values()) else labels

    def _declares(self, ability: str) -> bool:
        return ability in signature_of(self._code, self.function)[1]

    def phase_names(self) -> dict[Any, str]:
        return in_order(self.phases)

    def _called_with(self, shape: list[int], arguments: dict[str, Any]) -> Self:
        other = super()._called_with(shape, arguments)
        other._given = self._given | arguments
        return other

    def identity(self) -> dict[str, Any]:
        code, declared = self._code, type(self).model_fields
        settings = {name: value for name, value in super().identity().items() if name in declared}
        settings |= {"inputs": [file.digest for file in code.inputs]} if code.inputs else {}
        if code.imports:
            settings["imports"] = {name: file.digest for name, file in code.imports}
        own = {"arguments": self.arguments, "sha256": code.digest, "revision": self.revision}
        return settings | own

    @contextmanager
    def _result(self, **more: Any) -> Iterator[Any]:
        """Yield what the function returns, while its modules are still loaded."""
        path = self._code.path
        with self._code.running() as module:
            function, parameters = function_in(module, path, self.function)
            checked, fields = parameters.model_validate(self._given), parameters.model_fields
            arguments = {str(fields[name].alias): value for name, value in checked}
            with reporting_errors_in(path):
                result = function(**arguments | more)
            yield result

    def _labels(self, shape: tuple[int, ...]) -> tuple[np.ndarray, Details]:
        path = self._code.path
        name = f"{path}: {self.function}"
        cure = "Return a NumPy array of bool or integers, or a ccmf.Geometry and take no shape."
        with self._result(shape=shape) as result:
            labels = as_labels(result, name, cure)
        if labels.shape != shape:
            raise InputError(
                f"{name} returned the shape {list(labels.shape)}, not {list(shape)}. Index the "
                "array [x, y, z]; np.meshgrid needs indexing='ij'."
            )
        unnamed = first_few([str(label) for label in np.unique(labels) if label not in self.phases])
        if unnamed and OTHERS not in self.phases:
            raise InputError(f"{name} returned the labels {unnamed}. Add them to phases.")
        smallest = np.result_type(*map(np.min_scalar_type, (labels.min(), labels.max())))
        return labels.astype(smallest), {"file": path.name}


def code_of(file: str, inputs: list[str] | None, context: dict[str, Any]) -> UserCode | LiveCode:
    """Return the user's code, which all cases of a study read only once, through `context`."""
    typed = (file, *(inputs or ()))
    if typed not in (read := context.setdefault("user_code", {})):
        path, *others = (locate(own, context.get("folder", Path())) for own in typed)
        read[typed] = UserCode.read(path, others)
    return read[typed]
