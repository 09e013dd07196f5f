"""What a user's function takes and declares."""

import inspect
import types
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import BaseModel, PydanticUserError

from ccmf.base.errors import InputError
from ccmf.base.wording import did_you_mean
from ccmf.microstructures.functions.function import parameter_model
from ccmf.microstructures.functions.user_code import UserCode, reporting_errors_in

SETTINGS = ("kind", "file", "function", "phases", "inputs", "subvoxels")
ABILITIES = ("any_resolution", "any_size", "isotropic")


@cache
def signature_of(code: UserCode, name: str) -> tuple[type[BaseModel], set[str]]:
    """Return the function's parameters, and the abilities that it declares."""
    with code.running() as module:
        function, parameters = function_in(module, code.path, name)
        return parameters, {own for own in ABILITIES if getattr(function, own, False)}


def function_in(
    module: types.ModuleType, path: Path, name: str
) -> tuple[Callable[..., Any], type[BaseModel]]:
    """Return the function of this name, with its parameters."""
    if not callable(function := getattr(module, name, None)):
        names = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(
            f"{path}: has no function {name}. {did_you_mean(name, names)}"
            f"It has {', '.join(names) or 'none'}."
        )
    with reporting_errors_in(path):
        hints = get_type_hints(function, include_extras=True)
        parameters = dict(inspect.signature(function).parameters)
    if parameters.pop("shape", None) is None:
        raise InputError(f"{path}: {name} needs a parameter shape. Add it.")
    for parameter in parameters.values():
        if flaw := _flaw(parameter, hints):
            raise InputError(f"{path}: the parameter {parameter.name} of {name} {flaw}")
    signature = {
        key: (hints[key], ... if parameter.default is parameter.empty else parameter.default)
        for key, parameter in parameters.items()
    }
    try:
        return function, parameter_model(signature)
    except PydanticUserError:
        raise InputError(
            f"{path}: {name} has a parameter of a type that a study cannot give. "
            "Use numbers, bool, str, Literal, and lists or tuples of them."
        ) from None


def _flaw(parameter: inspect.Parameter, hints: dict[str, Any]) -> str | None:
    if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
        return "cannot be given by name. Make it a plain parameter."
    if parameter.name in SETTINGS:
        return "has the name of a setting. Rename it."
    if parameter.name not in hints:
        return f"has no type. Give it one, as in {parameter.name}: float."
    return None
