"""What a user's function takes and declares."""

import inspect
import types
from collections.abc import Callable
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, NonNegativeInt, PositiveInt, PydanticUserError

from ccmf.base.errors import InputError
from ccmf.base.wording import did_you_mean
from ccmf.microstructures.functions.function import parameter_model
from ccmf.microstructures.functions.geometry import Geometry
from ccmf.microstructures.functions.user_code import LiveCode, UserCode, reporting_errors_in

SETTINGS = ("kind", "file", "function", "phases", "inputs", "subvoxels", "inside")
ABILITIES = ("any_resolution", "any_size", "isotropic")
# ccmf sets these parameters of a geometry, which have this type and this default.
WHOLE_NUMBERS = {"seed": (NonNegativeInt, 0), "size": (PositiveInt, 1)}
EMPTY = inspect.Parameter.empty

Matrix = list[list[float]]


@cache
def signature_of(code: UserCode | LiveCode, name: str) -> tuple[type[BaseModel], set[str]]:
    """Return the function's parameters, and the abilities that it declares."""
    with code.running() as module:
        function, parameters = function_in(module, code.path, name)
        given = inspect.signature(function).parameters
        if "shape" in given:
            return parameters, {own for own in ABILITIES if getattr(function, own, False)}
        types = {field.alias: field.annotation for field in parameters.model_fields.values()}
        special = {"size": int, "rotation": Matrix | None}
        abilities = {name for name, own in special.items() if types.get(name) == own}
        return parameters, {"geometry", "any_resolution", *abilities}


def function_in(
    module: types.ModuleType, path: Path, name: str
) -> tuple[Callable[..., Any], type[BaseModel]]:
    """Return the function of this name, with its parameters."""
    found = getattr(module, name, None)
    function: Any = (lambda: found) if isinstance(found, Geometry) else found
    if not callable(function):
        names = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(
            f"{path}: has no function {name}. {did_you_mean(name, names)}"
            f"It has {', '.join(names) or 'none'}."
        )
    with reporting_errors_in(path):
        parameters = dict(inspect.signature(function, eval_str=True).parameters)
    if parameters.pop("shape", None) is None:
        parameters = {key: own for key, p in parameters.items() if (own := _of_geometry(p))}
    for parameter in parameters.values():
        if flaw := _flaw(parameter):
            raise InputError(f"{path}: the parameter {parameter.name} of {name} {flaw}")
    signature = {
        key: (own.annotation, ... if own.default is own.empty else own.default)
        for key, own in parameters.items()
    }
    try:
        return function, parameter_model(signature)
    except PydanticUserError:
        raise InputError(
            f"{path}: {name} has a parameter of a type that a study cannot give. "
            "Use numbers, bool, str, Literal, and lists or tuples of them."
        ) from None


def _of_geometry(parameter: inspect.Parameter) -> inspect.Parameter | None:
    """Fill in what the parameter of a geometry may leave out. None leaves it to the function."""
    name, default, is_typed = parameter.name, parameter.default, parameter.annotation is not EMPTY
    if name == "rotation" and not (parameter.annotation is float or isinstance(default, Real)):
        rotation = Annotated[Matrix | None, AfterValidator(_checked_rotation)]
        default = None if default is EMPTY or default is None else np.asarray(default).tolist()
        return parameter.replace(annotation=rotation, default=default)
    if name in WHOLE_NUMBERS and not isinstance(default, float):
        whole, first = WHOLE_NUMBERS[name]
        annotation = parameter.annotation if is_typed else whole
        default = first if default is EMPTY or default is None else default
        return parameter.replace(annotation=annotation, default=default)
    if is_typed:
        return parameter
    is_setting = default is EMPTY or isinstance(default, int | float | str | None)
    return parameter.replace(annotation=Any) if is_setting else None


def _checked_rotation(matrix: Matrix | None) -> Matrix | None:
    if matrix is not None and not (
        [*map(len, matrix)] == [3, 3, 3]
        and np.allclose(np.dot(matrix, np.transpose(matrix)), np.eye(3), atol=1e-3)
    ):
        raise InputError("must be three rows of three numbers that form a rotation matrix.")
    return matrix


def _flaw(parameter: inspect.Parameter) -> str | None:
    if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
        return "cannot be given by name. Make it a plain parameter."
    if parameter.name in SETTINGS:
        return "has the name of a setting. Rename it."
    if parameter.annotation is EMPTY:
        return f"has no type. Give it one, as in {parameter.name}: float."
    return None
